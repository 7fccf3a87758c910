"""Price downloads from Quandl, Stooq and Nasdaq."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.firm_names import with_optional_firm
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.matching import fold, has_all, match_columns
from brinkline.readers.layouts import plain
from brinkline.schema.columns import Column, Table

BAR = Column("bar", "VARCHAR", "Stooq's period: a letter, or a number of minutes.")
STOOQ_BARS = (
    ("date", "open", "high", "low", "close"),
    ("data", "otwarcie", "najwyzszy", "najnizszy", "zamkniecie"),
)
STOOQ_EXTRAS = {"volume", "openint", "wolumen", "lop"}
STOOQ_BULK = {"firm_id": ("<TICKER>",), "date": ("<DATE>",), "close": ("<CLOSE>",), "bar": ("<PER>",)}


def quote_layout(
    name: str,
    header: Sequence[str],
    table: Table,
    source: Source,
    own: Mapping[str, Sequence[str]],
    *extra: Column,
) -> Layout:
    """A layout with the vendor's `own` headers beside the plain ones, for a file that may lack its firm."""
    found = match_columns(header, with_optional_firm(table), source.columns, own, *plain.spellings_of(table))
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
