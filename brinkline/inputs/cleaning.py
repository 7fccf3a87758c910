"""From a `raw_<table>` to the rows that the joins use: no bad rows, linked identifiers, one row a key."""

import threading
from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from brinkline.inputs.row_rules import due_day_sql, row_is_bad_sql, row_problem_sql
from brinkline.schema.columns import Table
from brinkline.schema.inputs import DEFAULTS, EXPOSURES, FUNDAMENTALS, INPUT_TABLES, LINKS, PRICES
from brinkline.schema.suites import Bounds, load_suite
from brinkline.support.database import Connection, fetch_sql, read_sql, register_frames, run_sql
from brinkline.support.frames import drop_blank_columns

# Short, and needed whole by every month.
WHOLE_TABLES = [name for name, table in INPUT_TABLES.items() if not table.dated_by or table is DEFAULTS]
CONFLICTS = pl.Schema(
    {"firm_id": pl.String, "label": pl.String, "day": pl.Date, "origin": pl.Int64, "detail": pl.String}
)

# A year's income beside that of its last quarter is no conflict.
OF_INCOME = {
    "net_income": "count(DISTINCT (income_span, net_income)) FILTER (net_income IS NOT NULL) "
    "> count(DISTINCT income_span)",
    "income_months": "false",
}


class Clean(NamedTuple):
    """`rows` have an `origin`. Those of the prices lack the columns that are blank throughout."""

    rows: pl.DataFrame
    conflicts: pl.DataFrame


def name_known_day(table: Table) -> str:
    """The column that says from when a row is known."""
    return "available_at" if table is FUNDAMENTALS else str(table.dated_by)


def define_view(connection: Connection, name: str, table: Table, rows: pl.DataFrame, *more: str) -> None:
    """A view with every column of the table, on the memory of `rows`. A blank column becomes a constant."""
    filled = drop_blank_columns(rows.drop("origin")).with_columns(rows["origin"])
    register_frames(connection, **{f"given_{name}": filled})
    columns = [f'"{c.name}"' if c.name in filled else f'NULL::{c.type} AS "{c.name}"' for c in table.columns]
    connection.execute(
        f"CREATE OR REPLACE TEMP VIEW {name} AS "
        f"SELECT {', '.join([*columns, 'origin', *more])} FROM given_{name}"
    )


def define_raw_view(connection: Connection, table: Table, rows: pl.DataFrame) -> None:
    """Rows in memory, whose `origin` is their position."""
    numbered = rows.select(*table.names, origin=pl.int_range(pl.len()))
    define_view(connection, f"raw_{table.name}", table, numbered, "origin AS rank")


