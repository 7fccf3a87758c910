"""One step of the forward pass: a stretch of time's clean rows, and what was left before it, are joined."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from brinkline.ingestion.chunks import hash_columns
from brinkline.inputs.cases import list_cases
from brinkline.inputs.cleaning import RawInputs
from brinkline.inputs.layout import Layout, code_currencies, find_rows, to_records
from brinkline.inputs.negative_prices import mark_later_days
from brinkline.inputs.rates import join_rates, keep_last, list_pairs, name_series
from brinkline.inputs.sheet_rules import judge_sheets
from brinkline.inputs.steps import state
from brinkline.inputs.steps.filings import PASSED_OVER
from brinkline.inputs.steps.walk import FirmDays, attach, walk
from brinkline.models.numerics.compilation import kernel_input
from brinkline.support.database import register_frames, run_sql

Frames = Mapping[str, pl.DataFrame]

# A count that is older than this when it is filed has long expired.
SPLIT_MEMORY = timedelta(1100)
LOG_LINES = 10_000
# The columns of `known` that only default_risk and the default point of cri use.
ACCOUNTS = ["cash", "cri_debt", "other_liabilities"]
ACCOUNTS += ["yearly_income", "income_available_at", "income_expires"]
# An identifier that ends in an exchange outside the US, as Yahoo, Refinitiv and Bloomberg write it.
LISTED_ABROAD = r"\.(L|T|V|F|[A-MQ-TV-Z][A-Z]|N[SZE]|O[L]|P[AR])$| ([A-TV-Z][A-Z]) Equity$"
DAY_TYPES = [*[np.int32] * 5, *[np.bool_] * 3, *[np.float64] * 3, *[np.int64] * 3]


@dataclass(frozen=True)
class Stretch:
    """The joined days, by firm and date. Their `known_id` and `rate_id` are rows of `known` and `rates`.

    `months` has each firm's months in that order, with their `days`. `cases` is what the steps wrote down.
    """

    days: Mapping[str, np.ndarray]
    months: pl.DataFrame
    known: pl.DataFrame
    rates: pl.DataFrame
    cases: pl.DataFrame
    digests: pl.DataFrame


def find_splits(prices: pl.DataFrame) -> pl.DataFrame:
    ratio = pl.col("split_ratio") if "split_ratio" in prices else pl.lit(None, pl.Float64)
    splits = prices.select("firm_id", "date", ratio=ratio).filter(pl.col("ratio") > 0, pl.col("ratio") != 1)
    return splits.group_by("firm_id", "date").max().sort("firm_id", "date")


def join_stretch(
    inputs: RawInputs, new: Frames, left: Frames, last: date, *, repairs: bool, rate: float | None
) -> tuple[Stretch, dict[str, pl.DataFrame]]:
    """Returns the joined days, and what they leave. `new` has the rows that became known up to `last`.

    The tables `sheets` and `incomes` stay in the connection, for the checks.
    """
    layout = Layout(new["prices"], new["fundamentals"], left, new["firms"])
    splits, rates = (_after(left, name, new[name]) for name in ("splits", "rates"))
    fx = _after(left, "fx", name_series(new["fx"]))
    vouched = new["firms"].filter("is_vouched")["firm_id"].implode()
    filings = judge_sheets(
        layout.sort_filings(new["fundamentals"]), ~pl.col("firm_id").is_in(vouched) & repairs
    )
    figures = inputs.query(
        "joins/filings",
        {"split_days": SPLIT_MEMORY.days},
        new_filings=filings.with_row_index("nth").with_columns(
            currency_code=code_currencies(filings["currency"])
        ),
        splits=pl.concat([splits, new["later_splits"]]),
    )
    days, outcomes, log, states = _walk(layout, filings, to_records(figures), repairs)
    cases = list_cases(log, layout.firm_ids, layout.classes)
    filings = _after(
        left,
        "filings",
        filings.drop("firm").with_columns(marks=outcomes, is_new=True, left_out_from=pl.lit(None, pl.Date)),
    )
    known = _join_filings(inputs, _apply_verdicts(filings, cases), new["firms"], layout.firm_ids)
    pairs = list_pairs(new["prices"], layout.classes.select("firm_id", "currency"), known)
    daily_rates = join_rates(inputs, rates if rate is None else rate, fx, pairs, layout.calendar)
    if rate is not None:
        days.marks[:] |= state.CONSTANT_RATE
    negative = mark_later_days(_after(left, "negative", new["negative"]), layout, days)
    digests = _attach(layout, days, known, daily_rates, pairs)
    months = _list_months(layout, days, known, daily_rates)
    kept = {name: getattr(days, name) for name in FirmDays._fields[: FirmDays._fields.index("digest")]}
    stretch = Stretch(kept, months, known, daily_rates, cases, digests)
    if last == date.max:
        return stretch, {}
    return stretch, layout.keep(states, last) | {
        "filings": inputs.query("joins/filings_left").with_columns(is_new=False),
        "splits": splits.filter(pl.col("date") > last - SPLIT_MEMORY),
        "rates": keep_last(rates),
        "fx": keep_last(fx),
        "negative": negative,
    }


def _after(left: Frames, name: str, new: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([left[name], new], how="diagonal") if name in left else new


def _walk(
    layout: Layout, filings: pl.DataFrame, records: np.ndarray, repairs: bool
) -> tuple[FirmDays, np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray]]:
    """If the log proves too short, the walk is made again."""
    days = FirmDays._make(np.empty(layout.day_rows[-1], kind) for kind in DAY_TYPES)
    outcomes, log = np.empty(len(records), np.int32), np.zeros(LOG_LINES, state.CASE)
    while True:
        firms = layout.start(find_rows(filings["firm"], len(layout.firm_ids)))
        walk(firms, layout.prices, records, repairs, days, outcomes, log)
        if (lines := log[0]["count"]) < len(log):
            return days, outcomes, log[1 : lines + 1], (firms.states, firms.classes)
        log = np.zeros(lines + 1, state.CASE)


def _apply_verdicts(filings: pl.DataFrame, cases: pl.DataFrame) -> pl.DataFrame:
    """Give each balance sheet the day from which it is known to be wrong, so that its income goes with it."""
    numbered = filings.with_row_index()
    refuted = (
        numbered.join(
            cases.filter(pl.col("subject").is_in(["sheet", "totals"])).select(
                "firm_id", "day", "first", "last", "needs"
            ),
            on="firm_id",
        )
        .filter(
            pl.col("marks") != PASSED_OVER,
            pl.col("marks") & pl.col("needs") == pl.col("needs"),
            pl.col("available_at").to_physical().is_between("first", "last"),
        )
        .group_by("index")
        .agg(pl.min("day"))
    )
    return (
        numbered.join(refuted, on="index", how="left", maintain_order="left")
        .with_columns(left_out_from=pl.min_horizontal("left_out_from", "day"))
        .drop("index", "day")
    )


def _join_filings(
    inputs: RawInputs, filings: pl.DataFrame, firms: pl.DataFrame, firm_ids: pl.Series
) -> pl.DataFrame:
    """What was known of each firm from each day on. A last row stands for "nothing"."""
    marks = pl.col("marks")
    judged = filings.with_columns(is_sheet=marks != PASSED_OVER, is_replaced=marks == state.REPLACED_SHEET)
    register_frames(inputs.connection, filings=judged)
    for table in ("sheets", "incomes"):
        run_sql(inputs.connection, f"joins/{table}")
    numbered = firm_ids.to_frame().with_row_index("firm")
    known = inputs.query("joins/known", firms=numbered.join(firms, on="firm_id", how="left"))
    return pl.concat([known, known.clear(1)]).with_columns(pl.col(pl.Boolean).fill_null(False))


def _attach(
    layout: Layout, days: FirmDays, known: pl.DataFrame, rates: pl.DataFrame, pairs: pl.DataFrame
) -> pl.DataFrame:
    """Fills in `days`. Returns each day's digests, whatever the files and the order that its rows came in."""
    figures = known.drop(
        "firm", "firm_id", "valid_from", "is_new", *ACCOUNTS, pl.selectors.ends_with("origin")
    )
    spans = known.select(
        pl.col("valid_from", "expires").to_physical().fill_null(state.NEVER),
        currency=code_currencies(known["currency"]),
        is_listed_abroad=pl.col("firm_id").str.contains(LISTED_ABROAD).fill_null(False),
        digest=_hash(figures),
        accounts_digest=_hash(known.select(ACCOUNTS)),
    )
    firms, digests = len(layout.firm_ids), np.zeros((len(layout.calendar), 2), np.int64)
    attach(
        days,
        layout.day_rows,
        _hash(layout.firm_ids.to_frame()),
        to_records(spans),
        find_rows(known["firm"].drop_nulls(), firms),
        *(kernel_input(code_currencies(names), np.int32) for names in pairs),
        code_currencies(pl.Series(["USD"]))[0],
        _hash(rates.select("rate", "rate_date", "fx", "currency")),
        layout.first_day,
        digests,
    )
    priced = np.bincount(days.date - layout.first_day, minlength=len(digests))
    return pl.DataFrame(
        {"day": layout.calendar, "firms": priced, "prices": digests[:, 0], "accounts": digests[:, 1]}
    )


