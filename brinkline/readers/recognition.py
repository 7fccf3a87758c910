"""Which input tables a file can feed, from its name and its first rows."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import islice
from pathlib import Path

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.firm_names import telling_name, ticker_in, words_of
from brinkline.readers.columns.layout import Layout
from brinkline.readers.columns.matching import fold, has_all
from brinkline.readers.columns.meanings import match_words
from brinkline.readers.columns.words import VOCABULARY, parse_header
from brinkline.readers.containers.opening import open_grid, open_grids
from brinkline.readers.containers.workbooks import SeveralSheetsError
from brinkline.readers.grid import Grid
from brinkline.readers.layouts import plain, statements, wide
from brinkline.readers.layouts.registry import VENDORS
from brinkline.readers.layouts.sec import documents as sec
from brinkline.readers.reading import Recognition
from brinkline.readers.shapes.turned import FIGURE, is_date
from brinkline.schema.columns import DECIMAL, Table
from brinkline.schema.inputs import FUNDAMENTALS, INPUT_TABLES, PRICES, REQUIRED_TABLES

# Enough of an archive's files to tell whether they are all of one kind.
SAMPLED_MEMBERS = 8
# Fewer columns under unknown names are as likely to be one firm's figures.
LEAST_NAMED_FIRMS = 10
NAME_HINTS = {
    "defaults": {"default", "defaults", "bankruptcy", "bankruptcies", "failure", "failures"},
    "market": {"market", "mkt", "index", "spx", "gspc"},
    "benchmarks": {"benchmark", "benchmarks", "vendor", "moodys"},
}
# Beyond these, a value is rare or impossible as a decimal, and usual as percent.
DECIMAL_RANGES = {
    "rate": (-0.05, 0.25),
    "ret": (-1, 5),
    "implied_vol": (0, 5),
    "edf": (0, 1),
    "coupon": (0, 1),
    "recovery": (0, 1),
}


def identify(path: Path, sheet: str | None = None) -> list[Recognition]:
    """The tables that `path` can feed. A file that is none of them gives an empty list."""
    source = Source(path=path.name or ".", sheet=sheet)
    try:
        if filings := sec.identify(path):
            return [Recognition(table, layout) for table, layout in filings]
        grids = list(islice(open_grids(path, source), SAMPLED_MEMBERS + 1))
    except SeveralSheetsError as error:
        return _identify_sheets(path, error.sheets)
    except InputError as error:
        return [Recognition("", "", False, note=str(error).removeprefix(f"{path}").lstrip(":, "))]
    if len(grids) == 1:
        member, grid = grids[0]
        return _identify_grid(grid, telling_name(path, member), source)
    found = {member: _identify_grid(grid, Path(member), source) for member, grid in grids}
    first, *others = found.values()
    if all(other == first for other in others):
        return first
    each = [replace(one, options=one.options | {"member": name}) for name in found for one in found[name]]
    if len(grids) <= SAMPLED_MEMBERS:
        return each
    note = "The archive holds many files of several kinds. Choose among them with `member`."
    return [replace(one, certain=False, note=note) for one in each]


def _identify_sheets(path: Path, sheets: Sequence[str]) -> list[Recognition]:
    found = []
    for sheet in sheets:
        for one in identify(path, sheet):
            # A workbook may have a sheet for each firm.
            firm = one.lacks_firm and ticker_in(Path(sheet.replace("/", " ")))
            found.append(
                replace(one, options={"sheet": sheet} | one.options | ({"firm_id": firm} if firm else {}))
            )
    return [one for one in found if one.table]


def _identify_grid(grid: Grid, name: Path, source: Source) -> list[Recognition]:
    found = list(_as_vendors(grid, name, source))
    if loans := [one for one in found if one.table == "exposures"]:
        return loans
    if any(one.certain for one in found):
        # FRED's and Yahoo's files look alike whatever series they hold.
        return [one for one in found if one.certain or one.table not in ("prices", "rates")]
    value = wide.value_named_by(name, grid.sheet)
    if value and wide.is_one_row(grid):
        note, day = "It has no dates. Give the day of its figures as `date`.", {"date": "YYYY-MM-DD"}
        return [
            replace(one, certain=False, options=one.options | day, note=note)
            for one in _as_wide(value, "wide")
        ]
    if len(grid.header) > 2 and wide.looks_wide(grid) and (value or not found):
        return _as_wide(value, "wide")
    if not found and statements.holds_firms(grid, source):
        value = wide.value_named_by(name, grid.sheet, of_firms=statements.names_firms(grid, source))
        return _as_wide(value, statements.FIRMS)
    found = found or _as_plain(grid, name, source) or _as_undated(grid, source)
    if found or not _may_name_firms(grid):
        return found
    return _as_wide(value if wide.are_codes(grid.header[1:]) else None, "wide")


def _may_name_firms(grid: Grid) -> bool:
    """Dates, and then many columns of nothing but figures."""
    if len(grid.header) <= LEAST_NAMED_FIRMS:
        return False
    days, *others = ([cell for cell in grid.sample(name) if cell] for name in grid.header)
    are_figures = all(FIGURE.fullmatch(cell) for cells in others for cell in cells)
    return bool(days) and all(map(is_date, days)) and are_figures


def _as_vendors(grid: Grid, name: Path, source: Source) -> Iterator[Recognition]:
    for table in INPUT_TABLES.values():
        for vendor, recognise in VENDORS.items():
            try:
                layout = recognise(grid, table, source)
            except InputError as error:
                yield Recognition(table.name, vendor, False, note=str(error))
                break
            if layout:
                yield _describe(table, layout, layout.doubt)
                break


def _describe(table: Table, layout: Layout, doubt: str, **options: str) -> Recognition:
    """`options` are the likeliest answer to the `doubt`."""
    headers = layout.list_headers(table)
    return Recognition(
        table.name, layout.name, not doubt, options, doubt, layout.notices, headers, layout.lacks_firm
    )


def _as_undated(grid: Grid, source: Source) -> list[Recognition]:
    try:
        layout = plain.recognise(grid, FUNDAMENTALS, source.model_copy(update={"date": date.min}))
    except InputError:
        return []
    if not _is_evident(FUNDAMENTALS, layout, grid, Path()):
        return []
    doubt = "It has no dates. Give the day of its balance sheets as `date`."
    return [_describe(FUNDAMENTALS, layout, doubt, date="YYYY-MM-DD")]


def _as_wide(value: str | None, layout: str) -> list[Recognition]:
    if value is None:
        note = "It has one figure for each firm and date, and its name does not say which. Check `wide`."
        return [Recognition("prices", layout, False, {"wide": "close"}, note)]
    note = "Returns may be decimals or percent. Check `unit`." if value in ("ret", "implied_vol") else ""
    tables = [table for table in INPUT_TABLES.values() if value in wide.values_of(table)]
    return [Recognition(table.name, layout, not note, {"wide": value}, note) for table in tables]


def _as_plain(grid: Grid, name: Path, source: Source) -> list[Recognition]:
    layouts, torn = {}, []
    for table in INPUT_TABLES.values():
        try:
            layout = plain.recognise(grid, table, source)
        except InputError as error:
            if table.name in REQUIRED_TABLES and "could be any of" in str(error) and _fits_apart(grid, table):
                torn.append(Recognition(table.name, "plain", False, note=str(error)))
            continue
        if _is_evident(table, layout, grid, name):
            layouts[table.name] = layout
    _settle_sheet(layouts, grid)
    if len(layouts) > 1:
        # Most tables have a firm and a date, and many repeat the firm's name.
        layouts.pop("firms", None)
    if "fx" in layouts:
        layouts = {"fx": layouts["fx"]}
    if "bonds" in layouts:
        # A bond's price is no share price, and its spread no swap's.
        layouts = {"bonds": layouts["bonds"]}
    if "market" in layouts and "prices" in layouts:
        del layouts["prices" if _is_hinted("market", layouts["market"], name) else "market"]
    found = [_describe_plain(INPUT_TABLES[table], own, grid, name) for table, own in layouts.items()]
    return found + torn if found and "firms" not in layouts else torn or found


def _fits_apart(grid: Grid, table: Table) -> bool:
    """Whether some header, taken alone, is one of the table's figures."""
    figures = set(table.one_of or ["rate"]) - {"shares", "book_equity"}
    return any(match_words([header], table, {}, grid.sample).keys() & figures for header in grid.header)


