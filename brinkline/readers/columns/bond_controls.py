"""A bond table's further numeric columns, which travel together as one JSON text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from brinkline.readers.cells import spellings
from brinkline.readers.cells.typed import convert
from brinkline.readers.columns.layout import Layout
from brinkline.readers.grid import Grid
from brinkline.schema.columns import Column

CONTROLS = "controls"
# Under either decimal mark. The table reader decides which it is.
_NUMBER = re.compile(r"[-+(]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?[%)]?")


def with_controls(layout: Layout, grid: Grid) -> Layout:
    """`layout`, reading also each unread column in whose first rows numbers outnumber other text.

    A column that is blank throughout those rows is read too, and keeps whatever plain numbers come later.
    """
    head = grid.head[grid.first_row :]
    fields: dict[Column, str] = {}
    for place, header in enumerate(grid.header):
        if header in layout.fields.values() or not _is_named(header):
            continue
        cells = pl.Series("cell", [row[place] for row in head if place < len(row)], pl.String)
        given = cells.to_frame().filter(pl.col("cell") != "", ~spellings.is_missing(pl.col("cell")))["cell"]
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in given)
        if 2 * numbers > len(given) or given.is_empty():
            is_text = given.is_empty() and grid.delimiter is not None
            fields[Column(f"control {header}", "VARCHAR" if is_text else "DOUBLE", "")] = header
    if not fields:
        return layout
    return replace(layout, fields={**layout.fields, **fields}).then(
        lambda rows, notify: rows.with_columns(
            _pack({header: rows[c.name].cast(pl.Float64, strict=False) for c, header in fields.items()})
        )
    )


def pack_numeric(columns: Sequence[pl.Series]) -> list[pl.Series]:
    """The column of controls, if any of a frame's further `columns` holds nothing but numbers."""
    converted = {
        cells.name: convert(cells, Column(cells.name, "DOUBLE", ""))
        for cells in columns
        if _is_named(cells.name) and (cells.dtype.is_numeric() or cells.dtype == pl.String)
    }
    numeric = {name: one.values for name, one in converted.items() if one.bad.is_empty()}
    return [_pack(numeric)] if numeric else []


def _is_named(header: str) -> bool:
    """A column without a name is most often a row number."""
    return bool(header.strip()) and not header.startswith("Unnamed:")


def _pack(columns: Mapping[str, pl.Series]) -> pl.Series:
    return pl.DataFrame(dict(sorted(columns.items()))).to_struct(CONTROLS).struct.json_encode()
