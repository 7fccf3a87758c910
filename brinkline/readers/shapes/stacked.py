"""A grid with columns for each firm, seen as one with a row for each firm and date."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import polars as pl

from brinkline.readers.grid import Block, Grid
from brinkline.readers.shapes.rearranged import GridView

SAMPLED_FIRMS = 10


class StackedGrid(GridView):
    """`firms` gives each firm the header of each of its fields. Every firm has the same fields.

    A firm whose fields include `date` has a date column of its own.
    """

    def __init__(self, grid: Grid, date: str, firms: Mapping[str, Mapping[str, str]]) -> None:
        self._fields = [name for name in next(iter(firms.values())) if name != date]
        super().__init__(grid, ["firm_id", date, *self._fields])
        self.head, self.header_row, self.first_row = [self.header], 0, 1
        self._firms = {firm: {date: date, **columns} for firm, columns in firms.items()}
        for firm, columns in islice(self._firms.items(), SAMPLED_FIRMS):
            cells = (grid.sample(columns[name]) for name in self.header[1:])
            self.head += ([firm, *row] for row in zip(*cells, strict=False))
        self._date = date

    def blocks(self, headers: Sequence[str]) -> Iterator[Block]:
        fields = [name for name in headers if name in self._fields]
        needed = (columns[name] for columns in self._firms.values() for name in (self._date, *fields))
        for block in self._grid.blocks(list(dict.fromkeys(needed))):
            yield self._stack(block, fields, headers)

    def _stack(self, block: Block, fields: Sequence[str], headers: Sequence[str]) -> Block:
        height, width = block.cells.height, len(self._firms)
        place = pl.int_range(height * width, eager=True)
        row, firm = place // width, place % width
        cells = pl.DataFrame(
            {
                "firm_id": pl.Series(list(self._firms)).gather(firm),
                **{
                    name: self._end_to_end(block, name).gather(firm * height + row)
                    for name in (self._date, *fields)
                },
            }
        )
        lines = block.lines.gather(row)
        if fields:
            # A firm has blanks on the days before its listing and after its last trade.
            tests = (
                pl.col(n) != "" if cells[n].dtype == pl.String else pl.col(n).is_not_null() for n in fields
            )
            filled = cells.select(pl.any_horizontal(tests)).to_series()
            cells, lines = cells.filter(filled), lines.filter(filled)
        return replace(block, cells=cells.select(headers), lines=lines)

    def _end_to_end(self, block: Block, field: str) -> pl.Series:
        parts = [block.cells.get_column(columns[field]) for columns in self._firms.values()]
        if len({part.dtype for part in parts}) > 1:
            numeric = all(part.dtype.is_numeric() or part.dtype == pl.Null for part in parts)
            parts = [part.cast(pl.Float64 if numeric else pl.String) for part in parts]
        return pl.concat(parts, rechunk=True)