def _settle_sheet(layouts: dict[str, Layout], grid: Grid) -> None:
    """Of a file whose columns fit several tables, keep those that it is."""
    if "prices" in layouts and "fundamentals" in layouts:
        day, period = (layouts[t.name].list_headers(t)[str(t.dated_by)] for t in (PRICES, FUNDAMENTALS))
        if day == period or "year" not in parse_header(day).words:
            layouts.pop("market", None)
            return
        del layouts["prices"]
    is_worded = "rates" in layouts and "rate" in layouts["rates"].by_words
    if plain.names_firms(grid.header) or (is_worded and len(layouts) > 1):
        layouts.pop("rates", None)


def _is_evident(table: Table, layout: Layout, grid: Grid, name: Path) -> bool:
    """Whether the columns that fit `table` show the file to be that table, and not just any other."""
    match table.name:
        case "fundamentals":
            is_implied = layout.reads("book_equity") and layout.reads("total_assets")
            return is_implied or any(map(layout.reads, set(table.one_of) - {"shares", "book_equity"}))
        case "market" | "edf_map":
            return not plain.names_firms(grid.header)
        case "benchmarks":
            return _is_hinted("benchmarks", layout, name)
        case "exposures":
            return False
        case "cds":
            return not words_of(name) & {"bond", "bonds"}
        case "firms":
            return len(layout.fields) > 1 and not has_all(grid.header, "date")
        case "defaults":
            return _is_hinted("defaults", layout, name) or (len(grid.header) == 2 and not layout.lacks_firm)
    return True


