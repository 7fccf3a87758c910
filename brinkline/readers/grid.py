"""What every container gives: its first rows, a header among them, and the cells under it in blocks."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Self

import polars as pl

from brinkline.errors import InputError
from brinkline.readers.bookmarks import Progress
from brinkline.readers.limits import MAX_COLUMNS

REJECTS = pl.Schema({"line": pl.Int64(), "reason": pl.String()})
# More than any vendor's preamble.
HEAD_ROWS = 40

NumberTypes = Mapping[str, pl.DataType]


@dataclass(frozen=True)
class Block:
    """Consecutive rows. `cells` has the chosen columns under their headers, and `lines` each row's place."""

    cells: pl.DataFrame
    lines: pl.Series
    rejects: pl.DataFrame
    notices: tuple[str, ...] = ()


class Grid(ABC):
    """A table. `head` has its first rows as trimmed text, and `header` the names in `head[header_row]`.

    Names are distinct: repeated ones, blank or not, get trailing spaces. So `header[n]` addresses any
    column, while a search that ignores spacing still finds them all. A typed container has its column
    names as `head[0]`. `delimiter` is None unless the table is text.
    """

    delimiter: str | None = None
    sheet = ""
    # Where the container's custom settles from when its seconds count.
    origin: str | None = None
    progress: Progress | None = None
    # What the container has to say before any row is read.
    notices: tuple[str, ...] = ()

    def __init__(self, name: str, head: list[list[str]], header_row: int) -> None:
        self.name = name
        self.head = head
        self._place_header(header_row, None, 0)

    def under(self, row: int, names: Sequence[str] | None = None, skip: int = 0) -> Self:
        """The same table with `head[row]` as its header, perhaps renamed, and `skip` more rows left out."""
        grid = copy(self)
        grid._place_header(row, names, skip)
        return grid

    def sample(self, header: str) -> list[str]:
        """The first cells under a header."""
        place = self.header.index(header)
        return [row[place] for row in self.head[self.first_row :] if place < len(row)]

    @abstractmethod
    def blocks(self, headers: Sequence[str]) -> Iterator[Block]:
        """The columns named `headers`, in file order. The file is open only while this runs."""

    def typed_blocks(self, headers: Sequence[str], numbers: NumberTypes) -> Iterator[Block]:
        """As `blocks`, but plain numbers may come as the types of `numbers`, which may grow meanwhile."""
        return self.blocks(headers)

    def _place_header(self, row: int, names: Sequence[str] | None, skip: int) -> None:
        if row >= len(self.head):
            raise InputError(f"{self.name}: the table ends before its header. Correct `header_row`.")
        if len(self.head[row]) > MAX_COLUMNS:
            raise InputError(f"{self.name}: the table has over {MAX_COLUMNS:,} columns. Split it.")
        self.header_row = row
        self.first_row = row + 1 + skip
        self.header = _make_distinct(self.head[row] if names is None else names)

    def _positions(self, headers: Sequence[str]) -> list[int]:
        places = {name: place for place, name in enumerate(self.header)}
        return [places[name] for name in headers]


class HeldGrid(Grid):
    """Rows of text in memory, each with its line in the file."""

    def __init__(
        self, name: str, header: Sequence[str], columns: Sequence[pl.Series], lines: pl.Series
    ) -> None:
        self._columns, self._lines = columns, lines.cast(pl.Int64)
        first = zip(
            *(column.head(HEAD_ROWS).str.strip_chars().fill_null("") for column in columns), strict=True
        )
        super().__init__(name, [list(header), *map(list, first)], 0)

    def blocks(self, headers: Sequence[str]) -> Iterator[Block]:
        places = zip(headers, self._positions(headers), strict=True)
        cells = pl.DataFrame({header: self._columns[place] for header, place in places})
        yield Block(cells[self.first_row - 1 :], self._lines[self.first_row - 1 :], REJECTS.to_frame())


def spell_cells(cells: pl.Series) -> pl.Series:
    """Typed cells as text, in which an exponent keeps a number from being taken for thousands."""
    text = cells.cast(pl.String)
    if not cells.dtype.is_numeric():
        return text
    return text.str.strip_suffix(".0").str.replace(r"^(-?[0-9]+\.[0-9]+)$", "${1}e0")


def _make_distinct(names: Sequence[str]) -> list[str]:
    names = [name.strip() for name in names]
    counts, seen = Counter(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += counts[name] > 1
        distinct.append(name + " " * seen[name])
    return distinct
