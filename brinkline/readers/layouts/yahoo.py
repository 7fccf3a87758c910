"""Yahoo's price downloads, and yfinance's frames with one header row or several."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.firm_names import stem_of
from brinkline.readers.columns.layout import Layout, Notify
from brinkline.readers.columns.matching import fold, has_all
from brinkline.readers.grid import Grid
from brinkline.readers.layouts.adjusted_prices import DIVIDEND
from brinkline.readers.layouts.quotes import quote_layout
from brinkline.readers.shapes.stacked import StackedGrid
from brinkline.schema.columns import Table

HEADERS = {"date": ("Date",), "split_ratio": ("Stock Splits",), "dividend": ("Dividends",)}
FIELDS = {"Open", "High", "Low", "Close", "Adj Close", "Volume", "Dividends", "Stock Splits", "Capital Gains"}
NO_SHARE = re.compile(r"(\^|%5E)[A-Z]|=[XF]$")
BARS = ["Date", "Open", "High", "Low", "Close", "Volume"]
# What pandas writes before the tickers: the level's name, if it has one.
TICKER_LEVELS = ("ticker", "tickers", "symbol", "symbols", "")


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    if table.name != "prices":
        return None
    layout = (
        _by_levels(grid, table, source)
        or _as_page(grid, table, source)
        or _by_header(grid.header, table, source)
    )
    if layout and layout.lacks_firm and NO_SHARE.search(stem_of(Path(grid.name))):
        return replace(
            layout, doubt="By its name it is an index, a yield, a currency or a future, and no firm's share."
        )
    return layout


def _as_page(grid: Grid, table: Table, source: Source) -> Layout | None:
    """A table copied from Yahoo's page, whose names carry footnotes and whose dividends have lines."""
    close, adjusted = (
        [n for n in grid.header if re.fullmatch(rf"{name}(\*+|\s*\w+ .*djusted.*)", n)]
        for name in ("Close", "Adj Close")
    )
    has_events = any(cell.endswith(" Dividend") for row in grid.head for cell in row)
    if not has_all(grid.header, "Date") or not (close or (has_events and has_all(grid.header, "Close"))):
        return None
    return replace(
        quote_layout("Yahoo", grid.header, table, source, {"close": close, "adj_close": adjusted}),
        adjusted=True,
    )


def _by_header(header: Sequence[str], table: Table, source: Source) -> Layout | None:
    if not has_all(header, "Date", "Close"):
        return None
    if has_all(header, "Stock Splits"):
        return _layout("yfinance", header, table, source)
    # Spelt just so, because other vendors put `adj_close` beside a close as quoted.
    if "Adj Close" in header and has_all(header, "Open", "High", "Low"):
        return _layout("Yahoo", header, table, source)
    # `download` adjusts by default, and sorts its fields. Stooq has the same ones in the usual order.
    bars = [name for name in header if fold(name) not in TICKER_LEVELS]
    if set(bars) == set(BARS) and (bars != BARS or len(bars) < len(list(filter(None, header)))):
        return _layout("yfinance", header, table, source)
    return None


def _by_levels(grid: Grid, table: Table, source: Source) -> Layout | None:
    """A row of fields and a row of tickers in either order, then perhaps a row that names the index."""
    for row, (upper, lower) in enumerate(pairwise(grid.head)):
        for fields, tickers in ((upper, lower), (lower, upper)):
            if _are_levels(fields, tickers):
                return _stack(grid, row, list(zip(tickers[1:], fields[1:], strict=True)), table, source)
    return None


def _are_levels(fields: Sequence[str], tickers: Sequence[str]) -> bool:
    return (
        len(fields) == len(tickers)
        and "Close" in fields[1:]
        and set(fields[1:]) <= FIELDS | {"Repaired?"}
        and fold(tickers[0]) in TICKER_LEVELS
        and all(tickers[1:])
    )


def _stack(grid: Grid, row: int, pairs: list[tuple[str, str]], table: Table, source: Source) -> Layout:
    index = next(iter(grid.head[row + 2 :]), [""])
    if index[:1] == ["Datetime"]:
        raise InputError("the file holds several prices a day. Download it with an interval of 1d.")
    names = [f"{ticker} {field}" for ticker, field in pairs]
    if len(set(names)) < len(names):
        raise InputError("a ticker has two columns for one field. Remove one.")
    firms: dict[str, dict[str, str]] = {}
    for (ticker, field), name in zip(pairs, names, strict=True):
        firms.setdefault(ticker, {})[field] = name
    if len({frozenset(fields) for fields in firms.values()}) > 1:
        raise InputError("the tickers do not all have the same fields. Download them together.")
    body = grid.under(row, ["Date", *names], 2 if index[:1] == ["Date"] else 1)
    stacked = StackedGrid(body, "Date", firms)
    return replace(_layout("yfinance", stacked.header, table, source), grid=stacked)


def _layout(name: str, header: Sequence[str], table: Table, source: Source) -> Layout:
    layout = quote_layout(name, header, table, source, HEADERS, DIVIDEND)
    own_close = any(c.name == "close" and fold(name) == "close" for c, name in layout.fields.items())
    if not own_close:
        # The listed events describe Close, and say nothing of a column chosen in its place.
        fields = {c: name for c, name in layout.fields.items() if c.name not in ("split_ratio", "dividend")}
        layout = replace(layout, fields=fields)
    return replace(layout, finish=_finish, adjusted=True)


def _finish(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    if "split_ratio" not in rows.columns:
        return rows
    # A day without a split has 0.
    return rows.with_columns(pl.col("split_ratio").replace(0.0, 1.0))
