"""Wide tables: a date, then a column for each firm."""

import re
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.config.strict import describe_unknown
from brinkline.errors import InputError
from brinkline.readers.columns.firm_names import stem_of, words_of
from brinkline.readers.columns.layout import Layout, declare
from brinkline.readers.columns.matching import fold, match_columns
from brinkline.readers.columns.meanings import MAIN_COLUMNS, find_meaning
from brinkline.readers.columns.words import list_spellings, parse_header
from brinkline.readers.grid import Grid, HeldGrid
from brinkline.readers.shapes.stacked import StackedGrid
from brinkline.readers.shapes.turned import FIGURE, are_mostly, read_whole
from brinkline.schema.columns import Table
from brinkline.schema.inputs import FUNDAMENTALS, INPUT_TABLES, PRICES

# Tickers, numbers and vendors' codes have no small letters, but for Bloomberg's last word.
FIRM_HEADER = r"[A-Z0-9^@][A-Z0-9.:=^/_-]*( [A-Z]{2})?( Equity| Index)?"
# Words of a file's name, and what they say its cells are. The first that fits decides.
NAMED_VALUES = (
    ({"cds"}, "spread_bp"),
    ({"iv", "ivol", "implied"}, "implied_vol"),
    ({"cap", "caps", "mcap", "mktcap", "marketcap", "capitalization", "capitalisation", "mv"}, "market_cap"),
    ({"ret", "return", "returns"}, "ret"),
    ({"price", "prices", "close", "closes"}, "close"),
)
# In a file's name beside "prices", these say that the cells are something else.
OTHER_VALUES = {
    "bond",
    "bonds",
    "option",
    "options",
    "volume",
    "open",
    "high",
    "low",
    "target",
    "log",
    "excess",
}
OTHER_COLUMNS = {"high", "volume", "code", "cusip", "permno", "permco", "gvkey"}
# Columns of ours that, in capitals after a date, are more likely to be well-known firms.
TICKERS = {"dd", "edf"}
DATE_HEADERS = {
    "",
    "date",
    "dates",
    "day",
    "month",
    "tradedate",
    "tradingdate",
    "periodend",
    "unnamed:0",
    "datum",
    "fecha",
    "data",
    "日期",
}


def looks_wide(grid: Grid) -> bool:
    return _lists_firms(grid.header) or _has_row_of_codes(grid)


def _has_row_of_codes(grid: Grid) -> bool:
    """Wind puts the firms' codes under their names."""
    below = grid.head[grid.first_row : grid.first_row + 1]
    return any(row and row[0] and _lists_firms(row) for row in below)


def _lists_firms(header: Sequence[str]) -> bool:
    """Whether a date is followed by nothing but identifiers."""
    firms = [name for name in header[1:] if not _is_date(name)]
    if not firms or not _is_date(header[0]):
        return False
    known = set(map(fold, firms)) & (_column_names() | OTHER_COLUMNS) - TICKERS
    # A few short tickers, such as RF, spell a column's name.
    if any(len(name) > 3 for name in known):
        return False
    return 4 * len(known) < len(firms) and are_codes(firms)


def are_codes(names: Sequence[str]) -> bool:
    return all(re.fullmatch(FIRM_HEADER, name) for name in names)


def _is_date(name: str) -> bool:
    return fold(name) in DATE_HEADERS


def _column_names() -> set[str]:
    """A loan file's are left out, since PD and EAD are tickers too."""
    tables = (table for table in INPUT_TABLES.values() if table.name != "exposures")
    choices = (choice for table in tables for choice in list_spellings(table))
    return {fold(name) for choice in choices for names in choice.values() for name in names}


def values_of(table: Table) -> list[str]:
    """The columns that can make a row of `table` with only a firm and a date."""
    if "firm_id" not in table.names or table.dated_by is None:
        return []
    others = [c.name for c in table.columns if c.required and c.name not in ("firm_id", table.dated_by)]
    if others:
        return others if len(others) == 1 else []
    return [c.name for c in table.columns if c.type == "DOUBLE" and not c.internal]


def value_named_by(path: Path, sheet: str = "", *, of_firms: bool = True) -> str | None:
    """What the sheet's name, or else the file's, says that the cells are.

    Unless the table is plainly `of_firms`, one called Debt is as likely a schedule of loans.
    """
    if sheet and (named := value_named_by(Path(sheet.replace("/", " ")), of_firms=of_firms)):
        return named
    words = words_of(path)
    words |= {"cap"} if {"market", "value"} <= words else set()
    named = next((value for hints, value in NAMED_VALUES if hints & words), None)
    return None if words & OTHER_VALUES else named or (_find_figure(stem_of(path)) if of_firms else None)


