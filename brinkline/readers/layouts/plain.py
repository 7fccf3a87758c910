"""The plain layout: columns by the vocabulary, or by the source's `columns`."""

from brinkline.config.source import Source
from brinkline.readers.columns.firm_names import with_optional_firm
from brinkline.readers.columns.header_units import read_units
from brinkline.readers.columns.layout import Layout, declare
from brinkline.readers.columns.matching import describe_near_misses, fold
from brinkline.readers.columns.meanings import describe_suspects, find_columns
from brinkline.readers.columns.rate_units import settle_rate_unit
from brinkline.readers.columns.words import list_spellings
from brinkline.readers.grid import Grid
from brinkline.schema.columns import Table
from brinkline.schema.inputs import PRICES

# Names of columns which show that a row is one of many dates, and not an event.
MEASURES = ("close", "ret", "market_cap", "dd", "edf", "pd", "default", "defaulted", "is_default", "flag")
REMEDY = "name it in `columns`"


def list_folded(table: Table, name: str) -> set[str]:
    return {fold(spelling) for rank in list_spellings(table) for spelling in rank.get(name, ())}


def names_firms(header: list[str]) -> bool:
    return not list_folded(PRICES, "firm_id").isdisjoint(map(fold, header))


def is_measure(header: str) -> bool:
    return fold(header) in map(fold, MEASURES)


def recognise(grid: Grid, table: Table, source: Source) -> Layout:
    header = grid.header
    found, by_words = find_columns(header, with_optional_firm(table), source.columns, grid.sample)
    if source.firm_id and "firm_id" in by_words:
        del found["firm_id"]
    units = read_units(header, table, found, source, grid.sample)
    notices = [*describe_near_misses(header, table, found), *describe_suspects(header, table, found, REMEDY)]
    layout = Layout(
        "plain",
        declare(found, table),
        in_percent=units.percent,
        factors=units.factors,
        by_words=frozenset(by_words & found.keys()),
        notices=(*notices, *units.notices),
        lacks_firm="firm_id" in table.names and "firm_id" not in found,
    )
    return settle_rate_unit(layout, grid, source)
