"""Long tables, as databases keep statements: a date, a line item and its value in each row."""

from dataclasses import replace
from itertools import islice

import polars as pl

from brinkline.config.source import Source
from brinkline.readers.columns.layout import Layout
from brinkline.readers.columns.matching import has_all
from brinkline.readers.columns.meanings import describe_suspects, find_columns, find_meaning
from brinkline.readers.columns.words import VOCABULARY, parse_header
from brinkline.readers.grid import Grid
from brinkline.readers.layouts import plain
from brinkline.readers.layouts.item_units import add_units, list_named
from brinkline.readers.layouts.statements import count_figures, find_items, is_worded
from brinkline.readers.shapes.header_row import VALUE
from brinkline.readers.shapes.pivoted import pivot
from brinkline.readers.shapes.turned import are_mostly, read_whole
from brinkline.schema.columns import Table
from brinkline.schema.inputs import FUNDAMENTALS, PRICES

LONG = "items and values"


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    values = list_named(grid.header, "value")
    if table.name not in (PRICES.name, FUNDAMENTALS.name) or len(values) != 1:
        return None
    labels = [
        name
        for name in grid.header
        if are_mostly(lambda cell: is_worded(cell) and not VALUE.fullmatch(cell), grid.sample(name))
    ]
    if not labels or any(count_figures(grid, own, source) for own in (PRICES, FUNDAMENTALS)):
        return None
    # Most such tables hold something else, and may be too long to keep in memory.
    first = [block.cells.cast(pl.String) for block in islice(grid.blocks(labels), 1)]
    item = find_items(first[0], labels, source) if first else None
    if item is None:
        return None
    whole = read_whole(grid)
    items = _choose_items(add_units(whole[0], item, source, values[0]), table, source)
    if not items.count():
        return None
    others = [name for name in grid.header if name not in (item, *values)]
    pivoted = pivot(grid, whole, _find_keys(grid, others, table, source), items, values[0])
    if not count_figures(pivoted, table, source):
        return None
    layout = plain.recognise(pivoted, table, source)
    return replace(layout, name=LONG, grid=pivoted, notices=(*pivoted.notices, *layout.notices))


def _find_keys(grid: Grid, header: list[str], table: Table, source: Source) -> list[str]:
    """The columns that say which row an item belongs to. Others, such as its code, may differ by item."""
    telling = tuple(replace(c, required=False) for c in table.columns if c.type != "DOUBLE")
    chosen = {column.name: source.columns[column.name] for column in telling if column.name in source.columns}
    found, _ = find_columns(header, replace(table, columns=telling, one_of=()), chosen, grid.sample)
    periods = ["period", *(name for names in VOCABULARY["parts_of_year"].values() for name in names)]
    return [
        name
        for name in header
        if name in found.values()
        or has_all(source.where, name)
        or any(map(parse_header(name).means, periods))
    ]


def _choose_items(labels: pl.Series, table: Table, source: Source) -> pl.Series:
    """Each row's header. Labels of the same words share one, and those of no use get none."""
    chosen = [label for label in source.columns.values() if isinstance(label, str)]
    headers, names = dict[object, str](), {}
    for label in labels.unique(maintain_order=True):
        is_read = (name := find_meaning(label, table)) and table[name].type == "DOUBLE"
        if is_read or has_all(chosen, label) or any(describe_suspects([label], table, {}, "")):
            header = parse_header(label)
            names[label] = headers.setdefault((header.words, header.units), label)
    return labels.replace_strict(names, default=None, return_dtype=pl.String)
