"""Exchange rates under the name of their pair: FRED's series, Yahoo's symbols, and the ECB's."""

import re
from functools import partial
from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.readers.columns.firm_names import stem_of
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.matching import fold, has_all
from brinkline.readers.grid import Grid
from brinkline.readers.layouts.fred import date_averages
from brinkline.readers.shapes.stacked import StackedGrid
from brinkline.readers.shapes.turned import are_mostly, is_date
from brinkline.schema.columns import Column, Table

PAIR = Column("pair", "VARCHAR", "The series' name, which says its two currencies.")
# FRED's two letters for each currency. DEXUSEU is dollars for a euro, and DEXINUS rupees for a dollar.
FRED_CODES = {
    "AL": "AUD", "BZ": "BRL", "CA": "CAD", "CH": "CNY", "DN": "DKK", "EU": "EUR", "HK": "HKD", "IN": "INR",
    "JP": "JPY", "KO": "KRW", "MA": "MYR", "MX": "MXN", "NO": "NOK", "NZ": "NZD", "SD": "SEK", "SF": "ZAR",
    "SI": "SGD", "SL": "LKR", "SZ": "CHF", "TA": "TWD", "TH": "THB", "UK": "GBP", "US": "USD", "VZ": "VES",
}  # fmt: skip
CURRENCIES = {
    *FRED_CODES.values(),
    *[
        "AED",
        "ARS",
        "CLP",
        "COP",
        "CZK",
        "HUF",
        "IDR",
        "ILS",
        "ISK",
        "PHP",
        "PLN",
        "RON",
        "RUB",
        "SAR",
        "TRY",
        "VND",
    ],
}
DATE_HEADERS = ("date", "observationdate")
# The months that FRED averages over, by the start of a series' id.
FRED_MONTHS = {"DEX": 0, "EX": 1, "AEX": 12}
FRED_SERIES = re.compile(r"(DEX|EX|AEX)([A-Z]{2})([A-Z]{2})")
MARKET_PAIR = re.compile(r"([A-Z]{3})[/_-]?([A-Z]{3})(?:=X|=| CURNCY)?")
ECB_SERIES = re.compile(r"EXR\.[DM]\.([A-Z]{3})\.EUR\.SP00")


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    if table.name != "fx" or len(grid.header) < 2 or source.columns:
        return None
    header, name = grid.header, Path(grid.name)
    if has_all(header, "KEY", "TIME_PERIOD", "OBS_VALUE") and are_mostly(find_pair, grid.sample(header[0])):
        found = {"date": "TIME_PERIOD", "rate": "OBS_VALUE", "pair": "KEY"}
        return Layout("ECB exchange rates", declare(found, table, PAIR), _name_currencies)
    dated = (text for text in header if fold(text) in DATE_HEADERS or are_mostly(is_date, grid.sample(text)))
    if (day := next((text for text in dated if not find_pair(text)), None)) is None:
        return None
    closes = [text for text in header if fold(text) in ("close", "price")]
    if closes and (pair := find_pair(stem_of(name).removesuffix(" Historical Data"))):
        series = {"".join(pair): closes[0]}
    elif header[:3] == ["Date", "USD", "JPY"]:
        series = {f"EUR{text}": text for text in header if text in CURRENCIES}
    else:
        series = {text.strip().upper(): text for text in header if find_pair(text)}
    if not series:
        return None
    stacked = StackedGrid(grid, day, {pair: {"rate": text} for pair, text in series.items()})
    found = {"date": day, "rate": "rate", "pair": "firm_id"}
    layout = Layout("exchange rates", declare(found, table, PAIR), _name_currencies, grid=stacked, whole=True)
    months = [FRED_MONTHS[own[1]] for text in series if (own := FRED_SERIES.fullmatch(text))]
    return (
        layout.then(partial(date_averages, series="the series", known_months=max(months)))
        if months
        else layout
    )


def find_pair(name: str) -> tuple[str, str] | None:
    """The base and the quote that a series' name states."""
    name = name.strip().upper()
    if (
        (fred := FRED_SERIES.fullmatch(name))
        and "US" in fred.groups()
        and {fred[2], fred[3]} <= FRED_CODES.keys()
    ):
        return FRED_CODES[fred[3]], FRED_CODES[fred[2]]
    if ecb := ECB_SERIES.search(name):
        return "EUR", ecb[1]
    # Yahoo's MXN=X is the dollar in pesos.
    pair = MARKET_PAIR.fullmatch(f"USD{name}" if re.fullmatch("[A-Z]{3}=X", name) else name)
    return (pair[1], pair[2]) if pair and {pair[1], pair[2]} <= CURRENCIES else None


def _name_currencies(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    pairs = {name: find_pair(name) or (None, None) for name in rows["pair"].drop_nulls().unique()}
    base, quote = (
        pl.col("pair").replace_strict(
            {name: own[side] for name, own in pairs.items()}, default=None, return_dtype=pl.String
        )
        for side in (0, 1)
    )
    return rows.with_columns(base=base, quote=quote)
