"""The point-in-time joins, over any connection that has a `raw_<table>` for every input table."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

import polars as pl

from brinkline.inputs.cleaning import define_clean_table
from brinkline.inputs.doubts.spikes import find_spikes
from brinkline.inputs.doubts.table import DOUBTS, Mark
from brinkline.inputs.doubts.unit_slips import doubt_filed_counts, doubt_quoted_counts, doubt_sheets
from brinkline.inputs.firm_months import define_clean_prices
from brinkline.schema.inputs import INPUT_TABLES, LINKS, PRICES
from brinkline.schema.suites import Bounds
from brinkline.store.manifest import Basis
from brinkline.support.database import Connection, append_rows, has_rows, run_sql

# Those that follow the share counts, which like them obey the table `doubts`.
JOINS = ("sheets", "incomes", "known")
MARKS = {name: str(mark.value) for name, mark in Mark.__members__.items()}


def join_inputs(
    connection: Connection, bounds: Bounds | None = None, today: date | None = None, rate: float | None = None
) -> dict[str, pl.DataFrame]:
    """Define each clean input table, and over them the view `days`, with its repairs.

    Returns each table's bad rows, among them those dated after `today`. A `rate` stands in for the table.
    """
    bad_rows = {LINKS.name: define_clean_table(connection, LINKS)}
    use_links = has_rows(connection, "links")
    for name, table in INPUT_TABLES.items():
        if table is PRICES:
            bad_rows[name] = define_clean_prices(connection, bounds, today, use_links)
        elif table is not LINKS:
            bad_rows[name] = define_clean_table(connection, table, bounds, today, use_links=use_links)
    run_sql(connection, "joins/filings")
    _define_no_doubts(connection)
    run_sql(connection, "doubts/carried_prices")
    for find in (find_spikes, doubt_quoted_counts, doubt_filed_counts):
        _add_doubts(connection, find(connection))
    run_sql(connection, "joins/share_counts")
    _add_doubts(connection, doubt_sheets(connection))
    for query in JOINS:
        run_sql(connection, f"joins/{query}")
    if rate is None:
        run_sql(connection, "joins/daily_rates")
    else:
        run_sql(connection, "joins/constant_rate", {"rate": rate})
    for query in ("days", "monthly_implied_vols", "debt_schedule"):
        run_sql(connection, f"joins/{query}", None, **MARKS)
    connection.execute("DROP SCHEMA IF EXISTS as_given CASCADE")
    return bad_rows


def join_as_run(connection: Connection, basis: Basis) -> dict[str, pl.DataFrame]:
    return join_inputs(connection, basis.bounds, basis.today, basis.config.get("rate"))


@contextmanager
def choosing_repairs(connection: Connection, repairs: bool) -> Iterator[None]:
    """Without `repairs`, the joins' names mean a second set, made on first use, that doubts nothing."""
    if repairs or not (has_rows(connection, "doubts") or has_rows(connection, "carried_prices")):
        yield
        return
    is_new = not has_rows(connection, "duckdb_views() WHERE schema_name = 'as_given'")
    connection.execute("CREATE SCHEMA IF NOT EXISTS as_given; SET search_path = 'as_given,main'")
    try:
        if is_new:
            _define_no_doubts(connection)
            for query in ("share_counts", *JOINS, "days"):
                run_sql(connection, f"joins/{query}", None, **MARKS)
        yield
    finally:
        connection.execute("RESET search_path")


def _define_no_doubts(connection: Connection) -> None:
    connection.execute(f"CREATE OR REPLACE TABLE doubts ({DOUBTS.definition})")
    connection.execute("CREATE OR REPLACE TABLE carried_prices AS FROM prices LIMIT 0")


def _add_doubts(connection: Connection, found: Iterable[dict[str, Any]]) -> None:
    rows = [doubt | {"marks": int(doubt["marks"])} for doubt in found]
    append_rows(connection, DOUBTS.name, pl.DataFrame(rows, DOUBTS.schema))
