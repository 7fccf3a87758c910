"""Yield curves, of which the tenor nearest one year is taken. Official ones are in percent."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.firm_names import stem_of
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.matching import fold, has_all, list_headers, match_columns
from brinkline.readers.columns.rate_units import settle_rate_unit
from brinkline.readers.grid import Grid
from brinkline.readers.shapes.turned import are_mostly, is_date
from brinkline.schema.columns import Column, Table

YEARS = {"d": 1 / 365, "w": 1 / 52, "m": 1 / 12, "y": 1}
TENOR = re.compile(
    r"(?i)(?<![a-z\d.])(\d+(?:\.\d+)?)[- _]?(days?|weeks?|wks?|months?|mos?|years?|yrs?|[dwmy])(?![a-z\d])"
)
OVERNIGHT = re.compile("(?i)overnight|sonia|bank rate|SOIA$|BEDR$")
TREASURY = re.compile(r"\d+(\.\d)? (Mo|Yr)")
CURVE_POINT = r"(?i)[a-z_ ]*?\d+(\.\d+)?[- _]?(months?|mos?|years?|yrs?|[my])"
ECB_KEY = re.compile(r"\((YC|FM|EST)\.[A-Z]\.")
ECB_CHANGES = re.compile(r"FM\.B\.U2\.EUR\.4F\.KR\.")
REAL_YIELD = re.compile(r"(5|7|10|20|30) YR")
# The 13-week bill, and the notes and bond of 5, 10 and 30 years.
YAHOO_YIELD = re.compile(r"(?:\^|%5E)(IRX|FVX|TNX|TYX)(?![A-Z])")
SERIES_KEY = Column("key", "VARCHAR", "The ECB's name for a series.")
# The Bank of England ends a description with its series' code, or gives the code alone.
BANK_OF_ENGLAND = re.compile(
    r"(?s)(?!.*(?i:exchange rate)).*(?i:rate|yield).*\s\s[A-Z0-9]{7,8}|IU[DMQA][A-Z0-9]{4,5}"
)


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    if table.name != "rates" or len(grid.header) < 2:
        return None
    return _as_h15(grid, table, source) or _as_ecb(grid, table, source) or _by_header(grid, table, source)


def _by_header(grid: Grid, table: Table, source: Source) -> Layout | None:
    date, *names = grid.header
    if grid.header == ["Date Changed", "Rate"]:
        return _choose("Bank of England", grid, table, source, {"Rate": ""}, "GBP").then(_hold_until_changed)
    if has_all(names, "Close") and (symbol := YAHOO_YIELD.search(stem_of(Path(grid.name)))):
        layout = _choose("Yahoo yield", grid, table, source, {"Close": ""}, "USD")
        is_bill = symbol[1] == "IRX"
        return (
            layout.then(lambda rows, _: rows.with_columns(rate=from_discount(pl.col("rate"), 91)))
            if is_bill
            else layout
        )
    series = {name: name for name in names if name.strip()}
    is_named = has_all(["Date", "", "Dates", "observation_date"], date)
    if not series or not (is_named or are_mostly(is_date, grid.sample(date))):
        return None
    if sum(bool(TREASURY.fullmatch(name)) for name in series) > 1:
        return replace(
            _choose("US Treasury", grid, table, source, series, "USD"), dates={"date_order": "mdy"}
        )
    if "rate" not in source.columns and all(map(REAL_YIELD.fullmatch, series)) and "5 YR" in series:
        raise InputError(
            "these are the Treasury's real yields, after inflation. Download its par yield curve instead."
        )
    if bills := {name: name for name in series if "COUPON EQUIVALENT" in name.upper()}:
        return replace(_choose("US Treasury", grid, table, source, bills, "USD"), dates={"date_order": "mdy"})
    if all(map(BANK_OF_ENGLAND.fullmatch, series)):
        return _choose("Bank of England", grid, table, source, series, "GBP")
    if portal := {name: name for name in series if ECB_KEY.search(name)}:
        layout = _choose("ECB", grid, table, source, portal, "EUR")
        return (
            layout.then(_hold_until_changed) if ECB_CHANGES.search(layout.fields[table["rate"]]) else layout
        )
    if has_all(names, "Price", "Change %") and "yield" in grid.name.lower().rpartition("/")[2]:
        return _choose("Investing.com", grid, table, source, {"Price": ""}, None)
    if len(series) > 1 and all(re.fullmatch(CURVE_POINT, name) for name in series):
        # Someone's own curve, whose unit nothing states.
        return settle_rate_unit(
            replace(_choose("yield curve", grid, table, source, series, None), percent=False), grid, source
        )
    return None


def _hold_until_changed(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    """A policy rate has a row only when it changes."""
    return rows.with_columns(is_standing=True)


def _as_h15(grid: Grid, table: Table, source: Source) -> Layout | None:
    """The Fed describes each series in rows above the header."""
    rows = {fold(row[0]).rstrip(":"): nth for nth, row in enumerate(grid.head) if row}
    if not {"seriesdescription", "unit", "timeperiod"} <= rows.keys():
        return None
    body = grid.under(rows["timeperiod"])
    texts, units = grid.head[rows["seriesdescription"]], grid.head[rows["unit"]]
    series = {
        n: text for n, text, unit in zip(body.header, texts, units, strict=False) if "percent" in unit.lower()
    }
    nominal = {
        n: code[2] + code[1] for n in series if (code := re.fullmatch(r"RIFLGFC([MY])(\d\d)_N\.\w+", n))
    }
    if not series:
        return None
    layout = _choose("Federal Reserve H.15", body, table, source, nominal or series, "USD")
    text = series.get(layout.fields[table["rate"]], "")
    if "discount basis" in text and (years := read_tenor(text)):
        return layout.then(
            lambda rows, _: rows.with_columns(rate=from_discount(pl.col("rate"), round(364 * years)))
        )
    return layout


def _as_ecb(grid: Grid, table: Table, source: Source) -> Layout | None:
    """The ECB's API stacks its series, each row under its key."""
    if not has_all(grid.header, "KEY", "TIME_PERIOD", "OBS_VALUE"):
        return None
    if are_mostly(lambda key: key.startswith("EXR."), grid.sample(grid.header[0])):
        return None
    own = {"date": ["TIME_PERIOD"], "rate": ["OBS_VALUE"], "key": ["KEY"]}

    def finish(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
        keys = rows["key"].drop_nulls().unique().sort().to_list()
        spot = [key for key in keys if ".SR_" in key] or keys
        kept = choose_tenor({key: key for key in spot}, 'where = {{ KEY = "{}" }}') if keys else ""
        is_euro = ".EUR." in kept or kept.startswith("EST.")
        rows = rows.filter(key=kept).with_columns(currency=pl.lit("EUR" if is_euro else None, pl.String))
        return _hold_until_changed(rows, notify) if ECB_CHANGES.search(kept) else rows

    fields = declare(match_columns(grid.header, table, source.columns, own), table, SERIES_KEY)
    return Layout("ECB", fields, finish, percent=True, whole=True)


def read_tenor(text: str) -> float | None:
    """In years."""
    if found := TENOR.search(text):
        return float(found[1]) * YEARS[found[2][0].lower()]
    return YEARS["d"] if OVERNIGHT.search(text) else None


def choose_tenor(series: Mapping[str, str], remedy: str = 'columns = {{ rate = "{}" }}') -> str:
    """Of some series, each with its description, the one nearest one year."""
    gaps = {name: abs(years - 1) for name, text in series.items() if (years := read_tenor(text))}
    nearest = [name for name, gap in gaps.items() if gap - min(gaps.values()) < 1e-9] or list(series)
    if len(nearest) > 1:
        raise InputError(
            f"the rate could be any of {list_headers(nearest)}. "
            f"Choose one, as in {remedy.format(nearest[0].strip())}."
        )
    return nearest[0]


def from_discount(percent: pl.Expr, days: int) -> pl.Expr:
    """A bill's discount rate as the yield that the Treasury calls its coupon equivalent."""
    growth = 1 / (1 - percent / 100 * days / 360)
    return 100 * ((growth - 1) * 365 / days if days <= 183 else 2 * (growth ** (182.5 / days) - 1))


def _choose(
    name: str, grid: Grid, table: Table, source: Source, series: Mapping[str, str], currency: str | None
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
        return (
            rows
            if "currency" in rows.columns or not currency
            else rows.with_columns(currency=pl.lit(currency))
        )

    return Layout(name, declare(found, table), finish, percent=True, blanks={"rate": ("NC",)}, grid=grid)
