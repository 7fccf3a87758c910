"""What a declaration of a column or a table holds."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

SqlType = Literal["VARCHAR", "DATE", "DOUBLE", "INTEGER", "BIGINT", "BOOLEAN", "TIMESTAMP", "VARCHAR[]"]

POLARS_TYPES: dict[SqlType, pl.DataType] = {
    "VARCHAR": pl.String(),
    "DATE": pl.Date(),
    "DOUBLE": pl.Float64(),
    "INTEGER": pl.Int32(),
    "BIGINT": pl.Int64(),
    "BOOLEAN": pl.Boolean(),
    "TIMESTAMP": pl.Datetime("us"),
    "VARCHAR[]": pl.List(pl.String()),
}

MONEY = "money"
DECIMAL = "decimal"
SHARES = "shares"


@dataclass(frozen=True)
class Column:
    """A column. Users' files must have a `required` one; only Brinkline itself fills an `internal` one.

    An unreadable cell of a `minor` column is a blank, and does not cost its row.
    """

    name: str
    type: SqlType
    meaning: str
    unit: str = ""
    required: bool = False
    internal: bool = False
    minor: bool = False

    @property
    def dtype(self) -> pl.DataType:
        return POLARS_TYPES[self.type]


@dataclass(frozen=True)
class Table:
    """`key` tells rows apart, `dated_by` places a row in time, and a file needs one of `one_of`.

    `figure` is the column whose moves `diff` lists.
    """

    name: str
    meaning: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    dated_by: str | None = None
    one_of: tuple[str, ...] = ()
    figure: str | None = None

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    @property
    def definition(self) -> str:
        """The columns as CREATE TABLE takes them."""
        return ", ".join(f'"{column.name}" {column.type}' for column in self.columns)

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def complete(self, rows: pl.DataFrame, *extra: str) -> pl.DataFrame:
        """`rows` in this table's types and order, with nulls for the columns it lacks, then `extra`."""
        if not extra and rows.schema == self.schema:
            return rows
        absent = [pl.lit(None).alias(name) for name in self.names if name not in rows.columns]
        typed = [pl.col(column.name).cast(column.dtype) for column in self.columns]
        return rows.with_columns(absent).select(*typed, *extra)