class RawInputs:
    """The input tables of a connection that has a view `raw_<table>` for each of `names`.

    A row's `origin` says where it comes from, and of two rows the one of higher `rank` comes later. Rows
    dated after `today` are left out. The user has `vouched` for some firms.
    Hold `lock` to use the connection.
    """

    def __init__(
        self,
        connection: Connection,
        names: Iterable[str],
        bounds: Bounds | None = None,
        today: date | None = None,
        vouched: Iterable[str] = (),
    ) -> None:
        self.vouched = list(vouched)
        self.connection, self.today, self.lock = connection, today, threading.RLock()
        self.suites = {name: load_suite(name, bounds) for name in names}
        run_sql(connection, "joins/macros")

    @cached_property
    def whole(self) -> dict[str, Clean]:
        return {
            name: self._links if name == LINKS.name else self.clean(INPUT_TABLES[name])
            for name in WHOLE_TABLES
        }

    def read(self, table: Table, first: date = date.min, last: date = date.max) -> pl.DataFrame:
        """The clean rows that became known in a span of days."""
        if table.name in WHOLE_TABLES:
            return self.whole[table.name].rows
        return self.clean(table, between(name_known_day(table), first, last)).rows

    def clean(self, table: Table, condition: str = "true") -> Clean:
        """Of the raw rows that meet a SQL condition."""
        if table.name not in self.suites:
            return Clean(pl.DataFrame(schema=table.schema | {"origin": pl.Int64()}), CONFLICTS.to_frame())
        with self.lock:
            query, columns = self._accept(table, condition), [*table.names, "origin"]
            if table is PRICES:
                # A blank column costs as much to fetch as a full one.
                counts = self.connection.sql(f"SELECT count(COLUMNS(*)) FROM raw_prices WHERE {condition}")
                filled = {
                    name for name, count in zip(counts.columns, *counts.fetchall(), strict=True) if count
                }
                columns = [name for name in columns if name in {*filled, "firm_id", "date", "origin"}]
            quoted = ", ".join(f'"{name}"' for name in columns)
            rows = self.connection.sql(f"SELECT {quoted} FROM ({query})").pl()
            if table is EXPOSURES:
                # Two lines of a book may look alike and both be owed.
                return Clean(rows, CONFLICTS.to_frame())
            key = [name for name in table.key if name in columns]
            # Sorting the keys' hashes takes a fraction of the time and memory of grouping them.
            hashes = np.sort(rows.select(key).hash_rows().to_numpy())
            if not (hashes[1:] == hashes[:-1]).any():
                return Clean(rows, CONFLICTS.to_frame())
            rows = self.connection.sql(f"SELECT {quoted}, rank FROM ({query})").pl()
            return self._merge_repeats(table, rows, key)

    def find_bad_rows(self, table: Table, condition: str = "true") -> pl.DataFrame:
        """The raw rows that break a rule, with its `reason`. One that is only dated ahead has a `due` day."""
        suite = self.suites[table.name]
        with self.lock:
            return fetch_sql(
                self.connection,
                "inputs/problems",
                table=table.name,
                row_problem=row_problem_sql(suite),
                condition=f"({condition}) AND ({self._is_bad_sql(table)})",
                due=due_day_sql(table, self.today),
            )

    def query(
        self, name: str, parameters: dict[str, Any] | None = None, **frames: pl.DataFrame
    ) -> pl.DataFrame:
        """The rows of sql/NAME.sql, which sees each frame as a table."""
        with self.lock:
            register_frames(self.connection, **frames)
            return fetch_sql(self.connection, name, parameters)

    @cached_property
    def _links(self) -> Clean:
        return self.clean(LINKS)

    def _is_bad_sql(self, table: Table) -> str:
        return f"{row_is_bad_sql(self.suites[table.name])} OR {due_day_sql(table, self.today)} IS NOT NULL"

    def _accept(self, table: Table, condition: str) -> str:
        good = f"FROM raw_{table.name} WHERE ({condition}) AND NOT ({self._is_bad_sql(table)})"
        names_securities = (
            table is DEFAULTS and self.connection.sql(f"{good} AND names_security LIMIT 1").fetchall()
        )
        if names_securities and PRICES.name in self.suites:
            good = read_sql("inputs/security_defaults", good=good)
        if table.key[0] != "firm_id" or self._links.rows.is_empty():
            return good
        register_frames(self.connection, links=self._links.rows)
        return read_sql(
            "inputs/link_defaults" if table is DEFAULTS else "inputs/link",
            good=good,
            day=table.dated_by or "NULL::DATE",
            security_id="good.security_id" if table is PRICES else "NULL",
        )

    def _merge_repeats(self, table: Table, rows: pl.DataFrame, key: list[str]) -> Clean:
        repeats = rows.select(pl.struct(key).is_duplicated()).to_series()
        register_frames(self.connection, repeated=rows.filter(repeats))
        values = [
            name for name in table.names if name in rows and name not in key and not table[name].internal
        ]
        merged = fetch_sql(self.connection, "inputs/merge", key=", ".join(key))
        conflicts = fetch_sql(
            self.connection,
            "inputs/conflicts",
            table=table.name,
            key=", ".join(key),
            firm_id="firm_id" if "firm_id" in key else "NULL",
            day=table.dated_by or "NULL",
            disagrees=" OR ".join(OF_INCOME.get(name, f"min({name}) <> max({name})") for name in values)
            or "false",
        )
        whole = pl.concat([rows.filter(~repeats), merged.select(rows.columns)]).drop("rank")
        return Clean(whole, conflicts.cast(CONFLICTS))


def between(column: str, first: date, last: date) -> str:
    return f"{column} BETWEEN DATE '{first}' AND DATE '{last}'"
