"""Checks for what looks wrong but may be right. They only warn, so their verdict may use hindsight.

Each stretch of the forward pass is tallied once, and the findings are made from the sum of the tallies.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from brinkline.config.settings import Model
from brinkline.inputs.cleaning import Clean, RawInputs, define_view, name_known_day
from brinkline.inputs.steps import state
from brinkline.inputs.stretch import Stretch
from brinkline.schema.inputs import INPUT_TABLES, PRICES
from brinkline.support.database import fetch_sql, quote_text, read_sql, register_frames


@dataclass(frozen=True)
class Check:
    """Its query is sql/checks/<kind>.sql, or repairs.sql for these `subjects` of the steps' log.

    The query is spared where the table that it `reads` is empty. A finding takes this `share` of the cases
    that it looks at, and counts them in `unit`s. One that `is_of_whole` is made by of_the_whole.sql.
    """

    meaning: str
    reads: str | None = None
    share: float = 0
    unit: str = ""
    subjects: tuple[str, ...] = ()
    is_of_whole: bool = False
    needs_prices: bool = True


EVERY_STRETCH = "default_points"
# What each check's findings mean, and what to do. The gravest come first.
CHECKS = {
    "few_shared_ids": Check(
        "two tables' identifiers hardly overlap; add a [[links]] table or an `id_pattern`, or give the "
        "files of one firm the same `firm_id`",
        is_of_whole=True,
    ),
    "no_market_value": Check(
        "prices have no share count, so no market cap; add a file or a column of `shares` or `market_cap`",
        "months",
        share=1,
    ),
    "no_default_point": Check(
        "the balance sheets lack the figures for the default point; set `default_point` to one that they "
        "have",
        "new_sheets",
        share=1,
    ),
    "no_rate": Check(
        "no rate is known in the firm's currency; add or extend a [[rates]] source, or, if the prices are in "
        "another currency than the balance sheets, set their `currency` and add [[fx]]",
        "months",
        unit="month",
    ),
    "mixed_currency": Check(
        "a firm's figures are in several currencies, and those months are refused as `invalid_input`; "
        "add an [[fx]] source, and give its prices in one currency",
        EVERY_STRETCH,
        is_of_whole=True,
    ),
    "likely_percent": Check(
        'figures look like percentages; if so, set unit = "percent"', EVERY_STRETCH, share=0.25
    ),
    "likely_daily": Check(
        "the implied volatilities look like daily ones; give yearly ones", "implied_vols", share=0.75
    ),
    "likely_unit": Check(
        "market value and liabilities seem to be in different units, such as thousands and millions; "
        "check `scale`",
        "months",
        is_of_whole=True,
    ),
    "adr": Check(
        "the prices may be of depositary receipts, each for several shares, so equity may be many times "
        "off; give each `adr_ratio` in [[firms]], or 1 for plain shares",
        "months",
        unit="month",
    ),
    "doubted_shares": Check(
        "a share count jumps as only a change of unit would make it; mend the row",
        "cases",
        subjects=("quoted_shares", "filed_shares"),
    ),
    "doubted_sheet": Check(
        "a balance sheet jumps as only a change of unit would make it; mend it, or set `scale`",
        "cases",
        subjects=("sheet",),
    ),
    "unbalanced": Check(
        "a balance sheet disagrees with itself; correct it, or name the right column in `columns`",
        "new_sheets",
        unit="sheet",
    ),
    "sheet_jump": Check(
        "a balance sheet's totals do not follow from the previous ones; correct it if it is wrong",
        "cases",
        subjects=("totals",),
    ),
    "value_gap": Check(
        "market value jumps without the return; check the share count and the splits",
        "cases",
        subjects=("gap",),
    ),
    "price_spike": Check(
        "a price leaps and comes straight back, and is left out; mend the row if it is wrong",
        "cases",
        subjects=("spike",),
    ),
    "unit_jump": Check(
        "liabilities jump as they would from thousands to millions; check `scale`", "new_sheets"
    ),
    "adjusted_price": Check(
        "an adjusted price is used for market cap, which is wrong before any split or dividend that it "
        "allows for; use prices as quoted, or a file that lists them",
        "prices",
        unit="price",
    ),
    "conflict": Check("rows with the same key disagree; the last one wins", needs_prices=False),
    "share_jump": Check(
        "the share count more than doubles or halves with no split; market cap may be wrong",
        "cases",
        subjects=("share_jump",),
    ),
    "carried_price": Check(
        "a share class misses a price, and keeps its last for up to a week", "cases", unit="day"
    ),
    "frozen_price": Check(
        "the price is frozen for a whole month, which is left out as no observation", "months", unit="month"
    ),
    "impossible_date": Check(
        "a balance sheet is dated as published before its period was over; `lag_days` is used",
        "fundamentals",
        needs_prices=False,
    ),
    "assumed_date": Check(
        "balance sheets have no publication date; `lag_days` is used", "fundamentals", unit="sheet"
    ),
    "blank_debt": Check("a part of the debt is blank and counts as zero", "new_sheets", unit="sheet"),
    "assumed_income_span": Check(
        "incomes have no stated span, so `pd` uses them only where periods are a quarter apart; set "
        "`income_months` in the block, such as 3 or 12",
        "fundamentals",
        is_of_whole=True,
    ),
}
# These do not bear on dd_edf.
CHECKS_OF_RISK = ["assumed_income_span"]
REPAIRED = ("doubted_shares", "doubted_sheet", "price_spike", "carried_price", "frozen_price")

KEY = ["kind", "firm_id", "label"]
TALLIES = pl.Schema(
    dict.fromkeys(KEY, pl.String())
    | dict.fromkeys(("seen", "hits"), pl.Int64())
    | dict.fromkeys(("first_day", "last_day"), pl.Date())
    | {"origin": pl.Int64(), "detail": pl.String()}
)
# The rows behind a firm's last month, with their columns in `Stretch.months`.
LAST_ROWS = {"prices": "origin", "sheet": "sheet_origin", "rate": "rate_origin"}


def list_default_points(models: Sequence[Model]) -> list[str]:
    """With no models, that of default_risk."""
    return sorted({model.settings.default_point for model in models}) or ["owed"]


def tally_stretch(
    default_points: Sequence[str], inputs: RawInputs, tables: Mapping[str, Clean], stretch: Stretch
) -> pl.DataFrame:
    frames = {name: tables[name].rows for name in ("fundamentals", "rates", "market", "implied_vols")} | {
        "months": stretch.months,
        "cases": stretch.cases,
        "new_sheets": stretch.known.filter("is_new"),
        "default_points": pl.DataFrame({"choice": default_points}),
    }
    register_frames(inputs.connection, **frames)
    define_view(inputs.connection, PRICES.name, PRICES, tables[PRICES.name].rows)
    frames[PRICES.name] = tables[PRICES.name].rows
    queries = (
        f"UNION ALL BY NAME SELECT {quote_text(kind)} AS kind, * FROM (\n{_read_check(kind, check)}\n)"
        for kind, check in CHECKS.items()
        if check.reads and frames[check.reads].height
    )
    last_months = stretch.months.unique("firm_id", keep="last")
    last_rows = (
        _count_once(last_months.select("firm_id", "day", label=pl.lit(name), origin=column), "last_row")
        for name, column in LAST_ROWS.items()
    )
    counted = fetch_sql(inputs.connection, "checks/tally", checks="\n".join(queries))
    return pl.concat([counted.select(*TALLIES).cast(TALLIES), *last_rows, *_tally_tables(tables)]).sort(KEY)


def add_up(inputs: RawInputs, tallies: pl.DataFrame) -> pl.DataFrame:
    """One tally for each kind, firm and label, with those of the tables that are read whole."""
    return (
        pl.concat([tallies, *_tally_tables(inputs.whole)])
        .sort("last_day", "origin")
        .group_by(KEY)
        .agg(pl.sum("seen", "hits"), pl.min("first_day"), pl.last("last_day", "origin", "detail"))
    )


def list_last_rows(tallies: pl.DataFrame) -> pl.DataFrame:
    """For each firm with prices: its `last_date`, and the row of each `input` that was in force then."""
    rows = tallies.filter(kind="last_row").drop_nulls("origin")
    return rows.select("firm_id", last_date="last_day", input="label", origin="origin").sort(
        "firm_id", "input"
    )


def list_findings(inputs: RawInputs, tallies: pl.DataFrame) -> pl.DataFrame:
    """From the tallies added up. A finding with no days holds throughout."""
    firms = tallies.filter(kind="last_row", label="prices").select("firm_id")
    rules = pl.DataFrame(
        [(kind, c.share, c.unit, c.is_of_whole, c.needs_prices) for kind, c in CHECKS.items()],
        {
            "kind": pl.String,
            "share": pl.Float64,
            "unit": pl.String,
            "is_of_whole": bool,
            "needs_prices": bool,
        },
        orient="row",
    )
    judged, hits = tallies.join(rules, on="kind"), pl.col("hits")
    how_often = pl.format(", the last of {} {}s from {}", hits, "unit", "first_day")
    is_of_use = pl.col("firm_id").is_in(firms["firm_id"].implode()).fill_null(True) | ~pl.col("needs_prices")
    found = judged.filter(
        ~pl.col("is_of_whole"), hits > 0, hits >= pl.col("share") * pl.col("seen"), is_of_use
    )
    found = found.with_columns(
        pl.when(pl.col("share") == 0).then(pl.col("first_day", "last_day")),
        pl.col("detail") + pl.when(pl.col("unit") != "", hits > 1).then(how_often).otherwise(pl.lit("")),
    )
    of_whole = inputs.query("checks/of_the_whole", tallies=judged.filter("is_of_whole"), firms=firms)
    return (
        pl.concat([found.select(*TALLIES), of_whole], how="diagonal_relaxed")
        .sort(
            pl.col("kind").cast(pl.Enum(list(CHECKS))),
            "last_day",
            "firm_id",
            "detail",
            "origin",
            descending=[False, True, False, False, False],
        )
        .drop("label", "seen", "hits")
    )


def _read_check(kind: str, check: Check) -> str:
    subjects = ", ".join(map(quote_text, check.subjects))
    marks = {"ADR": str(state.ADR), "UNDECIDED": str(state.UNDECIDED)}
    return read_sql("checks/repairs" if subjects else f"checks/{kind}", subjects=subjects, **marks)


def _tally_tables(tables: Mapping[str, Clean]) -> Iterator[pl.DataFrame]:
    """Of each table: the rows that disagree, the firms that it has, and its newest day."""
    for name, (rows, conflicts) in tables.items():
        table = INPUT_TABLES[name]
        if conflicts.height:
            yield _count_once(conflicts, "conflict")
        if rows.height and table.dated_by:
            yield _count_once(rows.select(label=pl.lit(name), day=pl.max(name_known_day(table))), "newest")
        if rows.height and table.key[0] == "firm_id" and table is not PRICES:
            yield _count_once(rows.select(pl.col("firm_id").unique(), label=pl.lit(name)), "few_shared_ids")


def _count_once(cases: pl.DataFrame, kind: str) -> pl.DataFrame:
    day = cases.get_column("day", default=None)
    counted = cases.with_columns(kind=pl.lit(kind), seen=1, hits=1, first_day=day, last_day=day)
    return pl.concat([TALLIES.to_frame(), counted], how="diagonal_relaxed").select(*TALLIES)
