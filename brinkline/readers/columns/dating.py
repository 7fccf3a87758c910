"""The date of a row, where no header names it or where a year's column needs another beside it."""

import re
from collections.abc import Mapping, Sequence
from datetime import timedelta

import polars as pl

from brinkline.errors import InputError
from brinkline.readers.cells.serials import ORIGINS
from brinkline.readers.columns.layout import Notify
from brinkline.readers.columns.matching import Sample, ask_which
from brinkline.readers.columns.words import VOCABULARY, parse_header
from brinkline.readers.shapes.turned import YEAR, are_mostly, is_date
from brinkline.schema.columns import Column

YEAR_ALONE = re.compile(rf"(?:FY ?)?({YEAR})(?:\.0)?")
# Digits alone are a date only in this form: other counts may be volumes or amounts.
PACKED_DAY = re.compile(rf"{YEAR}(0[1-9]|1[0-2])([0-2]\d|3[01])")
# A shorter run of dates may be any event's.
FEWEST_DAYS = 3

# By the column that divides a year: the pattern of its cells, and the months that each stands for.
PARTS_OF_YEAR = {
    Column("quarter", "VARCHAR", "The quarter of the year.", minor=True): (
        r"(?i)^[QT]?0?([1-4])(?:\.0)?$",
        3,
    ),
    Column("month", "VARCHAR", "The month of the year.", minor=True): (
        r"(?i)^M?0?([1-9]|1[0-2])(?:\.0)?$",
        1,
    ),
}


def find_days(header: Sequence[str], name: str, found: Mapping[str, str], sample: Sample) -> dict[str, str]:
    """The unread column whose cells are the days of a series, if the date `name` is lacking or only a year.

    A list of firms, each with its day of listing, is no series.
    """
    years = _list_years(sample(found[name])) if name in found else []
    firms = sample(found["firm_id"]) if "firm_id" in found else []
    if (name in found and not years) or (firms and 2 * len(set(firms)) > len(firms)):
        return {}
    free = {text: sample(text) for text in header if text not in found.values()}
    if years:
        # Only the year beside it shows that such a count is a day.
        free = {text: [_spell_serial(cell) for cell in cells] for text, cells in free.items()}
    days = {text: cells for text, cells in free.items() if _are_days(cells)}
    if years:
        days = {text: cells for text, cells in days.items() if _divide_years(cells, years, firms)}
    if len({tuple(cell[:10] for cell in cells) for cells in days.values()}) > 1:
        raise InputError(ask_which(name, list(days)))
    return {name: next(iter(days))} if days else {}


def _list_years(cells: Sequence[str]) -> list[str]:
    """Empty unless the column holds years alone."""
    years = [year[1] if (year := YEAR_ALONE.fullmatch(cell)) else "" for cell in cells]
    return years if are_mostly(bool, years) else []


def _spell_serial(cell: str) -> str:
    return str(ORIGINS["excel"] + timedelta(int(cell))) if re.fullmatch("[34][0-9]{4}", cell) else cell


def _is_day(cell: str) -> bool:
    return bool(PACKED_DAY.fullmatch(cell)) if cell.isdigit() else is_date(cell) and len(cell) >= 8


def _are_days(cells: Sequence[str]) -> bool:
    return are_mostly(_is_day, cells) and len(set(filter(_is_day, cells))) >= FEWEST_DAYS


def _divide_years(days: Sequence[str], years: Sequence[str], firms: Sequence[str]) -> bool:
    """Whether each day lies in its row's year, and years alone would not tell a firm's rows apart."""
    keys = list(zip(years, firms or years, strict=False))
    return len(set(keys)) < len(keys) and all(
        year in day or day.endswith(year[2:]) for year, day in zip(years, days, strict=False) if _is_day(day)
    )


def find_part_of_year(header: Sequence[str], years: str, sample: Sample) -> dict[Column, str]:
    """The column of quarters or months beside the header `years`, if that holds years alone."""
    if not _list_years(sample(years)):
        return {}
    for column, (pattern, _) in reversed(PARTS_OF_YEAR.items()):
        for text in header:
            if _names_part(text, column, sample) and are_mostly(re.compile(pattern).match, sample(text)):
                return {column: text}
    return {}


def _names_part(text: str, column: Column, sample: Sample) -> bool:
    """Under `Period`, only a letter shows which part is meant."""
    words = parse_header(text)
    return any(map(words.means, VOCABULARY["parts_of_year"][column.name])) or (
        words.means("period") and any(cell[:1].isalpha() for cell in sample(text))
    )


def end_parts_of_year(rows: pl.DataFrame, notify: Notify, *, name: str, column: Column) -> pl.DataFrame:
    """A row that names no part, such as one for the whole year, keeps the year's end."""
    pattern, months = PARTS_OF_YEAR[column]
    month = pl.col(column.name).str.strip_chars().str.extract(pattern).cast(pl.Int32) * months
    notify(f"rows are dated by the end of their {column.name} in the calendar year.")
    return rows.with_columns(
        pl.date(pl.col(name).dt.year(), month.fill_null(12), 1).dt.month_end().alias(name)
    )
