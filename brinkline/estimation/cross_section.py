"""Firms and months under one set of settings: their inputs, and whether those suffice."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from brinkline.config.settings import Settings
from brinkline.estimation.asset_series import AssetSeries, gather_series
from brinkline.estimation.equity_history import describe_equity
from brinkline.estimation.panel import Panel
from brinkline.estimation.sampling import DAILY, MONTHLY, WEEKLY, scale_min_obs
from brinkline.inputs.steps.state import FLAGGED, LONG_HALTED
from brinkline.models.numerics.compilation import kernel_input
from brinkline.models.windows import Booleans, Floats, Integers
from brinkline.schema.published import STATUSES
from brinkline.support.months import day_number, months_before, months_between

Result = TypeVar("Result")

STATUS_CODE = {status: code for code, status in enumerate(STATUSES)}

# Below this a volatility is the rounding error of a price that never moved.
LEAST_EQUITY_VOL = 1e-8
# No holiday of one market is longer, but for a few whole weeks in Asia.
STALE_PRICE_DAYS = 7
# The share of the liabilities other than current ones and debt that NUS-CRI's default point counts.
DELTA, FINANCIAL_DELTA = 0.5, 0.6
# The figures of a balance sheet that are read beside the default point, in the prices' currency.
AMOUNTS = ("total_assets", "total_liabilities", "later_liabilities", "total_debt", "cash", "yearly_income")


class CrossSection:
    """Every array has one entry for each firm and month with a price, in the order of firm and month.

    A month is known by its last day, which may be any day: it is the month, and so the window, up to it.
    """

    def __init__(self, panel: Panel, months: Sequence[date], firms: range, settings: Settings) -> None:
        self.panel, self.settings, self._scope = panel, settings, (months, firms)
        wanted = np.array([months_between(panel.first_day, as_of) for as_of in months])
        opening, closing, first = (
            panel.find_rows_after(firms, [months_before(as_of, back) for as_of in months])
            for back in (1, 0, settings.window_months)
        )
        nth_firm, nth_month = priced = np.nonzero(closing > opening)
        self.firms, self._months = nth_firm + firms.start, wanted[nth_month]
        self.as_of = np.array([day_number(as_of) for as_of in months])[nth_month]
        self.first, self.last = first[priced], self._find_last_prices(opening[priced], closing[priced] - 1)
        days = panel.days
        while (
            is_spike := (days.spike_until[self.first] <= days.date[self.last]) & (self.first < self.last)
        ).any():
            self.first = self.first + is_spike
        self.marks = days.marks[self.last]
        self.known_id = known_id = days.known_id[self.last]
        self.sheets = {name: values[known_id] for name, values in panel.tables["sheets"].items()}
        self.equity = days.equity[self.last]
        self.rate, self.rate_date, self.fx = (
            panel.tables["rates"][name][days.rate_id[self.last]] for name in ("rate", "rate_date", "fx")
        )
        self.sheets |= {name: self.sheets[name] * self.fx for name in AMOUNTS}
        self.default_points = _choose_default_points(panel.tables["sheets"], settings)
        self.default_point = self.default_points[known_id] * self.fx
        self.history = describe_equity(days, self.first, self.last)
        self.min_obs = scale_min_obs(settings.min_obs, self.history.frequency)
        self.input_status = self._judge_inputs()
        self._results: dict[Callable[..., Any], Any] = {}

    def under(self, settings: Settings) -> "CrossSection":
        return CrossSection(self.panel, *self._scope, settings)

    def first_rows(self, months_later: Integers | int) -> Integers:
        """The panel's row at which the firm's prices begin, so many months after that of `as_of`."""
        return self.panel.month_rows[self.firms, self._months + months_later]

    def once(self, compute: Callable[["CrossSection"], Result]) -> Result:
        """`compute(self)`, shared by the models that need it."""
        if compute not in self._results:
            self._results[compute] = compute(self)
        result: Result = self._results[compute]
        return result

    @cached_property
    def status(self) -> Integers:
        """`input_status`, and what the window's returns per share add to it."""
        return self.judge_history(self.history.n_obs >= self.min_obs, self.history.equity_vol)

    def judge_history(self, is_long_enough: Booleans, equity_vol: Floats) -> Integers:
        has_inputs = self.input_status == STATUS_CODE["ok"]
        return np.where(has_inputs, self.judge_prices(is_long_enough, equity_vol), self.input_status)

    @staticmethod
    def judge_prices(is_long_enough: Booleans, equity_vol: Floats) -> Integers:
        return np.select(
            [~is_long_enough, ~(equity_vol >= LEAST_EQUITY_VOL)],
            [STATUS_CODE["short_history"], STATUS_CODE["invalid_input"]],
            STATUS_CODE["ok"],
        )

    def gather(self, entries: Integers, default_points: Floats | None = None) -> AssetSeries:
        """The asset series of the entries at these positions, without the days whose default point is NaN."""
        return gather_series(
            self.panel.days,
            self.default_points if default_points is None else default_points,
            self.panel.tables["rates"]["rate"],
            self.panel.tables["rates"]["fx"],
            self.first[entries],
            self.last[entries],
            self.history.frequency[entries],
            self.settings,
        )

    @cached_property
    def flags(self) -> dict[str, Booleans]:
        history, sheets = self.history, self.sheets
        calendar = self.panel.tables["calendar"]["date"]
        newest = calendar[np.searchsorted(calendar, self.as_of, "right") - 1]
        price_age = newest - self.panel.days.date[self.last]
        uses_parts = {
            "auto": ~sheets["is_financial"],
            "kmv": True,
            "total_debt": sheets["total_is_summed"],
            "total_liabilities": False,
            "cri": True,
            "owed": np.isnan(sheets["total_liabilities"]) & sheets["total_is_summed"],
        }[self.settings.default_point]
        return {
            **{flag: sheets[flag] for flag in ("assumed_available_at", "zero_lag", "restated_by_vendor")},
            **{flag: sheets[flag] & uses_parts for flag in ("blank_debt", "carried_debt")},
            "share_jump": history.share_jump,
            "frozen_price": history.frozen_price,
            "stale_price": (history.frequency == DAILY) & (price_age > STALE_PRICE_DAYS),
            "weekly_prices": history.frequency == WEEKLY,
            "monthly_prices": history.frequency == MONTHLY,
            "price_spike": history.price_spike,
            **{flag: self.marks & marks > 0 for flag, marks in FLAGGED.items()},
        }

    def _judge_inputs(self) -> Integers:
        verdicts = [
            (self.marks & LONG_HALTED > 0, "invalid_input"),
            (self.panel.days.is_stale[self.last], "stale_fundamentals"),
            (self.history.mixed_currency | np.isnan(self.fx), "invalid_input"),
            (np.isnan(self.equity + self.default_point), "missing_input"),
            (self.default_point == 0, "no_debt"),
            (np.isnan(self.rate), "missing_input"),
        ]
        return np.select(
            [applies for applies, _ in verdicts],
            [STATUS_CODE[status] for _, status in verdicts],
            STATUS_CODE["ok"],
        )

    def _find_last_prices(self, opening: Integers, closing: Integers) -> Integers:
        """The month's last row with a market value, else its last row."""
        equity = self.panel.days.equity
        last = closing.copy()
        while (step_back := np.isnan(equity[last]) & (last > opening)).any():
            last -= step_back
        return np.where(np.isnan(equity[last]), closing, last)


def _choose_default_points(sheets: Mapping[str, np.ndarray], settings: Settings) -> Floats:
    if settings.default_point != "cri":
        return sheets[settings.default_point]
    usual = np.where(sheets["is_financial"], FINANCIAL_DELTA, DELTA)
    delta = usual if settings.delta is None else settings.delta
    return kernel_input(sheets["cri_debt"] + delta * sheets["other_liabilities"])
