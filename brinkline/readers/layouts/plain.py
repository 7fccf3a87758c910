"""The plain layout: columns by the vocabulary, or by the source's `columns`."""

from dataclasses import replace
from functools import partial

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.dating import end_parts_of_year, find_part_of_year
from brinkline.readers.columns.debt_parts import (
    LATER,
    PORTION,
    add_further_debt,
    find_debt_parts,
    find_further_debt,
    split_debt,
)
from brinkline.readers.columns.firm_names import with_optional, with_optional_firm
from brinkline.readers.columns.header_units import read_units
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.liabilities import add_current, drop_balance_total, find_later_liabilities
from brinkline.readers.columns.matching import describe_near_misses, fold, list_headers
from brinkline.readers.columns.meanings import describe_suspects, find_columns
from brinkline.readers.columns.rate_units import settle_rate_unit
from brinkline.readers.columns.statements import (
    SPAN,
    find_span,
    has_restated_shares,
    mark_restated_shares,
    read_span,
)
from brinkline.readers.columns.words import list_spellings
from brinkline.readers.grid import Grid
from brinkline.schema.columns import Column, Table
from brinkline.schema.inputs import DEFAULTS, PRICES, RATES

# Names of columns which show that a row is one of many dates, and not an event.
MEASURES = ("close", "ret", "market_cap", "dd", "edf", "pd", "default", "defaulted", "is_default", "flag")
ACTIVITY = Column("activity", "VARCHAR", "A figure that is zero on a day without trading.", minor=True)
ACTIVITY_HEADERS = ("high", "volume", "最高价", "成交量")
REMEDY = "name it in `columns`"


def list_folded(table: Table, name: str) -> set[str]:
    return {fold(spelling) for rank in list_spellings(table) for spelling in rank.get(name, ())}


def names_firms(header: list[str]) -> bool:
    return not list_folded(PRICES, "firm_id").isdisjoint(map(fold, header))


def is_measure(header: str) -> bool:
    return fold(header) in map(fold, MEASURES)


def recognise(grid: Grid, table: Table, source: Source) -> Layout:
    header = grid.header
    found, by_words = _find_columns(grid, table, source)
    taken = set(found.values())
    notices = (
        [] if "total_liabilities" in source.columns else list(drop_balance_total(header, found, grid.sample))
    )
    # A `scale` for single columns may not suit the sum of two.
    found |= (later := {} if isinstance(source.scale, dict) else find_later_liabilities(header, found))
    parts = find_debt_parts(header, found, source.columns)
    further = find_further_debt(header, found, source.columns)
    span = {} if source.income_months else find_span(header, found, grid.sample)
    units = read_units(header, table, found, source, grid.sample)
    unread = [text for text in header if text not in taken and text not in further.values()]
    notices += [
        *describe_near_misses(unread, table, found),
        *describe_suspects(unread, table, found | parts, REMEDY),
    ]
    layout = Layout(
        "plain",
        declare(
            found | parts | span | _find_activity(grid, table, found), table, ACTIVITY, PORTION, LATER, SPAN
        )
        | further,
        split_debt if parts else add_further_debt if further else _drop_suspended,
        in_percent=units.percent,
        factors=units.factors,
        by_words=frozenset(by_words & found.keys()),
        notices=(*notices, *units.notices),
        lacks_firm="firm_id" in table.names and "firm_id" not in found,
    )
    steps = {
        add_current: later,
        read_span: span,
        mark_restated_shares: has_restated_shares(table.names, found),
    }
    for step in filter(steps.get, steps):
        layout = layout.then(step)
    if (
        table is DEFAULTS
        and layout.lacks_firm
        and not source.firm_id
        and len(grid.sample(found.get("date", header[0]))) > 1
    ):
        layout = replace(
            layout.then(partial(_refuse, reason=_ask_for_firm(header))), doubt=_ask_for_firm(header)
        )
    layout = _complete_dates(layout, grid, str(table.dated_by), source)
    return settle_rate_unit(layout, grid, source) if table is RATES else layout


def _ask_for_firm(header: list[str]) -> str:
    return (
        "It lists several defaults, and no column plainly names their firms. "
        f'The header has {list_headers(header)}. Set columns = {{ firm_id = "..." }}.'
    )


def _refuse(rows: pl.DataFrame, notify: Notify, *, reason: str) -> pl.DataFrame:
    raise InputError(reason)


def _find_columns(grid: Grid, table: Table, source: Source) -> tuple[dict[str, str], set[str]]:
    """The source's own firm or date overrules a column that only its words gave."""
    wanted = (
        with_optional(with_optional_firm(table), table.dated_by) if source.date else with_optional_firm(table)
    )
    found, by_words = find_columns(grid.header, wanted, source.columns, grid.sample)
    if source.firm_id and "firm_id" in by_words:
        del found["firm_id"]
    if source.date and table.dated_by in by_words:
        del found[table.dated_by]
    return found, by_words


def _complete_dates(layout: Layout, grid: Grid, name: str, source: Source) -> Layout:
    if source.date:
        return layout.then(lambda rows, _: rows.with_columns(pl.lit(source.date).alias(name)))
    if name not in layout.by_words:
        return layout
    years = next(text for column, text in layout.fields.items() if column.name == name)
    for column, text in find_part_of_year(grid.header, years, grid.sample).items():
        layout = replace(layout, fields={**layout.fields, column: text})
        layout = layout.then(partial(end_parts_of_year, name=name, column=column))
    return layout


def _find_activity(grid: Grid, table: Table, found: dict[str, str]) -> dict[str, str]:
    names = [name for name in grid.header if fold(name) in ACTIVITY_HEADERS and name not in found.values()]
    return {ACTIVITY.name: names[0]} if names and table.name == PRICES.name and "close" in found else {}


def _drop_suspended(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    """Some vendors write a day without trading as a row of zeros."""
    if ACTIVITY.name not in rows.columns:
        return rows
    is_idle = (pl.col("close") == 0) & pl.col(ACTIVITY.name).str.contains(r"^0*\.?0*$").fill_null(True)
    return rows.filter(~is_idle.fill_null(False))
