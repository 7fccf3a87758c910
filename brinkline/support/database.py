"""DuckDB connections, and the named queries of sql/."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import duckdb
import polars as pl

from brinkline.errors import BrinklineError, DamageError
from brinkline.support.frames import drop_blank_columns

Connection = duckdb.DuckDBPyConnection
ROW_GROUP = 122_880


def open_database(path: Path | None = None, **config: Any) -> Connection:
    """A connection that downloads nothing and draws no progress bar. Without a path it writes no file."""
    in_memory = {} if path else {"temp_directory": ""}
    connection = duckdb.connect(
        path or ":memory:", config={"autoinstall_known_extensions": False, **in_memory, **config}
    )
    connection.execute("SET enable_progress_bar = false")
    return connection


@contextmanager
def explaining_disk_errors(folder: Path) -> Iterator[None]:
    """DuckDB reports a failed write as any of several errors, according to when it happens."""
    try:
        yield
    except (OSError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        if re.search("Corrupt|checksum|Could not read enough bytes", str(error)):
            raise DamageError.about(f"a database in {folder} ({error})") from error
        raise BrinklineError(
            f"Cannot work in {folder}: {error}\nNothing published is lost. Check the free space and the "
            "permissions, then try again."
        ) from error


def quote_text(text: str | Path) -> str:
    """A SQL string literal, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def append_rows(connection: Connection, table: str, rows: pl.DataFrame) -> None:
    """Insert a frame by column name. Columns with no value are left to their default, which is quicker."""
    if rows.height:
        filled = drop_blank_columns(rows)
        stream_rows(connection, table, [filled], filled.schema)


def stream_rows(
    connection: Connection, table: str, frames: Iterable[pl.DataFrame], schema: pl.Schema
) -> None:
    """Insert frames that have some of these columns. As one statement, they are packed on all cores.

    A stream also lets go of its rows, where a registered frame is held until the transaction ends.
    """
    import pyarrow as pa

    blank, level = schema.to_frame(), pl.CompatLevel.newest()
    failures: list[BaseException] = []

    def batches() -> Iterator[Any]:
        """DuckDB would turn any exception here, a signal's too, into one of its own."""
        try:
            for rows in frames:
                whole = pl.concat([blank, rows], how="diagonal").to_arrow(compat_level=level)
                yield from filter(len, whole.to_batches(ROW_GROUP))
        except GeneratorExit:
            raise
        except BaseException as error:
            failures.append(error)
            raise

    stream = pa.RecordBatchReader.from_batches(blank.to_arrow(compat_level=level).schema, batches())
    connection.register("streamed", stream)
    try:
        connection.execute(f"INSERT INTO {table} BY NAME FROM streamed")
    except duckdb.Error as error:
        raise (failures[0] if failures else error) from None
    connection.unregister("streamed")


def register_frames(connection: Connection, **frames: pl.DataFrame) -> None:
    """Let queries see each frame as a table of that name."""
    for name, rows in frames.items():
        connection.register(name, rows.to_arrow(compat_level=pl.CompatLevel.newest()))


def read_sql(name: str, **fragments: str) -> str:
    """The text of sql/NAME.sql. Values go in as `$parameters`; `@fragments` are never a user's text."""
    return _template(name).substitute(fragments).rstrip().removesuffix(";")


def run_sql(
    connection: Connection, name: str, parameters: Mapping[str, Any] | None = None, **fragments: str
) -> Connection:
    return connection.execute(read_sql(name, **fragments), parameters)


def fetch_sql(
    connection: Connection, name: str, parameters: Mapping[str, Any] | None = None, **fragments: str
) -> pl.DataFrame:
    return connection.sql(read_sql(name, **fragments), params=parameters).pl()


class _SqlTemplate(Template):
    delimiter = "@"


@cache
def _template(name: str) -> Template:
    return _SqlTemplate((files("brinkline.sql") / f"{name}.sql").read_text(encoding="utf-8"))
