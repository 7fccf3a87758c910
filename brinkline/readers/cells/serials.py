"""Dates written as a count of days or seconds."""

from datetime import date

import polars as pl

from brinkline.errors import InputError
from brinkline.readers.cells.numbers import parse_plain

# Excel's is two days early, which makes up for its count from 1 and its 29 February 1900.
ORIGINS = {
    "excel": date(1899, 12, 30),
    "excel1904": date(1904, 1, 1),
    "sas": date(1960, 1, 1),
    "stata": date(1960, 1, 1),
    "unix": date(1970, 1, 1),
}
SECONDS_A_DAY = 86_400
# No count of days reaches the first, and no count of seconds the second.
LEAST_SECONDS, LEAST_MILLISECONDS = 1e6, 1e11
# From 1990 to 2099 in Excel. As SAS days these would be 2050 or later.
SURELY_EXCEL = (32_874, 73_050)
SERIAL = r"^-?(?:[0-9]{1,5}|[0-9]{9,13})(?:\.[0-9]+(?:e0)?)?$"
FIRST_DAY, LAST_DAY = date(1800, 1, 1), date(2199, 12, 31)
# Columns that may lie far ahead, and so do not show the origin.
FUTURE_COLUMNS = ("maturity_date", "valid_to")


def parse_serial(text: pl.Expr, origin: str) -> pl.Expr:
    days = count = parse_plain(pl.when(text.str.contains(SERIAL)).then(text))
    if origin.startswith("excel"):
        days = pl.when(count > 60).then(count)
    else:
        days = (
            pl.when(
                (count.abs() >= LEAST_MILLISECONDS) | ((count.abs() >= LEAST_SECONDS) & (origin == "stata"))
            )
            .then(count // (1000 * SECONDS_A_DAY))
            .when(count.abs() >= LEAST_SECONDS)
            .then(count // SECONDS_A_DAY)
            .otherwise(count)
        )
    return count_days(days, origin)


def count_days(days: pl.Expr, origin: str) -> pl.Expr:
    start = ORIGINS[origin]
    within = days.is_between((FIRST_DAY - start).days, (LAST_DAY - start).days)
    since_1970 = pl.when(within).then(days.floor() + (start - ORIGINS["unix"]).days)
    return since_1970.cast(pl.Int32, strict=False).cast(pl.Date)


def find_origin(columns: dict[str, pl.DataFrame], of_seconds: str | None) -> str:
    """Excel, where no other origin gives likely dates. `columns` have distinct `text` and its `line`."""
    text = pl.col("text")
    cells = pl.concat([c for name, c in columns.items() if name not in FUTURE_COLUMNS] or columns.values())
    cells = cells.filter(text.str.contains(SERIAL)).sort("line")
    if cells.select(parse_plain(text).median().is_between(*SURELY_EXCEL)).item():
        return "excel"
    if of_seconds and cells.select(parse_plain(text).abs().median() >= LEAST_SECONDS).item():
        return of_seconds
    row = (
        cells.head(1)
        .with_columns(**{o: parse_serial(text, o) for o in ("excel", "sas", "unix")})
        .row(0, named=True)
    )
    choices = " or ".join(f'date_origin = "{o}" for {row[o]}' for o in ORIGINS if row.get(o))
    raise InputError(
        f"line {row['line']}: the date '{row['text']}' is a count, and nothing settles from when. "
        f"In the source's block, set {choices or '`date_origin`'}."
    )