def _find_figure(name: str) -> str | None:
    """A name that is wholly a figure's. "Shares" may as well be their prices, and a unit would be lost."""
    found = {find_meaning(name, table) for table in (PRICES, FUNDAMENTALS)}
    return None if parse_header(name).scale else next(iter(found & MAIN_COLUMNS - {"shares"}), None)


def infer_value(path: Path, table: Table, sheet: str = "", *, of_firms: bool = True) -> str:
    """What the cells of a file that looks wide are, where the table or the file's name settles it."""
    values, named = values_of(table), value_named_by(path, sheet, of_firms=of_firms)
    if named is not None and named in values:
        return named
    if len(values) == 1:
        return values[0]
    raise InputError(
        "the file seems to have a column for each firm. In the source's block, say what its cells are: "
        + " or ".join(f'wide = "{value}"' for value in table.one_of or values)
        + "."
    )


def check_value(value: str, table: Table) -> str:
    values = values_of(table)
    if not values:
        raise InputError(f"`wide` needs a table of a firm, a date and one value, unlike {table.name}.")
    if value not in values:
        raise InputError(f"in `wide`, {describe_unknown(f'{table.name} value', value, values)}")
    return value


def read_as(value: str, grid: Grid, table: Table, source: Source) -> Layout:
    check_value(value, table)
    day = str(table.dated_by)
    if is_one_row(grid):
        return _read_one_row(value, grid, table, source)
    if _has_row_of_codes(grid):
        grid = grid.under(grid.header_row, skip=1)
    if set(source.columns) - {table.dated_by}:
        raise InputError(f"with `wide`, `columns` can name only {table.dated_by}. Remove the others.")
    dates = Table(table.name, table.meaning, (table[day],))
    own_dates = [name for name in grid.header[1:] if _is_date(name) and any(grid.sample(name))]
    if own_dates and _is_date(grid.header[0]) and any(grid.sample(grid.header[0])) and grid.header[0].strip():
        date, firms = day, _pair_with_dates(grid.header, own_dates, day)
    else:
        named = match_columns(grid.header, dates, source.columns, *list_spellings(dates), required=False)
        date = named.get(day, grid.header[0])
        firms = {name: {} for name in grid.header if name.strip() and name != date}
    if not firms:
        raise InputError(
            "`wide` needs a column for each firm, but there is only the date. Remove the setting."
        )
    if repeated := [name.strip() for name in firms if name != name.strip()]:
        raise InputError(f"the firm '{repeated[0]}' has two columns. Remove or rename one.")
    stacked = StackedGrid(grid, date, {firm: own | {value: firm} for firm, own in firms.items()})
    found = {"firm_id": "firm_id", day: date, value: value}
    return Layout(
        "wide",
        declare(found, table),
        lambda rows, notify: rows.filter(pl.col(value).is_not_null()),
        grid=stacked,
    )


def is_one_row(grid: Grid) -> bool:
    """A figure under each firm's code, and no date."""
    rows = [row for row in grid.head[grid.first_row :] if any(row)]
    names = [name for name in grid.header if not _is_date(name) and fold(name) not in _column_names()]
    return (
        len(rows) == 1 < len(names) == len(grid.header)
        and are_codes(names)
        and are_mostly(FIGURE.fullmatch, rows[0])
    )


def _read_one_row(value: str, grid: Grid, table: Table, source: Source) -> Layout:
    if not source.date:
        raise InputError("the file has no dates. In the source's block, give one, as in date = 2024-12-31.")
    cells, lines, _ = read_whole(grid)
    columns = [pl.Series(grid.header), pl.Series(cells.row(0), dtype=pl.String)]
    turned = HeldGrid(
        grid.name, ["firm_id", value], columns, pl.repeat(lines[0], len(grid.header), eager=True)
    )
    turned.delimiter = grid.delimiter
    dated = pl.lit(source.date).alias(str(table.dated_by))
    fields = declare({"firm_id": "firm_id", value: value}, table)
    return Layout("wide", fields, lambda rows, _: rows.drop_nulls(value).with_columns(dated), grid=turned)


def _pair_with_dates(header: Sequence[str], own_dates: Sequence[str], day: str) -> dict[str, dict[str, str]]:
    """Each firm has the date column to its left."""
    firms, last = {}, header[0]
    for name in header[1:]:
        if name in own_dates:
            last = name
        elif name.strip():
            firms[name] = {day: last}
    return firms
