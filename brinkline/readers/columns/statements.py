"""What a statement's further columns and names say about its income and its share count."""

from collections.abc import Mapping, Sequence
from datetime import date

import polars as pl

from brinkline.readers.columns.layout import Notify
from brinkline.readers.columns.matching import Sample
from brinkline.readers.columns.words import VOCABULARY, parse_header
from brinkline.readers.shapes.turned import are_mostly
from brinkline.schema.columns import Column

# As a `shares_date`: the count allows for every split up to the download, whose date no file gives.
ALL_SPLITS = date(9999, 12, 31)
SPAN = Column("span", "VARCHAR", "The span of the row's income, as in FY or Q1.", minor=True)


def has_restated_shares(table_names: Sequence[str], found: Mapping[str, str]) -> bool:
    words = parse_header(found.get("shares", ""))
    return "shares_date" in table_names and any(map(words.means, VOCABULARY["restated_shares"]))


def mark_restated_shares(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    return rows.with_columns(shares_date=pl.lit(ALL_SPLITS))


def find_span(header: Sequence[str], found: Mapping[str, str], sample: Sample) -> dict[str, str]:
    if "net_income" not in found or "income_months" in found:
        return {}
    fitting = [
        text
        for text in header
        if any(map(parse_header(text).means, VOCABULARY["span_headers"]))
        and are_mostly(lambda cell: cell.lower() in VOCABULARY["spans"], sample(text))
    ]
    return {SPAN.name: fitting[0]} if len(fitting) == 1 else {}


def read_span(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    span = pl.col(SPAN.name).str.strip_chars().str.to_lowercase()
    return rows.with_columns(
        income_months=span.replace_strict(VOCABULARY["spans"], default=None, return_dtype=pl.Int32)
    )
