"""Statements printed one under another, each below its own row of dates."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import polars as pl

from brinkline.readers.grid import Grid, HeldGrid
from brinkline.readers.shapes.turned import YEAR, describe_unsplit, is_date, list_labels, read_whole

# Over a column, these words say that its figures are not those of its date.
NOT_ACTUAL = re.compile(r"(?i)\b(?:est|estimates?|forecast|budget|ltm|ttm|current|last 12m)\b|\d\d[EF]$")
# Such as 2019 or 2019.12, which may be a date or an amount.
NUMBER = re.compile(r"\d+(\.\d+)?")
PERIOD_ENDS = re.compile(r"(?i)\bend(?:ed|ing)?\b|^date$")


def split_sections(grid: Grid) -> list[Grid]:
    """A grid for each set of dates, without the columns of estimates."""
    cells, lines, unsplit = read_whole(grid)
    labels = list_labels(grid.header)
    above = grid.head[grid.header_row - 1] if grid.header_row else []
    headers = {-1: _keep_actual(grid.header, above, len(labels))}
    for place, dates in _list_date_rows(grid.header, cells, lines):
        headers[place] = _keep_actual([*labels, *dates], () if place else grid.header, len(labels))
    if headers == {-1: grid.header}:
        return [grid]
    sections = defaultdict[tuple[str, ...], list[int]](list)
    for (place, header), end in zip(headers.items(), [*list(headers)[1:], cells.height], strict=True):
        if any(map(is_date, header)) and place + 1 < end:
            sections[tuple(name.strip() for name in header)] += range(place + 1, end)
    grids: list[Grid] = []
    for names, rows in sections.items():
        grids.append(held := HeldGrid(grid.name, names, cells[rows].get_columns(), lines[rows]))
        held.delimiter, held.notices = grid.delimiter, describe_unsplit(unsplit)
    return grids


def _list_date_rows(
    header: Sequence[str], cells: pl.DataFrame, lines: pl.Series
) -> Iterator[tuple[int, list[str]]]:
    """Rows of dates that are headers, and not line items such as the day of filing.

    They repeat the header's label, or follow a blank row, or say when the header's years end.
    """
    width = len(list_labels(header))
    label = cells[header[0]].fill_null("").str.strip_chars()
    is_header = (label == header[0].strip()) | (lines.diff() > 1).fill_null(False)
    spells_years = re.fullmatch(rf"(?:FY ?)?{YEAR}", header[width].strip()) and any(
        map(PERIOD_ENDS.search, label[:1])
    )
    for place in sorted({*is_header.arg_true(), *([0] if spells_years else [])}):
        row = [(cell or "").strip() for cell in cells.row(place)[width:]]
        if 2 * sum(is_date(cell) and not NUMBER.fullmatch(cell) for cell in row) > sum(map(bool, row)):
            yield place, row


def _keep_actual(header: Sequence[str], above: Sequence[str], labels: int) -> list[str]:
    projected = {place for place, cell in enumerate(above) if place >= labels and NOT_ACTUAL.search(cell)}
    return ["" if place in projected else name for place, name in enumerate(header)]