def _hash(rows: pl.DataFrame) -> np.ndarray:
    return kernel_input(hash_columns(rows).view(np.int64), np.int64)


def _list_months(layout: Layout, days: FirmDays, known: pl.DataFrame, rates: pl.DataFrame) -> pl.DataFrame:
    """Each firm's months, as they stood on their last days."""
    month = layout.calendar.dt.month_end().to_physical().to_numpy()[days.date - layout.first_day]
    opens = np.append(np.append(True, month[1:] != month[:-1])[: len(month)], True)
    opens[layout.day_rows] = True
    bounds = np.flatnonzero(opens)
    first, last = bounds[:-1], bounds[1:] - 1
    moves = np.append(0, np.cumsum(days.log_return != 0, dtype=np.int32))
    figures = {name: getattr(days, name)[last] for name in ("equity", "marks", "origin", "count_origin")}
    return pl.DataFrame(
        {
            "firm_id": layout.firm_ids.gather(np.searchsorted(layout.day_rows, first, "right") - 1),
            "as_of": pl.Series(month[last]).cast(pl.Date),
            "day": pl.Series(days.date[last]).cast(pl.Date),
            "days": np.diff(bounds),
            "moves": moves[last + 1] - moves[first + 1],
            **figures,
        },
        nan_to_null=True,
    ).hstack(
        [
            *known.select("owed", "sheet_origin", "income_origin", "income_available_at")[
                days.known_id[last]
            ],
            *rates[days.rate_id[last]],
        ]
    )
