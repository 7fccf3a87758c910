"""Which input tables a file can feed, from its name and its first rows."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.firm_names import telling_name, ticker_in, words_of
from brinkline.readers.columns.layout import Layout
from brinkline.readers.columns.matching import fold, has_all
from brinkline.readers.containers.opening import open_grids
from brinkline.readers.grid import Grid
from brinkline.readers.layouts import plain, wide
from brinkline.readers.layouts.registry import VENDORS
from brinkline.readers.layouts.sec import documents as sec
from brinkline.readers.reading import Recognition
from brinkline.schema.columns import Table
from brinkline.schema.inputs import INPUT_TABLES

# Enough of an archive's files to tell whether they are all of one kind.
SAMPLED_MEMBERS = 8
NAME_HINTS = {
    "defaults": {"default", "defaults", "bankruptcy", "bankruptcies", "failure", "failures"},
    "market": {"market", "mkt", "index", "spx", "gspc"},
    "benchmarks": {"benchmark", "benchmarks", "vendor", "moodys"},
}
NEEDS_FIRM = "The file does not name its firm. Set `firm_id`."
# Beyond these, a value is rare or impossible as a decimal, and usual as percent.
DECIMAL_RANGES = {
    "rate": (-0.05, 0.25),
    "ret": (-1, 5),
    "implied_vol": (0, 5),
    "edf": (0, 1),
    "coupon": (0, 1),
    "recovery": (0, 1),
}


def identify(path: Path) -> list[Recognition]:
    """The tables that `path` can feed. A file that is none of them gives an empty list."""
    source = Source(path=path.name or ".")
    try:
        if filings := sec.identify(path):
            return [Recognition(table, layout) for table, layout in filings]
        grids = list(islice(open_grids(path, source), SAMPLED_MEMBERS + 1))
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


def _identify_grid(grid: Grid, name: Path, source: Source) -> list[Recognition]:
    found = list(_as_vendors(grid, name, source))
    if any(one.certain for one in found):
        return found
    if len(grid.header) > 2 and wide.looks_wide(grid.header) and (wide.value_named_by(name) or not found):
        return _as_wide(name)
    return found or _as_plain(grid, name, source)


def _as_vendors(grid: Grid, name: Path, source: Source) -> Iterator[Recognition]:
    for table in INPUT_TABLES.values():
        for vendor, recognise in VENDORS.items():
            try:
                layout = recognise(grid, table, source)
            except InputError as error:
                yield Recognition(table.name, vendor, False, note=str(error))
                break
            if layout:
                doubt = layout.doubt or _firm_doubt(layout, name)
                yield Recognition(table.name, layout.name, not doubt, note=doubt)
                break


def _firm_doubt(layout: Layout, name: Path) -> str:
    return NEEDS_FIRM if layout.lacks_firm and not ticker_in(name) else ""


def _as_wide(name: Path) -> list[Recognition]:
    value = wide.value_named_by(name)
    if value is None:
        note = "It has a column for each firm, and its name does not say what the cells are. Check `wide`."
        return [Recognition("prices", "wide", False, {"wide": "close"}, note)]
    note = "Returns may be decimals or percent. Check `unit`." if value in ("ret", "implied_vol") else ""
    tables = [table for table in INPUT_TABLES.values() if value in wide.values_of(table)]
    return [Recognition(table.name, "wide", not note, {"wide": value}, note) for table in tables]


def _as_plain(grid: Grid, name: Path, source: Source) -> list[Recognition]:
    layouts = {}
    for table in INPUT_TABLES.values():
        try:
            layout = plain.recognise(grid, table, source)
        except InputError:
            continue
        if _is_evident(table, layout, grid, name):
            layouts[table.name] = layout
    if len(layouts) > 1:
        # Most tables have a firm and a date, and many repeat the firm's name.
        layouts.pop("firms", None)
    if "bonds" in layouts:
        # A bond's price is no share price, and its spread no swap's.
        layouts = {"bonds": layouts["bonds"]}
    if "market" in layouts and "prices" in layouts:
        del layouts["prices" if _is_hinted("market", layouts["market"], name) else "market"]
    found = []
    for table_name, layout in layouts.items():
        doubt = _firm_doubt(layout, name) or _plain_doubt(table_name, layout, grid, name)
        found.append(Recognition(table_name, layout.name, not doubt, note=doubt, cautions=layout.notices))
    return found


def _is_evident(table: Table, layout: Layout, grid: Grid, name: Path) -> bool:
    """Whether the columns that fit `table` show the file to be that table, and not just any other."""
    match table.name:
        case "fundamentals":
            return any(layout.reads(column) for column in table.one_of if column != "shares")
        case "rates" | "market" | "edf_map":
            return not plain.names_firms(grid.header)
        case "benchmarks":
            return _is_hinted("benchmarks", layout, name)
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


def _plain_doubt(table: str, layout: Layout, grid: Grid, name: Path) -> str:
    if table in NAME_HINTS and not _is_hinted(table, layout, name):
        return f"Its columns fit {table}, but nothing says that it is that table."
    if table == "defaults" and any(map(plain.is_measure, grid.header)):
        return "It may be a panel with a row for every date, and not a list of defaults."
    if table == "rates" and has_all(grid.header, "smb", "hml"):
        return "A factor file's rate is a return for one period, not a yearly rate. Use the original file."
    for column, header in layout.fields.items():
        if column.name in DECIMAL_RANGES and column.name not in layout.in_percent:
            low, high = DECIMAL_RANGES[column.name]
            if any(number < low or number > high for number in _first_numbers(grid, header)):
                return f'Its {column.name} looks like percent. If it is, set unit = "percent".'
    return ""


def _first_numbers(grid: Grid, header: str) -> Iterator[float]:
    for cell in grid.sample(header):
        with suppress(ValueError):
            yield float(cell.replace(",", "."))
