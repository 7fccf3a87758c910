"""Dates that one cell cannot settle: years and months alone, counts, and days and months in either order."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime
from functools import partial

import polars as pl

from brinkline.errors import InputError
from brinkline.readers.cells import spellings
from brinkline.readers.cells.serials import SERIAL, find_origin, parse_serial

Parser = Callable[[pl.Expr], pl.Expr]

# A year can stand for the end of a period, but not for a day of publication or of maturity.
YEARLY_COLUMNS = ("date", "period_end")
YEAR_ALONE = rf"^(?:FY ?)?({spellings.YEAR})(?:\.0)?$"

_PART, _YEAR = "[0-9]{1,2}", f"(?:{spellings.YEAR}|[0-9]{{2}})"
ORDERS = {
    "dmy": f"^(?<day>{_PART})[/.-](?<month>{_PART})[/.-](?<year>{_YEAR}){spellings.TIME}$",
    "mdy": f"^(?<month>{_PART})[/.-](?<day>{_PART})[/.-](?<year>{_YEAR}){spellings.TIME}$",
    "ymd": f"^(?<year>[0-9]{{2}})[/.-](?<month>{_PART})[/.-](?<day>{_PART}){spellings.TIME}$",
}
NAMED_YMD = f"^(?<year>[0-9]{{2}}){spellings.GAP}*{spellings.MONTH}{spellings.GAP}*(?<day>{_PART})$"

MONTHS_ALONE = (
    f"^(?<year>{spellings.YEAR})[-/.mM年](?<month>{_PART})月?$",
    rf"^(?<year>{spellings.YEAR})(?<month>[0-9]{{2}})(?:\.0)?$",
    f"^(?<month>{_PART})[-/.](?<year>{spellings.YEAR})$",
    f"^{spellings.MONTH}{spellings.GAP}*(?<year>{spellings.YEAR})$",
    f"^(?<year>{spellings.YEAR}){spellings.GAP}*{spellings.MONTH}$",
)
QUARTERS_ALONE = (
    f"(?i)^(?<year>{spellings.YEAR})[-/ ]?Q(?<quarter>[1-4])$",
    f"(?i)^Q(?<quarter>[1-4])[-/ ]?(?<year>{spellings.YEAR})$",
    f"(?i)^(?<quarter>[1-4])[QT][-/ ]?(?<year>{spellings.YEAR})$",
)
SHORT_MONTH = f"^{spellings.MONTH}[-/., ']*(?<year>[0-9]{{2}})$"
# Spellings that are months only if all of their kind are: 200131 may be a day, and 2020.1 may be October.
DOUBTFUL_MONTH, LOST_ZERO = r"^[0-9]{6}$", rf"^{spellings.YEAR}\.1(?:e0)?$"

TEXT = pl.col("text")


def choose_parsers(
    columns: Mapping[str, pl.DataFrame],
    order: str | None = None,
    form: str | None = None,
    origin: str | None = None,
    of_seconds: str | None = None,
) -> dict[str, Parser]:
    """A parser for each date column, given its distinct spellings as `text` with their first `line`."""
    parsers: dict[str, Parser] = {}
    for name, cells in columns.items():
        if form and _reads_any(partial(_parse_format, form=form), cells):
            parsers[name] = partial(_parse_format, form=form)
    rest = {name: cells for name, cells in columns.items() if name not in parsers}
    if order is None and form is None:
        # Among dates that start with the year, another spelling is a slip and no evidence.
        evidence = [cells for cells in rest.values() if not _reads_any(spellings.parse_date, cells)]
        order = _find_order(pl.concat(evidence)) if evidence else None
    whole = partial(_parse_with_order, order=order) if order else spellings.parse_date
    counts = {name: cells for name, cells in rest.items() if _holds_counts(whole, cells)}
    if origin or (counts and form is None):
        counted = partial(_parse_with_origin, whole=whole, origin=origin or find_origin(counts, of_seconds))
        parsers |= dict.fromkeys(rest if origin else counts, counted)
    parsers |= {name: or_periods(whole, name, cells) for name, cells in rest.items() if name not in parsers}
    return {name: _keep_century(parse, columns[name]) for name, parse in parsers.items()}


def _keep_century(parse: Parser, cells: pl.DataFrame) -> Parser:
    """Rows whose two-digit years run on from 68 to 69 are a history that began before 1969."""
    days = (
        (cells.sort("line") if "line" in cells.columns else cells)
        .select(parse(TEXT))
        .to_series()
        .drop_nulls()
    )
    years, first = set(days.dt.year()), spellings.FIRST_SHORT_YEAR + 99
    if not {spellings.FIRST_SHORT_YEAR, first} <= years or cells["text"].str.contains(str(first)).any():
        return parse
    while first - 1 in years:
        first -= 1
    is_in_order = (days.diff().dt.total_days().abs() <= 366).sum() > 0.9 * (len(days) - 2)
    if first <= spellings.FIRST_SHORT_YEAR or not is_in_order:
        return parse

    def parse_earlier(text: pl.Expr) -> pl.Expr:
        day = parse(text)
        return pl.when(day.dt.year() >= first).then(day.dt.offset_by("-100y")).otherwise(day)

    return parse_earlier


def or_periods(parse: Parser, name: str, cells: pl.DataFrame) -> Parser:
    """`parse`, unless the column holds only periods. Beside whole dates, a month or year is cut short."""
    if name not in YEARLY_COLUMNS or _reads_any(parse, cells):
        return parse
    if _reads_any(_parse_quarter, cells):
        return _parse_quarter
    if _are_short_months(cells, name):
        return _parse_short_month
    if not _reads_any(_parse_month, cells):
        return _parse_year
    misfit = TEXT.str.contains(DOUBTFUL_MONTH) & _parse_month(TEXT).is_null()
    if len(doubtful := cells.filter(misfit | TEXT.str.contains(LOST_ZERO))["text"]):
        raise InputError(
            f"{name}: '{doubtful[0]}' is not plainly a year and month, as others seem to be. "
            'Mend it, or set `date_format`, such as to "%Y%m" or "%y%m%d".'
        )
    return _parse_month


def _parse_quarter(text: pl.Expr) -> pl.Expr:
    parts = (text.str.extract_groups(pattern).struct for pattern in QUARTERS_ALONE)
    return pl.coalesce(
        pl.date(own["year"].cast(pl.Int32), 3 * own["quarter"].cast(pl.Int32), 1) for own in parts
    ).dt.month_end()


def _parse_short_month(text: pl.Expr) -> pl.Expr:
    return spellings.parse_parts(text, SHORT_MONTH).dt.month_end()


def _are_short_months(cells: pl.DataFrame, name: str) -> bool:
    """`Mar 21` is a month, and not a day of no year, if the rows are a month or a quarter apart."""
    months = (
        (cells.sort("line") if "line" in cells.columns else cells)
        .select(_parse_short_month(TEXT))
        .to_series()
    )
    gaps = months.drop_nulls().diff().dt.total_days().abs().drop_nulls()
    return months.count() > 0 and (name == "period_end" or 2 * (gaps <= 92).sum() > len(gaps))


def _holds_counts(whole: Parser, cells: pl.DataFrame) -> bool:
    """Whether most of a column without whole dates is numbers that are not years."""
    counts = TEXT.str.contains(SERIAL) & ~TEXT.str.contains(rf"^{spellings.YEAR}(?:\.|$)")
    written = cells.filter(~spellings.is_missing(TEXT), TEXT.str.contains("[0-9]"))
    return written.filter(counts).height * 2 > written.height and not _reads_any(whole, cells)


def _reads_any(parse: Parser, cells: pl.DataFrame) -> bool:
    return bool(cells.select(parse(TEXT).is_not_null().any()).item())


def _find_order(cells: pl.DataFrame) -> str | None:
    """The order that reads every date which any order reads, or None without such dates."""
    read = cells.with_columns(**{order: _parse_order(TEXT, order) for order in ORDERS})
    read = read.filter(pl.any_horizontal(pl.col(*ORDERS).is_not_null())).sort("line")
    if read.is_empty():
        return None
    fitting = [order for order in ORDERS if not read[order].has_nulls()]
    if not fitting:
        best = min(ORDERS, key=lambda order: read[order].null_count())
        odd = read.filter(pl.col(best).is_null()).row(0, named=True)
        raise InputError(
            f"line {odd['line']}: the date '{odd['text']}' does not fit the order {best}, as others do. "
            "Mend it, or set `date_order` or `date_format` to reject the rows that do not fit."
        )
    doubtful = read.filter(pl.any_horizontal(pl.col(fitting) != pl.col(fitting[0])))
    if doubtful.height:
        row = doubtful.row(0, named=True)
        choices = " or ".join(f'date_order = "{order}" for {row[order]}' for order in fitting)
        raise InputError(
            f"line {row['line']}: nothing in the file settles the order of the date '{row['text']}'. "
            f"In the source's block, set {choices}, or give a strptime pattern as `date_format`."
        )
    return fitting[0]


def _parse_year(text: pl.Expr) -> pl.Expr:
    return (text.str.extract(YEAR_ALONE) + "-12-31").str.to_date("%Y-%m-%d", strict=False)


def _parse_month(text: pl.Expr) -> pl.Expr:
    return pl.coalesce(spellings.parse_parts(text, pattern) for pattern in MONTHS_ALONE).dt.month_end()


def _parse_with_origin(text: pl.Expr, whole: Parser, origin: str) -> pl.Expr:
    return pl.coalesce(whole(text), parse_serial(text, origin))


def _parse_with_order(text: pl.Expr, order: str) -> pl.Expr:
    named = [spellings.parse_parts(text, NAMED_YMD)] if order == "ymd" else []
    return pl.coalesce(*named, spellings.parse_date(text), _parse_order(text, order))


def _parse_order(text: pl.Expr, order: str) -> pl.Expr:
    return spellings.parse_parts(text, ORDERS[order])


def _parse_format(text: pl.Expr, form: str) -> pl.Expr:
    """A format without a day gives the last day of the month or year, when its figures are complete."""
    day = text.map_batches(
        lambda texts: pl.Series([_strptime(text, form) for text in texts], dtype=pl.Date), pl.Date
    )
    directives = set(re.findall("%(.)", form))
    if directives & set("dj"):
        return day
    return (day if directives & set("mbB") else day.dt.offset_by("11mo")).dt.month_end()


def _strptime(text: str | None, form: str) -> date | None:
    try:
        day = datetime.strptime(text or "", form).date()
    except ValueError:
        return None
    return day if re.fullmatch(spellings.YEAR, str(day.year)) else None
