"""Ken French's factor files, as the risk-free rate or as the market's return."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import pairwise

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Layout, Notify
from brinkline.readers.columns.matching import fold
from brinkline.readers.grid import Block, Grid
from brinkline.readers.shapes.rearranged import GridView
from brinkline.schema.columns import Column, Table

BILL = Column("bill", "DOUBLE", "The one-month bill's return over the period.")
EXCESS = Column("excess", "DOUBLE", "The market's return less the bill's.")
MISSING = (-99.99, -999.0)
HEADING = "^$|^Annual|^Copyright"
# The usual count of trading days stands for the days in a year.
PER_YEAR = {"annual": 1, "monthly": 12, "weekly": 52, "daily": 252}
FREQUENCIES = {4: "annual", 6: "monthly", 8: "daily"}
MONTH_FORMATS = {6: "%Y%m", 7: "%Y-%m"}
# Holidays move a week's last trading day by up to two days.
SHORTEST_WEEK = 5
COARSE_DAYS = (
    "a day's bill return has few digits, so the yearly rate moves in steps of up to 2.5 points. "
    "The monthly file is finer."
)


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    row = next((n for n, cells in enumerate(grid.head) if _is_header(cells)), None)
    if table.name not in ("rates", "market") or row is None:
        return None
    header = grid.head[row]
    if (table.name == "market" and "Mkt-RF" not in header) or not _is_left_to_layout(header, table, source):
        return None
    periods = [cells[0] for cells in grid.head[row + 1 :] if cells and cells[0]]
    frequency = _frequency(periods)
    if header[0] and source.unit is None:
        raise InputError(
            "these are Ken French's factors, but not in his own file. "
            'Set unit = "percent" (as he gives them) or "decimal".'
        )
    fields = {table["date"]: "date", BILL: "RF"} | ({EXCESS: "Mkt-RF"} if table.name == "market" else {})
    width = len(periods[0])
    return Layout(
        f"Ken French {frequency}",
        fields,
        _market if table.name == "market" else partial(_rates, per_year=PER_YEAR[frequency]),
        percent=True,
        notices=(COARSE_DAYS,) if (table.name, frequency) == ("rates", "daily") else (),
        grid=_FirstTable(grid.under(row, ["date", *header[1:]], 0), width),
        dates={"date_format": MONTH_FORMATS[width]} if width in MONTH_FORMATS else {},
    )


def _is_header(cells: Sequence[str]) -> bool:
    is_cut_down = list(cells) == ["", "RF"]
    return is_cut_down or ({"Mkt-RF", "RF"} <= set(cells[1:]) and fold(cells[0]) in ("", "date"))


def _is_left_to_layout(header: Sequence[str], table: Table, source: Source) -> bool:
    """To name RF as the rate does not make it a yearly one; to give it a `scale` does."""
    names_bill = source.columns.get("rate") in ("RF", header.index("RF") + 1) and source.scale is None
    return not source.columns or (table.name == "rates" and names_bill)


def _frequency(periods: Sequence[str]) -> str:
    digits = [text.replace("-", "") for text in periods[:3]]
    if not digits or not digits[0].isdecimal() or len(digits[0]) not in FREQUENCIES:
        raise InputError(
            "the first row of factors has no date like 1927, 192607 or 19260701. Fetch it again."
        )
    if len(digits[0]) < 8:
        return FREQUENCIES[len(digits[0])]
    try:
        days = sorted({date.fromisoformat(text) for text in digits if text.isdecimal()})
    except ValueError:
        days = []
    if len(days) < 2:
        raise InputError("the first dates do not show how far apart the rows are. Fetch the whole file.")
    gap = min((later - day).days for day, later in pairwise(days))
    if gap >= 28:
        raise InputError("the rows are months or years, but dated by a day. Use the file as published.")
    return "weekly" if gap >= SHORTEST_WEEK else "daily"


class _FirstTable(GridView):
    """The rows before the annual table, which repeats them, and before the footer."""

    def __init__(self, grid: Grid, width: int) -> None:
        super().__init__(grid, grid.header)
        self._width = width

    def blocks(self, headers: Sequence[str]) -> Iterator[Block]:
        for block in self._grid.blocks(list(dict.fromkeys(["date", *headers]))):
            periods = (
                block.cells["date"].cast(pl.String).str.strip_chars().str.strip_suffix(".0").fill_null("")
            )
            dated = periods.str.contains("^[0-9-]+$") & (periods.str.len_chars() == self._width)
            heading = block.lines.filter(periods.str.contains(HEADING)).to_list()
            last = max(block.lines.filter(dated).to_list(), default=0)
            # A blank line follows the table, so a fault on the very next line is a damaged row.
            end = min([last + 2, *(line for line in heading if line > last)])
            kept = block.lines < end
            rejects = block.rejects.filter(pl.col("line") < end)
            yield replace(
                block,
                cells=block.cells.filter(kept)[list(headers)],
                lines=block.lines.filter(kept),
                rejects=rejects,
            )


def _known(name: str) -> pl.Expr:
    return pl.when(~pl.col(name).is_in(MISSING)).then(name)


def _rates(rows: pl.DataFrame, notify: Notify, *, per_year: int) -> pl.DataFrame:
    return rows.with_columns(rate=_known("bill") * per_year, currency=pl.lit("USD"))


def _market(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    return rows.with_columns(ret=_known("excess") + _known("bill"))
