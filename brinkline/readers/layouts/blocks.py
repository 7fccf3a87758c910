"""Bloomberg's and Refinitiv's sheets: a block of fields for each ticker, and one date column or several."""

from collections.abc import Sequence
from dataclasses import replace

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Layout
from brinkline.readers.columns.meanings import find_meaning
from brinkline.readers.grid import Grid
from brinkline.readers.layouts import plain
from brinkline.readers.shapes.header_row import VALUE
from brinkline.readers.shapes.stacked import StackedGrid
from brinkline.schema.columns import Table
from brinkline.schema.inputs import FUNDAMENTALS, PRICES

DATE = "date"


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    if table.name not in (PRICES.name, FUNDAMENTALS.name) or source.header_row:
        return None
    body = next((n for n, row in enumerate(grid.head) if _is_data(row)), 0)
    width = len(grid.head[body])
    above = [(n, [*row, *[""] * width][:width]) for n, row in enumerate(grid.head[:body]) if any(row)][-4:]
    fields = next((row for _, row in reversed(above) if _count_fields(row, table)), None)
    tickers = next((row for _, row in reversed(above) if _names_firms(row)), None)
    if fields is None or tickers is None or not (blocks := _cut_blocks(tickers, fields)):
        return None
    names = [str(place) for place in range(width)]
    if len({frozenset(block) for block in blocks.values()}) > 1:
        raise InputError("the tickers do not all have the same fields. Export them together.")
    firms = {firm: {field: names[place] for field, place in block.items()} for firm, block in blocks.items()}
    stacked = StackedGrid(grid.under(above[-1][0], names), DATE, firms)
    return replace(plain.recognise(stacked, table, source), name="blocks of tickers", grid=stacked)


def _is_data(row: Sequence[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) > 1 and bool(VALUE.fullmatch(filled[0]))


def _count_fields(row: Sequence[str], table: Table) -> int:
    return sum(find_meaning(cell, table) in table.one_of for cell in set(row))


def _names_firms(row: Sequence[str]) -> bool:
    if _count_fields(row, PRICES) or _count_fields(row, FUNDAMENTALS):
        return False
    named = [cell for cell in row if cell and not find_meaning(cell, PRICES)]
    return bool(named) and all(not VALUE.fullmatch(cell) and _is_ticker(cell) for cell in named)


def _is_ticker(cell: str) -> bool:
    code = cell.removesuffix(" Equity").removesuffix(" Index")
    return code.isupper() and len(code.split()) <= 2


def _cut_blocks(tickers: Sequence[str], fields: Sequence[str]) -> dict[str, dict[str, int]]:
    """Each ticker's fields with their places. A ticker stands over its first column, or over all."""
    blocks: dict[str, dict[str, int]] = {}
    firm, date = None, 0
    for place, (ticker, field) in enumerate(zip(tickers, fields, strict=True)):
        firm = ticker if ticker and not find_meaning(ticker, PRICES) else firm
        if find_meaning(field, PRICES) == DATE or (ticker and not field):
            date = place
        elif firm and field and place:
            if field in blocks.setdefault(firm, {DATE: date}):
                return {}
            blocks[firm][field] = place
    # A lone title over an ordinary header is no ticker.
    return blocks if len(blocks) > 1 or any(firm.endswith(" Equity") for firm in blocks) else {}
