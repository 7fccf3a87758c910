"""Price downloads from Quandl, Stooq, Nasdaq, FMP, Investing.com and India's NSE."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.firm_names import with_optional_firm
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.matching import fold, has_all, match_columns
from brinkline.readers.columns.meanings import match_words
from brinkline.readers.columns.words import list_spellings
from brinkline.schema.columns import Column, Table

BAR = Column("bar", "VARCHAR", "Stooq's period: a letter, or a number of minutes.")
STOOQ_BARS = (
    ("date", "open", "high", "low", "close"),
    ("data", "otwarcie", "najwyzszy", "najnizszy", "zamkniecie"),
)
STOOQ_EXTRAS = {"volume", "openint", "wolumen", "lop"}
STOOQ_BULK = {"firm_id": ("<TICKER>",), "date": ("<DATE>",), "close": ("<CLOSE>",), "bar": ("<PER>",)}
SERIES = Column("series", "VARCHAR", "The kind of security, and how it is settled.")
# Ordinary shares; those under surveillance or in breach of the rules; small firms'; trusts' units.
SHARE_SERIES = ("EQ", "BE", "BZ", "SM", "ST", "SZ", "RR", "IV")
NSE = {
    "firm_id": ("Symbol", "TckrSymb"),
    "date": ("Date", "Date1", "TradDt"),
    "close": ("Close", "Close Price", "ClsPric"),
    "series": ("Series", "SctySrs"),
}


def quote_layout(
    name: str,
    header: Sequence[str],
    table: Table,
    source: Source,
    own: Mapping[str, Sequence[str]],
    *extra: Column,
) -> Layout:
    """A layout with the vendor's `own` headers beside the plain ones, for a file that may lack its firm."""
    found = match_columns(header, with_optional_firm(table), source.columns, own, *list_spellings(table))
    return Layout(name, declare(found, table, *extra), lacks_firm="firm_id" not in found)


def recognise_quandl(header: Sequence[str], table: Table, source: Source) -> Layout | None:
    events = has_all(header, "Ex-Dividend", "Split Ratio") or has_all(header, "Dividend", "Split", "Adj_Open")
    if table.name != "prices" or not events or not has_all(header, "Date", "Close"):
        return None
    return quote_layout("Quandl", header, table, source, {"split_ratio": ("Split Ratio", "Split")})


def recognise_nasdaq(header: Sequence[str], table: Table, source: Source) -> Layout | None:
    if table.name != "prices" or not has_all(header, "Date", "Close/Last"):
        return None
    layout = quote_layout("Nasdaq", header, table, source, {"close": ("Close/Last",)})
    return replace(layout, adjusted=True, dates={"date_order": "mdy"})


def recognise_fmp(header: Sequence[str], table: Table, source: Source) -> Layout | None:
    if table.name != "prices" or not has_all(header, "date", "close", "changePercent", "vwap"):
        return None
    return replace(quote_layout("Financial Modeling Prep", header, table, source, {}), adjusted=True)


def recognise_investing(header: Sequence[str], table: Table, source: Source) -> Layout | None:
    if table.name != "prices":
        return None
    if has_all(header, "Date", "Price", "Open", "High", "Low", "Change %"):
        own: Mapping[str, Sequence[str]] = {"close": ("Price",)}
    elif header[5:-1] in (["Vol."], ["交易量"]) and not source.columns and _starts_with_close(header, table):
        # Its sites in other languages keep the order of the columns.
        own = {"date": header[:1], "close": header[1:2]}
    else:
        return None
    return replace(quote_layout("Investing.com", header, table, source, own), adjusted=True)


def _starts_with_close(header: Sequence[str], table: Table) -> bool:
    return match_words(header[:2], table, {}, lambda _: ()) == {"date": header[0], "close": header[1]}


def recognise_nse(header: Sequence[str], table: Table, source: Source) -> Layout | None:
    if table.name != "prices" or not (
        has_all(header, "Symbol", "Series") or has_all(header, "TckrSymb", "SctySrs")
    ):
        return None
    layout = quote_layout("NSE", header, table, source, NSE, SERIES)
    return replace(layout, finish=_keep_shares) if layout.reads("series") else layout


def _keep_shares(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    kept = rows.filter(pl.col("series").str.to_uppercase().is_in(SHARE_SERIES).fill_null(True))
    if kept.height < rows.height:
        notify(f"rows of bonds, warrants and block deals are left out: {rows.height - kept.height:,}.")
    return kept


def recognise_stooq(header: Sequence[str], table: Table, source: Source) -> Layout | None:
    if table.name != "prices":
        return None
    if has_all(header, "<TICKER>", "<DATE>", "<CLOSE>"):
        layout = quote_layout("Stooq bulk", header, table, source, STOOQ_BULK, BAR)
        return replace(layout, finish=_finish_bulk, adjusted=True)
    names = tuple(map(fold, header))
    if names[:5] not in STOOQ_BARS or not set(names[5:]) <= STOOQ_EXTRAS:
        return None
    layout = quote_layout("Stooq", header, table, source, {"date": header[:1], "close": header[4:5]})
    return replace(layout, adjusted=True)


def _finish_bulk(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    if "bar" in rows.columns and rows["bar"].str.contains("^[0-9]").any():
        raise InputError("the file holds several prices a day. Download Stooq's daily data.")
    return rows.with_columns(pl.col("firm_id").str.to_uppercase().str.strip_suffix(".US"))
