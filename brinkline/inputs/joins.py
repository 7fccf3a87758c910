"""The point-in-time joins, over any connection that has a `raw_<table>` for every input table."""

import polars as pl

from brinkline.inputs.cleaning import define_clean_table
from brinkline.schema.inputs import INPUT_TABLES, LINKS
from brinkline.schema.suites import Bounds
from brinkline.support.database import Connection, has_rows, run_sql

JOINS = (
    "sheets",
    "share_counts",
    "incomes",
    "known",
    "daily_rates",
    "days",
    "monthly_implied_vols",
    "debt_schedule",
)

# For the checks, by the optional price column that each needs: a month's summary, its aggregate and its type.
SUMMARIES = {
    "market_cap": [("market_cap", "max(market_cap)", "DOUBLE")],
    "shares": [("least_shares", "min(shares)", "DOUBLE"), ("shares", "max(shares)", "DOUBLE")],
    "ret": [("largest_return", "max(abs(ret))", "DOUBLE")],
    "currency": [("currency", "max(currency)", "VARCHAR"), ("other_currency", "min(currency)", "VARCHAR")],
    "is_adjusted": [("is_adjusted", "bool_or(is_adjusted AND market_cap IS NULL)", "BOOLEAN")],
}


def join_inputs(connection: Connection, bounds: Bounds | None = None) -> dict[str, pl.DataFrame]:
    """Define each clean input table, and over them the view `days`. Returns each table's bad rows."""
    bad_rows = {LINKS.name: define_clean_table(connection, LINKS)}
    use_links = has_rows(connection, "links")
    for name, table in INPUT_TABLES.items():
        if table is not LINKS:
            bad_rows[name] = define_clean_table(connection, table, bounds, use_links=use_links)
    # Aggregating a blank column costs as much as a full one.
    (counts,) = connection.sql(
        f"SELECT {', '.join(f'count({name})' for name in SUMMARIES)} FROM prices"
    ).fetchall()
    summaries = (
        f"{aggregate if count else f'NULL::{kind}'} AS {name}"
        for columns, count in zip(SUMMARIES.values(), counts, strict=True)
        for name, aggregate, kind in columns
    )
    run_sql(connection, "joins/priced_firms", summaries=", ".join(summaries))
    for query in JOINS:
        run_sql(connection, f"joins/{query}")
    return bad_rows
