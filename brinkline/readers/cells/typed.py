"""One column of cells, as text or already typed, to its declared type."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from brinkline.config.source import MINOR_CURRENCIES
from brinkline.readers.cells import spellings
from brinkline.readers.cells.dates import Parser
from brinkline.readers.cells.numbers import parse_plain, parse_written
from brinkline.schema.columns import DECIMAL, Column

REMEDIES = {
    "VARCHAR": "is not usable as text. Give text on one line, or a whole number",
    "DATE": "is not a date. Write it as YYYY-MM-DD, or set `date_order`, `date_origin` or `date_format`",
    "DOUBLE": "is not a number. Write it like -1234.5, leave it blank, or for a file set `decimal`",
    "INTEGER": "is not a whole number. Write digits only, or leave it blank",
    "BOOLEAN": "is not true or false. Write one of those, or leave it blank",
}
# Enough to recognise a value by.
SHOWN_CHARS = 60
# Beyond these a float no longer holds every digit of an identifier.
EXACT_FLOAT32, EXACT_FLOAT64 = 2**24, 2**53

CELL = pl.col("cell")

# Given a column and the positions of its cells that are neither plain numbers nor missing.
ChooseMark = Callable[[pl.Series, pl.Series], str]


@dataclass(frozen=True)
class Converted:
    """`values` is null where a cell is blank, and at the positions `bad`, where it cannot be read."""

    values: pl.Series
    bad: pl.Series


def convert(cells: pl.Series, column: Column, parse_date: Parser = spellings.parse_date) -> Converted:
    if isinstance(cells.dtype, pl.Categorical | pl.Enum):
        cells = cells.cast(pl.String)
    elif cells.dtype.is_float() and cells.is_nan().any():
        cells = cells.fill_nan(None)
    if cells.dtype == pl.String and column.type in ("DOUBLE", "INTEGER"):
        return convert_numbers(cells, column)
    read = _from_text if cells.dtype == pl.String else _from_typed
    values = read(cells, column, parse_date)
    bad = pl.Series(dtype=pl.UInt32)
    if values.null_count() > cells.null_count():
        bad = (values.is_null() & cells.is_not_null()).arg_true()
        if cells.dtype == pl.String:
            text = spellings.trim(CELL)
            blank = text == "" if _is_free_text(column) else spellings.is_missing(text)
            bad = bad.filter(~_apply(cells.gather(bad), blank))
    return Converted(values.alias(column.name), bad)


def convert_numbers(
    cells: pl.Series, column: Column, choose_mark: ChooseMark | None = None, percent: bool = False
) -> Converted:
    """Text to numbers. Without `choose_mark`, a number that needs a comma to be understood is not read.

    With `percent` the column is in percent throughout, so a percent sign changes nothing.
    """
    # Most columns are clean, and only what a plain cast leaves over is worth a closer look.
    values = _apply(cells, parse_plain(CELL))
    bad = pl.Series(dtype=pl.UInt32)
    if values.null_count() > cells.null_count():
        bad = (values.is_null() & (cells != "")).arg_true()
        trimmed = cells.gather(bad).str.strip_chars()
        values = values.scatter(bad, _apply(trimmed, parse_plain(CELL)))
        bad = bad.filter(values.gather(bad).is_null())
        bad = bad.filter(~_by_distinct(cells.gather(bad), spellings.is_missing))
    mark = choose_mark(cells, bad) if choose_mark else "."
    if mark == ",":
        pointed = (values.is_not_null() & cells.str.contains(".", literal=True)).arg_true()
        bad = pl.concat([bad, pointed]).sort()
    if len(bad):
        exponent = (0 if percent else -2) if column.unit == DECIMAL else None
        written = cells.gather(bad)
        if choose_mark is None:
            written = _apply(written, pl.when(~CELL.str.contains(",")).then(CELL))
        numbers = parse_written(written, mark, exponent)
        values, bad = values.scatter(bad, numbers), bad.filter(numbers.is_null())
    if column.type == "INTEGER":
        whole = _apply(values, _whole(CELL).cast(column.dtype, strict=False))
        values, bad = whole, pl.concat([bad, (whole.is_null() & values.is_not_null()).arg_true()]).sort()
    return Converted(values.alias(column.name), bad)


def describe_bad(cells: pl.Series, column: Column) -> pl.Series:
    """Why each of `cells` could not be read, and the remedy."""
    if cells.dtype != pl.String:
        cells = pl.Series(cells.name, [str(cell) for cell in cells], pl.String)
    label = column.name if cells.name == column.name else f"{column.name} (column '{cells.name}')"
    return f"{label}: '" + cells.str.head(SHOWN_CHARS) + f"' {REMEDIES[column.type]}."


def as_text(cells: pl.Series) -> pl.Series:
    """Text and whole numbers as text. Anything else is null."""
    dtype = cells.dtype
    if dtype.is_numeric() and not dtype.is_integer():
        limit = EXACT_FLOAT32 if dtype == pl.Float32 else EXACT_FLOAT64
        number = CELL.cast(pl.Float64)
        cells = _apply(cells, pl.when(number.abs() < limit).then(_whole(number)).cast(pl.Int64, strict=False))
    if dtype.is_numeric() or isinstance(dtype, pl.String | pl.Categorical | pl.Enum):
        return cells.cast(pl.String)
    return pl.Series(dtype=pl.String).extend_constant(None, len(cells))


def as_date_text(cells: pl.Series) -> pl.Series:
    """As `as_text`, but a count of days keeps its fraction, which is a time of day."""
    if cells.dtype.is_float():
        return as_text(cells).fill_null(cells.fill_nan(None).cast(pl.String))
    return as_text(cells)


def _apply(cells: pl.Series, expression: pl.Expr) -> pl.Series:
    return cells.to_frame("cell").select(expression).to_series()


def _is_free_text(column: Column) -> bool:
    """Whether NA is a value, as it is for a ticker."""
    return column.type == "VARCHAR" and column.name != "currency"


def _from_text(cells: pl.Series, column: Column, parse_date: Parser) -> pl.Series:
    text = spellings.trim(CELL)
    match column.type:
        case "INTEGER":
            return convert_numbers(cells, column).values
        case "DATE":
            return _by_distinct(cells, parse_date)
        case "BOOLEAN":
            return _by_distinct(cells, spellings.parse_truth)
    if column.name == "currency":
        return _by_distinct(
            cells,
            lambda code: pl.when(~spellings.is_missing(code)).then(
                code.str.normalize("NFKC").replace(MINOR_CURRENCIES).str.to_uppercase()
            ),
        )
    if column.name.endswith("_id"):
        # A line break in an identifier means that two stray quotes have joined several rows.
        return _by_distinct(
            cells, lambda code: pl.when((code != "") & ~code.str.contains("\n")).then(code.str.normalize())
        )
    return _apply(cells, pl.when(text != "").then(text))


def _by_distinct(cells: pl.Series, parse: Parser) -> pl.Series:
    """Parse each spelling once: a panel repeats a few thousand dates and identifiers."""
    distinct = cells.unique().drop_nulls()
    parsed = _apply(distinct, parse(spellings.trim(CELL)))
    if distinct.is_empty() or (parsed.dtype == pl.String and parsed.equals(distinct)):
        return cells.cast(parsed.dtype)
    return cells.replace_strict(distinct, parsed, default=None, return_dtype=parsed.dtype)


def _whole(number: pl.Expr) -> pl.Expr:
    return pl.when(number == number.floor()).then(number)


def _from_typed(cells: pl.Series, column: Column, parse_date: Parser) -> pl.Series:
    dtype = cells.dtype
    if dtype == column.dtype:
        return cells
    if column.type == "DATE" and dtype == pl.Datetime:
        return cells.dt.date()
    if column.type == "VARCHAR" and dtype == pl.Date:
        return cells.cast(pl.String) if not column.name.endswith("_id") else as_text(cells)
    if dtype.is_numeric():
        if column.type == "DOUBLE":
            return cells.cast(pl.Float64)
        if column.type == "DATE":
            return _from_text(as_date_text(cells), column, parse_date)
        return _from_text(as_text(cells), column, parse_date)
    return pl.Series(dtype=column.dtype).extend_constant(None, len(cells))
