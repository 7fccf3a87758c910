"""The layouts by name, and the choice among them for one table of a file."""

from collections.abc import Callable, Sequence
from pathlib import Path

from brinkline.config.source import Source
from brinkline.config.strict import describe_unknown
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Layout
from brinkline.readers.grid import Grid
from brinkline.readers.layouts import (
    blocks,
    ccm,
    compustat,
    crsp,
    csmar,
    exchange_rates,
    fred,
    french,
    loans,
    long_items,
    plain,
    quotes,
    simfin,
    statements,
    wide,
    yahoo,
    yields,
)
from brinkline.schema.columns import Table

Recogniser = Callable[[Grid, Table, Source], Layout | None]


def _by_header(recognise: Callable[[Sequence[str], Table, Source], Layout | None]) -> Recogniser:
    return lambda grid, table, source: recognise(grid.header, table, source)


# Tried in this order, before the wide and the plain layout. The keys are the values of `layout`.
VENDORS: dict[str, Recogniser] = {
    "loans": loans.recognise,
    "crsp": crsp.recognise,
    "compustat": compustat.recognise,
    "ccm": ccm.recognise,
    "simfin": simfin.recognise,
    "csmar": csmar.recognise,
    "french": french.recognise,
    "yahoo": yahoo.recognise,
    "quandl": _by_header(quotes.recognise_quandl),
    "nasdaq": _by_header(quotes.recognise_nasdaq),
    "fmp": _by_header(quotes.recognise_fmp),
    "stooq": _by_header(quotes.recognise_stooq),
    "investing": _by_header(quotes.recognise_investing),
    "nse": _by_header(quotes.recognise_nse),
    "blocks": blocks.recognise,
    "statements": statements.recognise,
    "long": long_items.recognise,
    "fx": exchange_rates.recognise,
    "yields": yields.recognise,
    "fred": fred.recognise,
}
# The SEC's JSON is no grid, so it is tried before one is opened.
LAYOUTS = ("sec", *VENDORS, "plain")


def named_layout(source: Source) -> str | None:
    name = source.layout and source.layout.lower()
    if name is not None and name not in LAYOUTS:
        raise InputError(describe_unknown("layout", name, LAYOUTS))
    if name is not None and source.wide is not None:
        raise InputError("`layout` and `wide` are both set. Keep one.")
    return name


def choose_layout(grid: Grid, path: Path, table: Table, source: Source) -> Layout:
    name = named_layout(source)
    if source.wide is not None:
        # Such a sheet says itself what its cells are.
        if layout := blocks.recognise(grid, table, source):
            return layout
        if statements.holds_firms(grid, source):
            return statements.read_firms(grid, path, table, source)
        return wide.read_as(source.wide, grid, table, source)
    if name == "plain":
        return plain.recognise(grid, table, source)
    if name is not None:
        layout = VENDORS[name](grid, table, source) if name in VENDORS else None
        if layout is None:
            raise InputError(f"the header is not that of {table.name} in the layout {name}. Remove `layout`.")
        return layout
    if layout := next(filter(None, (recognise(grid, table, source) for recognise in VENDORS.values())), None):
        return layout
    if not source.columns and not source.firm_id and wide.values_of(table) and wide.looks_wide(grid):
        return wide.read_as(wide.infer_value(path, table, grid.sheet), grid, table, source)
    if (
        wide.values_of(table)
        and table.dated_by not in source.columns
        and statements.holds_firms(grid, source)
    ):
        return statements.read_firms(grid, path, table, source)
    return plain.recognise(grid, table, source)
