"""What each firm's own data say about its risk, under the settings with which the weights were fitted."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from brinkline.config.settings import Settings
from brinkline.estimation import from_equity_vol, from_series
from brinkline.estimation.cross_section import STATUS_CODE, CrossSection
from brinkline.estimation.doubts import doubt_accounts, doubt_inputs
from brinkline.estimation.estimates import OK, Estimates
from brinkline.estimation.panel import Panel, name_currencies
from brinkline.estimation.rows import tabulate
from brinkline.estimation.sampling import WEEKLY
from brinkline.estimation.swings import measure_swings
from brinkline.models import merton
from brinkline.risk.terms import measure_distance
from brinkline.schema.risk import RISK_INPUTS

WINDOW_MONTHS = 12
# `owed` is total liabilities, or total debt on a sheet that lacks them.
SETTINGS = Settings(
    window_months=WINDOW_MONTHS, min_obs=50, horizon=1.0, capital_changes="neutral"
).model_copy(update={"default_point": "owed"})


def measure_inputs(panel: Panel, months: Sequence[date], firms: range | None = None) -> pl.DataFrame:
    """The rows of `_risk_inputs`, sorted by firm and month."""
    section = CrossSection(panel, months, firms or range(len(panel.firm_ids)), SETTINGS)
    assets, sheets, history = _imply_assets(section), section.sheets, section.history
    day = panel.days.date[section.last]
    has_income = (day <= sheets["income_expires"]) & ~np.isnan(sheets["yearly_income"])
    income_from = np.where(has_income, sheets["income_available_at"], np.nan)
    swings = measure_swings(panel.days, section.first, section.last, history.frequency)
    # The assets are implied again at a volatility without the jumps upwards.
    value, vol = assets.columns["asset_value"].copy(), assets.columns["asset_vol"] * swings.kept
    again = np.flatnonzero((swings.kept < 1) & np.isfinite(value))
    value[again] = merton.imply_assets(
        section.equity[again], vol[again], section.default_point[again], section.rate[again], 1.0
    )
    columns = {
        "uses_debt": np.isnan(sheets["total_liabilities"]),
        "is_daily": history.frequency >= WEEKLY,
        "equity": section.equity,
        "liabilities": section.default_point,
        "yearly_income": np.where(has_income, sheets["yearly_income"], np.nan),
        "cash": sheets["cash"],
        "rate": section.rate,
        "asset_vol": vol,
        "distance": measure_distance(value, vol, section.default_point, section.rate),
        "past_return": np.expm1(history.log_growth),
        "volatility": swings.recent,
        "steady_volatility": swings.steady,
        "mean_equity": section.equity * swings.mean_level,
        "currency": name_currencies(
            panel.tables["rates"]["money"][panel.days.rate_id[section.last]]
        ).to_arrow(),
        "as_of": section.as_of,
        "price_date": day,
        "available_at": np.fmax(sheets["available_at"], income_from),
    }
    doubts = doubt_inputs(section, history.equity_vol) | doubt_accounts(section, columns["yearly_income"])
    return tabulate(RISK_INPUTS, section, assets.status, columns, section.flags, doubts, assets.status == OK)


def _imply_assets(section: CrossSection) -> Estimates:
    """By the KMV iteration, or by the two equations where the first balance sheet is too recent for it."""
    found = from_series.kmv(section)
    if (is_left := (section.status == OK) & (found.status != OK)).any():
        other = from_equity_vol.simultaneous(section)
        columns = {
            n: np.where(is_left, other.columns[n], found.columns[n]) for n in ("asset_value", "asset_vol")
        }
        found = Estimates(np.where(is_left, other.status, found.status), columns)
    # A firm that owes nothing today can still fail. Its terms lie at their safe ends.
    history = section.history
    of_prices = section.judge_prices(history.n_obs >= section.min_obs, history.equity_vol)
    return replace(found, status=np.where(found.status == STATUS_CODE["no_debt"], of_prices, found.status))
