"""Grids that show another's cells differently."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import polars as pl

from brinkline.readers.grid import Block, Grid, spell_cells


class GridView(Grid):
    """It keeps the other grid's name and conventions, so that its cells are parsed the same way."""

    def __init__(self, grid: Grid, header: list[str]) -> None:
        vars(self).update({name: value for name, value in vars(grid).items() if not name.startswith("_")})
        self.header = header
        self._grid = grid


class FilteredGrid(GridView):
    """The rows whose cell under each header of `wanted` is one of its values, in any case."""

    def __init__(self, grid: Grid, wanted: Mapping[str, Sequence[str]]) -> None:
        super().__init__(grid, grid.header)
        self._wanted = {
            header: [value.strip().lower() for value in values] for header, values in wanted.items()
        }

    def blocks(self, headers: Sequence[str]) -> Iterator[Block]:
        for block in self._grid.blocks(list(dict.fromkeys([*headers, *self._wanted]))):
            tests = (
                spell_cells(block.cells[header])
                .str.strip_chars()
                .str.to_lowercase()
                .fill_null("")
                .is_in(values)
                for header, values in self._wanted.items()
            )
            kept = pl.select(pl.all_horizontal(*tests)).to_series()
            yield replace(
                block, cells=block.cells.filter(kept).select(headers), lines=block.lines.filter(kept)
            )


class BlankedGrid(GridView):
    """Cells that hold one of their header's `codes`, in any case, are empty."""

    def __init__(self, grid: Grid, codes: Mapping[str, Sequence[str]]) -> None:
        super().__init__(grid, grid.header)
        self._codes = codes

    def blocks(self, headers: Sequence[str]) -> Iterator[Block]:
        for block in self._grid.blocks(headers):
            blanked = []
            for cells in block.cells:
                if cells.name in self._codes and cells.dtype.is_numeric():
                    numbers = [float(code) for code in self._codes[cells.name] if code.isdecimal()]
                    blanked.append(
                        cells.clone().scatter(cells.cast(pl.Float64).is_in(numbers).arg_true(), None)
                    )
                elif cells.name in self._codes and cells.dtype == pl.String:
                    codes = [
                        form for code in self._codes[cells.name] for form in (code, code.lower(), f"{code}.0")
                    ]
                    blanked.append(cells.clone().scatter(cells.str.strip_chars().is_in(codes).arg_true(), ""))
            yield replace(block, cells=block.cells.with_columns(blanked))
