"""FRED's downloads: a date column and a series in percent."""

import re
from functools import partial

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.matching import chosen_header, fold, has_all, match_columns
from brinkline.readers.grid import Grid
from brinkline.readers.layouts.plain import list_folded
from brinkline.readers.layouts.yields import from_discount
from brinkline.schema.columns import Table
from brinkline.schema.inputs import RATES

DATE_HEADERS = ("observation_date", "DATE")
PLAIN_RATE_HEADERS = list_folded(RATES, "rate")

# The months that a Treasury series averages over. FRED dates a weekly average by its last day, so
# like a daily rate it has 0; it dates longer averages by their first day.
TREASURY_MONTHS = {
    r"DGS\d+(MO)?|DTB(3|6|4WK|1YR)|WGS\d+(MO|YR)|WTB(3MS|6MS|4WK|1YR)": 0,
    r"GS\d+M?|TB(3MS|6MS|4WK|1YR)": 1,
    r"RIFLGFC[MY]\d\dNA": 12,
}
# Bills are quoted as a discount from their face value. The days to maturity, by the end of the series' id:
BILL_DAYS = {"4WK": 28, "3": 91, "3MS": 91, "6": 182, "6MS": 182, "1YR": 364}
PERIODS = {1: "monthly", 3: "quarterly", 12: "yearly"}
# The earliest rows alone show the spacing, so that adding later rows moves no date.
SPACING_ROWS = 3


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    header = grid.header
    is_percent = "unit" in header and grid.sample("unit")[:1] == ["percent"]
    if (
        table.name == "rates"
        and has_all(header, "date", "value")
        and (is_percent or "realtime_start" in header)
    ):
        # The answers of FRED's and Alpha Vantage's APIs.
        found = match_columns(header, table, source.columns, {"date": ["date"], "rate": ["value"]})
        notice = "the file does not say which series it is. Check that it is a yearly yield in percent."
        finish = partial(_finish, series="the series", known_months=None)
        return Layout("FRED's API", declare(found, table), finish, percent=True, notices=(notice,))
    if table.name != "rates" or len(header) < 2 or fold(header[0]) not in map(fold, DATE_HEADERS):
        return None
    if "rate" not in source.columns and PLAIN_RATE_HEADERS & set(map(fold, header)):
        return None
    wanted = [name for name in header[1:] if name.strip()]
    if "rate" in source.columns:
        wanted = [chosen_header(header, "rate", source.columns["rate"])]
    if not wanted or fold(wanted[0]) in PLAIN_RATE_HEADERS:
        return None
    series = wanted[0].upper()
    months = next((n for ids, n in TREASURY_MONTHS.items() if re.fullmatch(ids, series)), None)
    if months is None:
        if header[0] not in DATE_HEADERS or not re.fullmatch("[A-Z0-9_]+", wanted[0]):
            return None
        if header[0] == "DATE" and len(wanted) == 1 and source.unit is None:
            raise InputError(
                f'the unit of {series} is not known. Set unit = "percent" (as at FRED) or "decimal".'
            )
    found = match_columns(header, table, source.columns, {"date": DATE_HEADERS, "rate": wanted})
    notices: tuple[str, ...] = ()
    if months is None:
        notices = (
            f"{series} is not a Treasury series that Brinkline knows. Check that it is a yearly rate.",
        )
    finish = partial(_finish, series=series, known_months=months)
    return Layout(
        "FRED", declare(found, table), finish, percent=True, notices=notices, doubt="".join(notices)
    )


def date_averages(
    rows: pl.DataFrame, notify: Notify, *, series: str, known_months: int | None
) -> pl.DataFrame:
    """FRED can average any series over longer periods, and keeps its id when it does."""
    months = max(known_months or 0, _months_apart(rows["date"]))
    if months > (known_months or 0):
        notify(
            f"{series} is dated like {PERIODS[months]} averages, so each counts from its period's last day."
        )
    elif known_months is None and rows.height == 1 and (rows["date"].dt.day() == 1).any():
        raise InputError(f"one row does not show whether {series} is an average. Download a longer span.")
    if months:
        period = f"{months}mo"
        rows = rows.with_columns(pl.col("date").dt.truncate(period).dt.offset_by(period).dt.offset_by("-1d"))
    return rows


def _finish(rows: pl.DataFrame, notify: Notify, *, series: str, known_months: int | None) -> pl.DataFrame:
    rows = date_averages(rows, notify, series=series, known_months=known_months)
    if known_months is not None and (bill := re.fullmatch("[DW]?TB(.+)", series)):
        rows = rows.with_columns(rate=from_discount(pl.col("rate"), BILL_DAYS[bill[1]]))
    if known_months is not None and "currency" not in rows.columns:
        rows = rows.with_columns(currency=pl.lit("USD"))
    return rows


def _months_apart(dates: pl.Series) -> int:
    """The longest period whose first days the earliest dates are, or 0."""
    earliest = dates.drop_nulls().unique().sort().head(SPACING_ROWS).to_list()
    if len(earliest) < 2 or any(day.day != 1 for day in earliest):
        return 0
    return max(months for months in PERIODS if all((day.month - 1) % months == 0 for day in earliest))
