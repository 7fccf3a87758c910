"""Tables with dates over the columns: line items in rows, as statements are printed, or firms in rows."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Layout
from brinkline.readers.columns.matching import chosen_header, has_all
from brinkline.readers.columns.meanings import find_meaning, match_words, typical_size
from brinkline.readers.columns.words import UNITS, parse_header
from brinkline.readers.grid import Grid
from brinkline.readers.layouts import plain, wide
from brinkline.readers.layouts.item_units import add_units, list_named
from brinkline.readers.shapes.sections import split_sections
from brinkline.readers.shapes.turned import FIRM, are_mostly, find_date_row, list_labels, read_whole, turn
from brinkline.schema.columns import MONEY, SHARES, Table
from brinkline.schema.inputs import FUNDAMENTALS, PRICES

# Enough to find the column of line items by.
LABELS_TRIED = 400
# No listed firm's balance sheet is smaller.
LEAST_IN_ONES = 1e7
LIKE_A_DATE = re.compile(r"\d+[-/.]\d")
SEVERAL = "of its statements under different dates, only the one with most figures is read."
ITEMS, FIRMS = "line items in rows", "firms in rows"


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    """Line items in rows."""
    if table.name not in (PRICES.name, FUNDAMENTALS.name) or not (dated := _under_dates(grid, source)):
        return None
    item = _find_items(dated, source)
    if item is None:
        return None
    firm, relabel = _find_firms(dated, source, item), partial(_with_units, item=item, source=source)
    sections = [turn(part, firm, item, "", relabel) for part in split_sections(dated)]
    figures = [count_figures(section, table, source) for section in sections]
    if not any(figures):
        return None
    turned = sections[figures.index(max(figures))]
    layout = plain.recognise(turned, table, _without_firm(source))
    others = [SEVERAL] if len(sections) > 1 else []
    layout = replace(layout, name=ITEMS, grid=turned, notices=(*turned.notices, *others, *layout.notices))
    return _with_title_unit(layout, dated, source) or _require_unit(layout, turned, source)


def _with_units(cells: pl.DataFrame, item: str, source: Source) -> pl.DataFrame:
    if not list_named(cells.columns, "unit"):
        return cells
    return cells.with_columns(add_units(cells, item, source).alias(item))


def count_figures(turned: Grid, table: Table, source: Source) -> int:
    named = {
        name
        for name, label in source.columns.items()
        if isinstance(label, int) or has_all(turned.header, label)
    }
    labels = [label for label in turned.header if any(turned.sample(label))] or turned.header
    found = {name for label in labels for name in match_words([label], table, {}, turned.sample)}
    return len((named | found) & set(table.one_of))


def holds_firms(grid: Grid, source: Source) -> bool:
    dated = _under_dates(grid, source)
    return bool(
        dated
        and len(dated.header) - len(list_labels(dated.header)) > 1
        and _find_items(dated, source) is None
    )


def names_firms(grid: Grid, source: Source) -> bool:
    """Whether a header says that the rows are firms, for a grid that `holds_firms`."""
    return _find_firms(_under_dates(grid, source) or grid, source) is not None


def read_firms(grid: Grid, path: Path, table: Table, source: Source) -> Layout:
    """Firms in rows, for a grid that `holds_firms`."""
    dated = _under_dates(grid, source) or grid
    named = source.wide or wide.infer_value(path, table, grid.sheet, of_firms=names_firms(grid, source))
    value = wide.check_value(named, table)
    turned = turn(dated, _find_firms(dated, source) or dated.header[0], None, value)
    layout = plain.recognise(turned, table, _without_firm(source)).then(
        lambda rows, _: rows.drop_nulls(value)
    )
    return replace(layout, name=FIRMS, grid=turned, notices=turned.notices)


def _under_dates(grid: Grid, source: Source) -> Grid | None:
    row = find_date_row(grid)
    if row is None or (source.header_row and row != grid.header_row):
        return None
    # A table with a column of dates is an ordinary one, whatever the other names look like.
    dated = grid.under(row)
    return None if are_mostly(LIKE_A_DATE.match, dated.sample(dated.header[0])) else dated


def _find_items(grid: Grid, source: Source) -> str | None:
    return find_items(read_whole(grid)[0], list_labels(grid.header), source)


def is_worded(label: str) -> bool:
    """Tickers spell a column's name now and then, but only in capitals."""
    return not re.fullmatch("[A-Z0-9.]{0,5}", label)


def find_items(cells: pl.DataFrame, among: Sequence[str], source: Source) -> str | None:
    """The column of labels that names most figures."""
    counts = {}
    for name in reversed(among):
        labels = (
            cells[name]
            .drop_nulls()
            .str.strip_chars(" \t+-\xa0")
            .unique(maintain_order=True)
            .head(LABELS_TRIED)
        )
        worded = list(filter(is_worded, labels))
        if any(label in worded for key, label in source.columns.items() if key != FIRM):
            return name
        counts[name] = sum(
            find_meaning(label, table) in (*table.one_of, "total_assets")
            for table in (FUNDAMENTALS, PRICES)
            for label in worded
        )
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def _find_firms(grid: Grid, source: Source, item: str | None = None) -> str | None:
    labels = [name for name in list_labels(grid.header) if name != item]
    if FIRM in source.columns:
        return chosen_header(grid.header, FIRM, source.columns[FIRM])
    return match_words(labels, replace(PRICES, columns=PRICES.columns[:1], one_of=()), {}, grid.sample).get(
        FIRM
    )


def _without_firm(source: Source) -> Source:
    return source.model_copy(update={"columns": {k: v for k, v in source.columns.items() if k != FIRM}})


def _with_title_unit(layout: Layout, grid: Grid, source: Source) -> Layout | None:
    """A title such as "USD in millions" holds for every amount that states no unit of its own."""
    titles = [cell for row in grid.head[: grid.header_row + 1] for cell in row[:2]]
    for title in titles if source.scale is None else ():
        if len(scales := _find_scales(title)) == 1:
            factors = dict.fromkeys(
                (c.name for c in layout.fields if c.unit in (MONEY, SHARES)), scales.pop()
            )
            notice = (
                f"amounts and share counts are read in the unit of '{title}'. If they differ, set `scale`."
            )
            return replace(layout, factors=factors | dict(layout.factors), notices=(*layout.notices, notice))
    return None


def _find_scales(text: str) -> set[float]:
    """In a title, one letter is as likely a ticker or a form: Quartel (M), 10-K."""
    words = parse_header(text)
    return {UNITS["scales"][w] for w in (*words.units, *words.words) if len(w) > 1 and w in UNITS["scales"]}


def _require_unit(layout: Layout, turned: Grid, source: Source) -> Layout:
    """Small amounts with no unit, where some other line has one, are unlikely to be in ones."""
    amounts = [label for column, label in layout.fields.items() if column.unit == MONEY]
    sizes = [size for label in amounts if (size := typical_size(turned.sample(label)))]
    if source.scale is not None or layout.factors or not sizes or max(sizes) >= LEAST_IN_ONES:
        return layout
    for label in turned.header:
        # A last letter alone may be a class of shares.
        if (scale := parse_header(label).scale) and not re.search(r"\s[A-Za-z]$", label.strip()):
            raise InputError(
                f"its amounts state no unit, though '{label.strip()}' does. In the source's block, "
                f"set scale = {scale:.0f} if they have the same, or else scale = 1."
            )
    return layout
