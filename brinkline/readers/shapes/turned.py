"""Tables with a date over each column, turned so that each date has rows."""

import re
from collections.abc import Callable, Sequence

import polars as pl

from brinkline.readers.grid import Grid, HeldGrid, spell_cells

YEAR = r"(?:19|20)\d\d"
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE_LABEL = re.compile(
    rf"(?i)(?:FY ?)?{YEAR}(?:[-/.]?\d\d?(?:[-/.]?\d\d?)?)?(?:[ T][\d:.+Z-]+)?|"
    rf"{YEAR}年\d\d?月(?:\d\d?日)?|"
    rf"\d\d?[-/.]\d\d?[-/.](?:{YEAR}|\d\d)|(?:\d\d?[- ])?{MONTH}[- ']*(?:\d\d?,? )?(?:{YEAR}|\d\d)"
)
# pandas writes dates to JSON as milliseconds.
EPOCH = re.compile(r"\d{9,10}000")
# Chinese firms all report by the calendar year.
REPORT_ENDS = {"一季": "03-31", "中": "06-30", "半年": "06-30", "三季": "09-30", "年": "12-31"}
REPORT = re.compile(rf"({YEAR})年?({'|'.join(REPORT_ENDS)})度?报告?")
FIGURE = re.compile(r"[-(]?[\d.,]*\d[\d.,e+]*\)?")
DATE, FIRM = "date", "firm_id"


def find_date_row(grid: Grid) -> int | None:
    """The header, if it is labels and then dates; or a row of several dates just under it."""
    for place, row in list(enumerate(grid.head))[grid.header_row : grid.header_row + 3]:
        dates = [nth for nth, cell in enumerate(row) if is_date(cell)]
        if any(FIGURE.fullmatch(cell) and not is_date(cell) for cell in row):
            return None
        is_enough = len(dates) >= (1 if place == grid.header_row else 3)
        if is_enough and dates[0] > 0 and 2 * len(dates) >= sum(map(bool, row[dates[0] :])):
            return place
    return None


def is_date(cell: str) -> bool:
    return any(pattern.fullmatch(cell.strip()) for pattern in (DATE_LABEL, EPOCH, REPORT))


def are_mostly(suits: Callable[[str], object], cells: Sequence[str]) -> bool:
    return 2 * sum(bool(suits(cell)) for cell in cells) > len(cells)


def read_whole(grid: Grid) -> tuple[pl.DataFrame, pl.Series, int]:
    """Every cell as text, each row's line, and how many rows could not be split."""
    blocks = list(grid.blocks(grid.header))
    empty = pl.DataFrame(schema=dict.fromkeys(grid.header, pl.String))
    cells = pl.concat(
        [
            empty,
            *(pl.DataFrame({cells.name: spell_cells(cells) for cells in block.cells}) for block in blocks),
        ]
    )
    lines = pl.concat([pl.Series(dtype=pl.Int64), *(block.lines for block in blocks)])
    return cells, lines, sum(block.rejects.height for block in blocks)


def turn(
    grid: Grid,
    firm: str | None,
    item: str | None,
    value: str,
    relabel: Callable[[pl.DataFrame], pl.DataFrame] = lambda cells: cells,
) -> Grid:
    """A row for each firm and date. The columns are the labels under `item`, or else just `value`.

    A row's line is that of its firm's first.
    """
    cells, lines, unsplit = read_whole(grid)
    dates = [name for name in grid.header if is_date(name)]
    labels = (
        relabel(cells)
        .select(
            firm=pl.col(firm).str.strip_chars().replace("", None).forward_fill()
            if firm is not None
            else pl.lit(None, pl.String),
            item=pl.col(item).str.strip_chars(" \t+-\xa0").fill_null("")
            if item is not None
            else pl.repeat(value, pl.len()),
            line=lines,
        )
        .with_columns(row=pl.int_range(pl.len()))
    )
    if item is None:
        # A firm that has two rows keeps both, and the conflict is reported.
        labels = labels.with_columns(nth=0, group=pl.col("row"))
    else:
        # A heading may be called as the total under it is.
        filled = cells.select(
            is_filled=pl.any_horizontal(pl.col(dates).str.strip_chars() != "").fill_null(False)
        )
        labels = (
            labels.hstack(filled)
            .filter(pl.col("is_filled") | ~pl.col("is_filled").any().over("firm", "item"))
            .with_columns(
                nth=pl.int_range(pl.len()).over("firm", "item"), group=pl.col("row").min().over("firm")
            )
        )
    firms = labels.group_by("group", maintain_order=True).agg(pl.col("firm", "line").first())
    header, columns = (
        [DATE],
        [pl.Series([spell_date(name) for name in dates for _ in range(firms.height)], dtype=pl.String)],
    )
    if firm is not None:
        header, columns = [*header, FIRM], [*columns, pl.concat([firms["firm"]] * len(dates))]
    for (name, _), own in labels.filter(pl.col("item") != "").group_by("item", "nth", maintain_order=True):
        rows = firms.join(own, on="group", how="left", maintain_order="left")["row"]
        header.append(str(name))
        columns.append(pl.concat([cells[day].gather(rows) for day in dates]))
    turned = HeldGrid(grid.name, header, columns, pl.concat([firms["line"]] * len(dates)))
    turned.delimiter = grid.delimiter
    turned.notices = (*describe_unsplit(unsplit), *(grid.notices if isinstance(grid, HeldGrid) else ()))
    return turned


def describe_unsplit(rows: int) -> tuple[str, ...]:
    return (f"rows with too few or too many cells are left out: {rows:,}.",) * bool(rows)


def spell_date(label: str) -> str:
    label = label.strip()
    if report := REPORT.fullmatch(label):
        return f"{report[1]}-{REPORT_ENDS[report[2]]}"
    return str(pl.from_epoch(pl.Series([int(label)]), "ms").dt.date()[0]) if EPOCH.fullmatch(label) else label


def list_labels(header: Sequence[str]) -> list[str]:
    """The columns before the first date."""
    return list(header[: next(nth for nth, name in enumerate(header) if is_date(name))])
