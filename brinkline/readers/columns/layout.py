"""What a layout module tells the table reader about a file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from brinkline.readers.grid import Grid
from brinkline.schema.columns import Column, Table

Notify = Callable[[str], None]
Finish = Callable[[pl.DataFrame, Notify], pl.DataFrame]


@dataclass(frozen=True)
class Layout:
    """`fields` gives each column to parse its header, and `finish` turns them into the table's columns."""

    name: str
    fields: Mapping[Column, str]
    finish: Finish = lambda rows, notify: rows
    percent: bool = False
    # What the headers state: the columns that are in percent, and what others must be multiplied by.
    in_percent: frozenset[str] = frozenset()
    factors: Mapping[str, float] = field(default_factory=dict)
    # The columns that were found by their headers' words.
    by_words: frozenset[str] = frozenset()
    has_restated_dates: bool = False
    notices: tuple[str, ...] = ()
    # The cells to read, where they are not those under the file's own header.
    grid: Grid | None = None
    # The vendor's `date_order` or `date_format`, for a source that sets neither.
    dates: Mapping[str, str] = field(default_factory=dict)
    # The vendor's own codes for a missing value, in capitals, by column.
    blanks: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # The file does not name its firm.
    lacks_firm: bool = False
    # The vendor adjusts `close` for splits up to the download.
    adjusted: bool = False
    # Rows depend on one another, so `finish` gets all of them at once.
    whole: bool = False
    # Why the header alone does not show that the file is this table.
    doubt: str = ""

    def then(self, step: Finish) -> "Layout":
        """This layout with a further step after `finish`."""
        return replace(self, finish=lambda rows, notify: step(self.finish(rows, notify), notify))

    def list_headers(self, table: Table) -> dict[str, str]:
        return {column.name: header for column, header in self.fields.items() if column.name in table.names}

    def reads(self, name: str) -> bool:
        return any(column.name == name for column in self.fields)


def declare(found: Mapping[str, str], table: Table, *extra: Column) -> dict[Column, str]:
    """Headers by column name, as a layout's `fields`. Only its `finish` sees the `extra` columns."""
    return {column: found[column.name] for column in (*table.columns, *extra) if column.name in found}
