"""Checks for what looks wrong but may be right. They may use hindsight, so they only warn."""

from collections.abc import Iterator, Sequence

import polars as pl

from brinkline.config.settings import Model
from brinkline.schema.columns import Table
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.support.database import Connection, fetch_sql, has_rows

# Each check of sql/checks/, with what its findings mean and what to do. The gravest come first.
CHECKS = {
    "few_shared_ids": "two tables' identifiers hardly overlap; add a [[links]] table or an `id_pattern`",
    "no_market_value": "prices have no share count, so no market cap; add `shares` or `market_cap`",
    "no_default_point": "the balance sheets lack the figures for the default point; set `default_point` to "
    "one that they have",
    "no_rate": "no rate is known in the firm's currency; add a [[rates]] source, or set its `currency`",
    "mixed_currency": "a firm's figures are in several currencies, and those months are refused as "
    "`invalid_input`; convert them to one",
    "likely_percent": 'figures look like percentages; if so, set unit = "percent"',
    "likely_daily": "the implied volatilities look like daily ones; give yearly ones",
    "likely_unit": "market value and liabilities seem to be in different units, such as thousands and "
    "millions; check `scale`",
    "adr": "the prices may be of depositary receipts, each for several shares, so equity may be many "
    "times off; give each `adr_ratio` in [[firms]], or 1 for plain shares",
    "doubted_shares": "a share count jumps as only a slip of units would make it; mend the row",
    "doubted_sheet": "a balance sheet jumps as only a slip of units would make it; mend it, or set `scale`",
    "price_spike": "a price leaps and comes straight back, and is left out; mend the row if it is wrong",
    "unit_jump": "liabilities jump as they would from thousands to millions; check `scale`",
    "adjusted_price": "an adjusted price is used for market cap, which is wrong before any split or "
    "dividend that it allows for; use prices as quoted, or a file that lists them",
    "conflict": "rows with the same key disagree; the last one wins",
    "share_jump": "the share count more than doubles or halves with no split; market cap may be wrong",
    "carried_price": "a share class misses a price, and keeps its last for up to a week",
    "frozen_price": "the price is frozen for a whole month, which understates volatility",
    "impossible_date": "a balance sheet is dated as published before its period was over; `lag_days` is used",
    "assumed_date": "balance sheets have no publication date; `lag_days` is used",
    "blank_debt": "a part of the debt is blank and counts as zero",
    "assumed_income_span": "incomes have no stated span, so `pd` uses them only where periods are a quarter "
    "apart; set `income_months` in the block, such as 3 or 12",
}
# These do not bear on dd_edf.
CHECKS_OF_RISK = ["assumed_income_span"]

# The subjects of the table `doubts` that each of these reports.
DOUBTED = {
    "doubted_shares": ["quoted_shares", "filed_shares"],
    "doubted_sheet": ["sheet"],
    "price_spike": ["price"],
}

FINDINGS = pl.Schema(
    {
        "kind": pl.String(),
        "firm_id": pl.String(),
        "origin": pl.Int64(),
        "detail": pl.String(),
        "last_seen": pl.Date(),
    }
)


def run_checks(connection: Connection, models: Sequence[Model]) -> pl.DataFrame:
    """The findings of every check, over joined inputs. One with no `last_seen` holds throughout."""
    found = [
        rows.with_columns(kind=pl.lit(kind), last_seen=rows.get_column("last_seen", default=None))
        .select(*FINDINGS)
        .cast(FINDINGS)
        for kind in CHECKS
        for rows in _run_check(connection, kind, models)
    ]
    return pl.concat(found)


def find_conflicts(connection: Connection, table: Table) -> pl.DataFrame:
    values = [column.name for column in table.columns if column.name not in table.key and not column.internal]
    return fetch_sql(
        connection,
        "checks/conflict",
        table=table.name,
        key=", ".join(table.key),
        firm_id="firm_id" if "firm_id" in table.key else "NULL",
        day=table.dated_by or "NULL::DATE",
        disagrees=" OR ".join(f"min({name}) <> max({name})" for name in values) or "false",
    )


def _run_check(connection: Connection, kind: str, models: Sequence[Model]) -> Iterator[pl.DataFrame]:
    if kind == "conflict":
        yield from (
            find_conflicts(connection, table)
            for name, table in INPUT_TABLES.items()
            if has_rows(connection, f"repeated_{name}")
        )
    elif kind in DOUBTED:
        yield fetch_sql(connection, "checks/doubts", {"subjects": DOUBTED[kind]})
    elif kind == "few_shared_ids":
        tables = (
            name for name, table in INPUT_TABLES.items() if table.key[0] == "firm_id" and name != "prices"
        )
        yield from (
            fetch_sql(connection, f"checks/{kind}", table=name)
            for name in tables
            if has_rows(connection, name)
        )
    elif kind == "no_default_point":
        choices = sorted({model.settings.default_point for model in models})
        yield fetch_sql(connection, f"checks/{kind}", {"default_points": choices or ["owed"]})
    else:
        yield fetch_sql(connection, f"checks/{kind}")
