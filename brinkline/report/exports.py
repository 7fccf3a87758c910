"""Tables as files for other programs. Text stays text: no spreadsheet can take it for a formula."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO

import polars as pl
from duckdb import DuckDBPyRelation

from brinkline.config.strict import describe_unknown
from brinkline.errors import InputError
from brinkline.portfolio.book import Book
from brinkline.report.workbooks import add_sheet, open_workbook, write_book
from brinkline.schema.book import EXPECTED_LOSSES
from brinkline.schema.derived import DERIVED_TABLES, MONTHLY_TABLES
from brinkline.schema.published import DD_EDF
from brinkline.store.connection import connect
from brinkline.store.files import replacing
from brinkline.support.database import Connection

# A worksheet's rows, less the header.
SHEET_ROWS = 1_048_575
BATCH_ROWS = 100_000


def export_results(project_dir: Path, target: Path, name: str, *, latest: bool = False) -> int:
    """Write a published table, or its current rows, in the format of `target`'s ending. Returns the rows."""
    with connect(project_dir) as connection:
        rows = _choose_rows(connection, name, latest)
        (count,) = rows.count("*").fetchall()[0]
        if target.suffix.lower() == ".xlsx" and count > SHEET_ROWS:
            raise InputError(
                f"{count:,} rows do not fit a worksheet. Use --latest, or export CSV or Parquet."
            )
        if name == EXPECTED_LOSSES.name and target.suffix.lower() == ".xlsx":
            with replacing(target) as draft, draft.open("wb") as file:
                write_book(Book(rows.pl()), file)
            return int(count)
        reader = rows.to_arrow_reader(BATCH_ROWS)
        batches = chain([reader.schema.empty_table()], reader)
        write_table((pl.DataFrame(batch) for batch in batches), target, name)
    return int(count)


def write_table(batches: Iterable[pl.DataFrame], target: Path, name: str) -> None:
    writers: dict[str, Callable[..., None]] = {
        ".csv": _write_csv,
        ".parquet": _write_parquet,
        ".xlsx": partial(_write_workbook, name),
    }
    if target.suffix.lower() not in writers:
        raise InputError(f"{target}: name a file that ends in {', '.join(writers)}.")
    with replacing(target) as draft, draft.open("wb") as file:
        writers[target.suffix.lower()](batches, file)


def _choose_rows(connection: Connection, name: str, latest: bool) -> DuckDBPyRelation:
    tables = [table for (table,) in connection.sql("SHOW TABLES").fetchall()]
    published = [table for table in tables if not table.startswith("_")]
    if name not in published:
        raise InputError(f"--table: {describe_unknown('table', name, published)}")
    latest = latest and name != EXPECTED_LOSSES.name
    if latest and f"{name}_latest" in published:
        name, latest = f"{name}_latest", False
    rows = connection.sql(f'FROM "{name}"')
    if latest:
        if "as_of" not in rows.columns:
            raise InputError(f"{name} has no months. Leave --latest out.")
        is_by_firm = name in MONTHLY_TABLES and "_current" in tables
        newest = (
            "SEMI JOIN _current USING (firm_id, as_of)"
            if is_by_firm
            else "QUALIFY as_of = max(as_of) OVER ()"
        )
        rows = connection.sql(f'FROM "{name}" {newest}')
    declared = ({DD_EDF.name: DD_EDF} | DERIVED_TABLES).get(name.removesuffix("_latest"))
    return rows.order(", ".join(declared.key)) if declared and declared.key else rows


def to_csv(rows: pl.DataFrame, *, header: bool = True) -> str:
    """Text that begins as a formula does gets an apostrophe before it, as spreadsheets write it."""
    flat = _flatten(rows).with_columns(_disarm(pl.col(pl.String)))
    names = pl.DataFrame({"name": flat.columns}, {"name": pl.String}).select(_disarm(pl.col("name")))
    flat.columns = names.to_series().to_list()
    return flat.write_csv(include_header=header)


def _disarm(text: pl.Expr) -> pl.Expr:
    """A plain number is no formula, and stays a number."""
    is_number = text.str.contains(r"^[+-]([0-9][0-9,]*\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?%?$")
    return pl.when(is_number).then(text).otherwise(text.str.replace(r"^(\s*[=+\-@]|[\t\r])", "'${1}"))


def _flatten(rows: pl.DataFrame) -> pl.DataFrame:
    """A cell holds no list, struct, category, duration or bytes."""
    texts = []
    for column in rows:
        if column.dtype == pl.List(pl.String):
            texts.append(column.list.join(";").replace("", None))
        elif column.dtype.is_nested() or column.dtype in (pl.Duration, pl.Binary, pl.Categorical, pl.Enum):
            texts.append(
                pl.Series(
                    column.name,
                    [None if value is None else str(value) for value in column.to_list()],
                    pl.String,
                )
            )
    return rows.with_columns(texts)


def _write_csv(batches: Iterable[pl.DataFrame], file: IO[bytes]) -> None:
    for nth, rows in enumerate(batches):
        file.write(to_csv(rows, header=nth == 0).encode())


def _write_parquet(batches: Iterable[pl.DataFrame], file: IO[bytes]) -> None:
    pl.concat(batches).write_parquet(file)


def _write_workbook(name: str, batches: Iterable[pl.DataFrame], file: IO[bytes]) -> None:
    with open_workbook(file) as book:
        add_sheet(book, name, map(_flatten, batches))