def _is_hinted(table: str, layout: Layout, name: Path) -> bool:
    words = words_of(name)
    if wide.value_named_by(name) not in (None, "ret") or words & {"value", "probability", "distance"}:
        return False
    headers = [fold(header) for header in layout.fields.values()]
    return any(hint in words or any(h.startswith(hint) for h in headers) for hint in NAME_HINTS[table])


def _describe_plain(table: Table, layout: Layout, grid: Grid, name: Path) -> Recognition:
    doubt = layout.doubt or _doubt_table(table.name, layout, grid, name)
    if not doubt and (column := _find_likely_percent(layout, grid)):
        doubt = f'Its {column} looks like percent. If it is, set unit = "percent".'
        return _describe(table, layout, doubt, unit="percent")
    return _describe(table, layout, doubt)


def _doubt_table(table: str, layout: Layout, grid: Grid, name: Path) -> str:
    if table in NAME_HINTS and not _is_hinted(table, layout, name):
        return f"Its columns fit {table}, but nothing says that it is that table."
    if table == "defaults" and any(map(plain.is_measure, grid.header)):
        return "It may be a panel with a row for every date, and not a list of defaults."
    is_weak = table == "rates" or (table == "edf_map" and len(grid.header) - len(layout.fields) > 1)
    if is_weak and (results := describe_results(grid.header)):
        return results
    if table == "rates" and has_all(grid.header, "smb", "hml"):
        return "A factor file's rate is a return for one period, not a yearly rate. Use the original file."
    return ""


def _find_likely_percent(layout: Layout, grid: Grid) -> str | None:
    for column, header in layout.fields.items():
        # Reading settles the unit of a rate under another name, or asks.
        if column.name == "rate" and fold(header) != "rate":
            continue
        if column.unit == DECIMAL and column.name in DECIMAL_RANGES and column.name not in layout.in_percent:
            low, high = DECIMAL_RANGES[column.name]
            if any(number < low or number > high for number in _first_numbers(grid, header)):
                return column.name
    return None


def _first_numbers(grid: Grid, header: str) -> Iterator[float]:
    for cell in grid.sample(header):
        with suppress(ValueError):
            yield float(cell.replace(",", "."))


def describe_results(header: Sequence[str]) -> str:
    """Empty unless the header is that of someone's earlier results."""
    found = [text for text in header if any(map(parse_header(text).means, VOCABULARY["results"]))]
    return f"With the column '{found[0]}', it looks like earlier results, and not an input." if found else ""


def peek(path: Path, sheet: str | None = None) -> Grid | None:
    """The first table of a file, if it can be opened."""
    try:
        return open_grid(path, Source(path=path.name, sheet=sheet))
    except InputError:
        return None
