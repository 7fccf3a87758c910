"""Yield curves, of which the tenor nearest one year is taken. Official ones are in percent."""

import re
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.matching import has_all, list_headers, match_columns
from brinkline.readers.grid import Grid
from brinkline.schema.columns import Table

YEARS = {"d": 1 / 365, "w": 1 / 52, "m": 1 / 12, "y": 1}
TENOR = re.compile(
    r"(?i)(?<![a-z\d.])(\d+(?:\.\d+)?)[- _]?(days?|weeks?|wks?|months?|mos?|years?|yrs?|[dwmy])(?![a-z])"
)
OVERNIGHT = re.compile("(?i)overnight|sonia|bank rate|SOIA$|BEDR$")
TREASURY = re.compile(r"\d+(\.\d)? (Mo|Month|Yr)")
# The Bank of England ends a description with its series' code, or gives the code alone.
BANK_OF_ENGLAND = re.compile(
    r"(?s)(?!.*(?i:exchange rate)).*(?i:rate|yield).*\s\s[A-Z0-9]{7}|IU[DMQA][A-Z0-9]{4}"
)


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    if table.name != "rates" or len(grid.header) < 2:
        return None
    date, *names = grid.header
    if has_all([date], "Date") and sum(bool(TREASURY.fullmatch(name)) for name in names) > 1:
        layout = _choose("US Treasury", grid, table, source, {name: name for name in names}, "USD")
        return replace(layout, dates={"date_order": "mdy"})
    if has_all([date], "Date") and all(map(BANK_OF_ENGLAND.fullmatch, names)):
        return _choose("Bank of England", grid, table, source, {name: name for name in names}, "GBP")
    return None


def read_tenor(text: str) -> float | None:
    """In years."""
    if found := TENOR.search(text):
        return float(found[1]) * YEARS[found[2][0].lower()]
    return YEARS["d"] if OVERNIGHT.search(text) else None


def choose_tenor(series: Mapping[str, str]) -> str:
    """Of some series, each with its description, the one nearest one year."""
    gaps = {name: abs(years - 1) for name, text in series.items() if (years := read_tenor(text))}
    nearest = [name for name, gap in gaps.items() if gap - min(gaps.values()) < 1e-9] or list(series)
    if len(nearest) > 1:
        raise InputError(
            f"the rate could be any of {list_headers(nearest)}. "
            f'Choose one, as in columns = {{ rate = "{nearest[0].strip()}" }}.'
        )
    return nearest[0]


def from_discount(percent: pl.Expr, days: int) -> pl.Expr:
    """A bill's discount rate as the yield that the Treasury calls its coupon equivalent."""
    growth = 1 / (1 - percent / 100 * days / 360)
    return 100 * ((growth - 1) * 365 / days if days <= 183 else 2 * (growth ** (182.5 / days) - 1))


def _choose(
    name: str, grid: Grid, table: Table, source: Source, series: Mapping[str, str], currency: str
) -> Layout:
    filled = {
        header: text
        for header, text in series.items()
        if any(re.search(r"\d", c) for c in grid.sample(header))
    }
    own = {"date": grid.header[:1]} | (
        {} if "rate" in source.columns else {"rate": [choose_tenor(filled or series)]}
    )
    found = match_columns(grid.header, table, source.columns, own)

    def finish(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
        return rows if "currency" in rows.columns else rows.with_columns(currency=pl.lit(currency))

    return Layout(name, declare(found, table), finish, percent=True, blanks={"rate": ("ND", "NC")})
