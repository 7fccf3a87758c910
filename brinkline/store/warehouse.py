"""The DuckDB warehouse of inputs, and a version's view of it."""

import re
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import duckdb
import polars as pl

from brinkline.errors import DamageError, ProjectBusyError
from brinkline.schema.columns import Column, Table
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.store.files import replacing
from brinkline.store.folder import Store
from brinkline.store.manifest import Load
from brinkline.support.database import (
    Connection,
    fetch_sql,
    open_database,
    quote_text,
    register_frames,
    run_sql,
)

# `explain` and `diff` hold the warehouse for seconds.
WAIT_SECONDS = 120
# DuckDB would otherwise keep every block that it has read.
SCRATCH_MEMORY = "400MB"


@contextmanager
def open_warehouse(store: Store) -> Iterator[Connection]:
    """For the holder of the project, to write."""
    if not store.warehouse.exists():
        # A file that was killed before its header was written could never be opened again.
        with replacing(store.warehouse, store.work) as draft, open_database(draft) as new:
            create_tables(new)
    with open_database(temp_directory=str(store.work / "spill")) as warehouse:
        _attach(warehouse, store)
        warehouse.execute("USE warehouse")
        create_tables(warehouse)
        for name, columns in _find_lacking(warehouse).items():
            for column in columns:
                warehouse.execute(f'ALTER TABLE {name} ADD COLUMN "{column.name}" {column.type}')
        yield warehouse


def _find_lacking(connection: Connection) -> dict[str, list[Column]]:
    """The columns of each input table that were declared after the warehouse was made."""
    listed = "SELECT table_name, column_name FROM duckdb_columns() WHERE database_name = 'warehouse'"
    held = set(connection.sql(listed).fetchall())
    return {
        name: [c for c in table.columns if (name, c.name) not in held] for name, table in INPUT_TABLES.items()
    }


def list_held_tables(connection: Connection) -> list[Table]:
    """A warehouse that no run of this release has opened may lack an input table."""
    return [
        INPUT_TABLES[name]
        for name, own in _find_lacking(connection).items()
        if len(own) < len(INPUT_TABLES[name].columns)
    ]


def create_tables(warehouse: Connection) -> None:
    warehouse.begin()
    run_sql(warehouse, "warehouse/schema")
    for name, table in INPUT_TABLES.items():
        warehouse.execute(
            f"CREATE TABLE IF NOT EXISTS {name} (chunk_id UBIGINT, seq INTEGER, {table.definition})"
        )
    warehouse.commit()


@contextmanager
def read_warehouse(store: Store) -> Iterator[Connection]:
    """A scratch database with the warehouse attached. It writes nothing into the project."""
    if not store.warehouse.exists():
        raise DamageError.about(store.warehouse)
    with (
        tempfile.TemporaryDirectory() as spill,
        open_database(temp_directory=spill, memory_limit=SCRATCH_MEMORY) as workspace,
    ):
        _attach(workspace, store, "(READ_ONLY)")
        yield workspace


def _attach(connection: Connection, store: Store, options: str = "") -> None:
    """DuckDB lets one process write or many read, so each waits its turn."""
    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        try:
            connection.execute(f"ATTACH IF NOT EXISTS {quote_text(store.warehouse)} AS warehouse {options}")
            return
        except duckdb.Error as error:
            if not re.search("set lock|already open|another process", str(error)):
                raise DamageError.about(f"{store.warehouse} ({error})") from None
            if time.monotonic() > deadline:
                raise ProjectBusyError(
                    f"Another program holds {store.warehouse}. Close it and try again."
                ) from None
            time.sleep(0.2)


def activate_loads(
    workspace: Connection, loads: Sequence[Load], only: Mapping[str, str] | None = None
) -> list[str]:
    """Define `raw_<table>` as the rows of these loads, and return the tables. A later load ranks higher.

    `only` may give a table a SQL condition that its rows must meet.
    """
    chosen = pl.DataFrame([load.model_dump() for load in loads]).with_row_index("position")
    workspace.register("chosen_loads", chosen.to_arrow())
    run_sql(workspace, "warehouse/activate")
    lost = workspace.sql("SELECT file FROM chosen_loads ANTI JOIN active_loads USING (load_id)").pl()["file"]
    if len(lost):
        raise DamageError(
            f"The warehouse has lost its copy of {lost[0]}. Restore it, or put that file back and run."
        )
    lacking, names = _find_lacking(workspace), list(dict.fromkeys(load.input_table for load in loads))
    for name in names:
        blanks = "".join(f", NULL::{column.type} AS {column.name}" for column in lacking[name])
        run_sql(
            workspace,
            "warehouse/raw_rows",
            table=name,
            blanks=blanks,
            condition=(only or {}).get(name, "true"),
        )
    return names


def locate_rows(workspace: Connection, rows: pl.DataFrame, *, in_every_file: bool = False) -> pl.DataFrame:
    """`rows` with the `position` of the load, the `file` and the `line` in place of each `origin`.

    A row that several files have is given the last, unless it is wanted `in_every_file`.
    """
    numbered = rows.with_row_index("nth")
    register_frames(workspace, wanted=numbered.select("nth", "origin").drop_nulls())
    places = fetch_sql(workspace, "warehouse/locate")
    places = places if in_every_file else places.unique("nth", keep="last")
    return numbered.join(places, on="nth", how="left", maintain_order="left_right").drop("nth", "origin")
