"""From a `raw_<table>` to the table that the joins use: no bad rows, linked identifiers, one row a key."""

from collections.abc import Callable
from datetime import date

import numpy as np
import polars as pl

from brinkline.inputs.row_rules import due_day_sql, row_is_bad_sql, row_problem_sql
from brinkline.schema.columns import Table
from brinkline.schema.suites import Bounds, load_suite
from brinkline.support.database import Connection, fetch_sql, has_rows, run_sql
from brinkline.support.frames import drop_blank_columns


def define_raw_view(connection: Connection, table: Table, rows: pl.DataFrame) -> None:
    """A view on the memory of `rows`, which have an `origin`. A blank column becomes a constant."""
    filled = drop_blank_columns(rows.select(table.names)).with_columns(rows["origin"])
    connection.register(f"given_{table.name}", filled.to_arrow(compat_level=pl.CompatLevel.newest()))
    columns = ", ".join(c.name if c.name in filled else f"NULL::{c.type} AS {c.name}" for c in table.columns)
    connection.execute(f"CREATE VIEW raw_{table.name} AS SELECT {columns}, origin FROM given_{table.name}")


def define_clean_table(
    connection: Connection,
    table: Table,
    bounds: Bounds | None = None,
    today: date | None = None,
    *,
    use_links: bool = False,
    narrow: Callable[[Connection], str] | None = None,
) -> pl.DataFrame:
    """Returns the `origin` and `reason` of the rows that break a rule of the table's suite.

    A row whose only fault is a date after `today` has the day on which it is `due`. `narrow` gives
    the accepted rows among which a key may repeat, where that is quicker than to look at all.
    """
    if not has_rows(connection, f"raw_{table.name}"):
        run_sql(connection, "inputs/empty", table=table.name)
        return pl.DataFrame(schema={"origin": pl.Int64, "reason": pl.String, "due": pl.Date})
    suite = load_suite(table.name, bounds)
    name, due = table.name, due_day_sql(table, today)
    row_is_bad = f"{row_is_bad_sql(suite)} OR {due} IS NOT NULL"
    bad_rows = fetch_sql(
        connection,
        "inputs/problems",
        table=name,
        row_problem=row_problem_sql(suite),
        row_is_bad=row_is_bad,
        due=due,
    )
    # Every later scan pays for the filter and the link, so neither is there without need.
    is_linked = (
        use_links
        and "firm_id" in table.key
        and has_rows(connection, f"raw_{name} SEMI JOIN links ON source_id = raw_{name}.firm_id")
    )
    linking = "inputs/accept_defaults" if name == "defaults" else "inputs/accept_linked"
    run_sql(
        connection,
        linking if is_linked else "inputs/accept",
        table=name,
        row_is_bad=row_is_bad if bad_rows.height else "false",
        day=table.dated_by or "NULL::DATE",
        security_id="good.security_id" if "security_id" in table.names else "NULL",
    )
    _merge_repeats(connection, table, narrow(connection) if narrow else f"accepted_{name}")
    return bad_rows


def _merge_repeats(connection: Connection, table: Table, among: str) -> None:
    name, key = table.name, ", ".join(table.key)
    # Sorting the keys' hashes takes a fraction of the time and memory of grouping them.
    hashes = np.sort(connection.sql(f"SELECT hash({key}) FROM {among}").pl().to_series().to_numpy())
    repeated = hashes[1:][hashes[1:] == hashes[:-1]]
    if len(repeated):
        connection.register("repeated_hashes", pl.DataFrame({"key_hash": repeated}).to_arrow())
    run_sql(connection, "inputs/merge" if len(repeated) else "inputs/no_repeats", table=name, key=key)
