"""The table `firm_months`: one scan of the prices, which spares the joins and checks many others."""

from datetime import date

import polars as pl

from brinkline.inputs.cleaning import define_clean_table
from brinkline.schema.inputs import PRICES
from brinkline.schema.suites import Bounds
from brinkline.support.database import Connection, has_rows, run_sql

# By the optional price column that each needs: a month's summary, its aggregate and its type.
SUMMARIES = {
    "market_cap": [("least_cap", "min(market_cap)", "DOUBLE"), ("market_cap", "max(market_cap)", "DOUBLE")],
    "adj_close": [("adj_low", "min(adj_close)", "DOUBLE"), ("adj_high", "max(adj_close)", "DOUBLE")],
    "is_receipt": [("is_receipt", "bool_or(is_receipt)", "BOOLEAN")],
    "shares": [("least_shares", "min(shares)", "DOUBLE"), ("shares", "max(shares)", "DOUBLE")],
    "ret": [("largest_return", "max(abs(ret))", "DOUBLE")],
    "currency": [("currency", "max(currency)", "VARCHAR"), ("other_currency", "min(currency)", "VARCHAR")],
    "is_adjusted": [("is_adjusted", "bool_or(is_adjusted AND market_cap IS NULL)", "BOOLEAN")],
}


def define_clean_prices(
    connection: Connection, bounds: Bounds | None, today: date | None, use_links: bool
) -> pl.DataFrame:
    """As `define_clean_table`, with `firm_months`. It shows where keys may repeat; if so, it is redone."""
    bad_rows = define_clean_table(
        connection, PRICES, bounds, today, use_links=use_links, narrow=_find_crowded
    )
    if has_rows(connection, "repeated_prices") or not has_rows(connection, "raw_prices"):
        _summarise(connection, "prices")
    return bad_rows


def _summarise(connection: Connection, relation: str) -> None:
    """Define `firm_months` and `priced_firms`. Aggregating a blank column costs as much as a full one."""
    counted = ", ".join(f"count({name})" for name in SUMMARIES)
    (counts,) = connection.sql(f"SELECT {counted} FROM {relation}").fetchall()
    summaries = (
        f"{aggregate if count else f'NULL::{kind}'} AS {name}"
        for columns, count in zip(SUMMARIES.values(), counts, strict=True)
        for name, aggregate, kind in columns
    )
    run_sql(connection, "joins/priced_firms", summaries=", ".join(summaries), prices=relation)


def _find_crowded(connection: Connection) -> str:
    """The accepted prices among which a key may repeat: those of firms that have two on one day."""
    _summarise(connection, "accepted_prices")
    crowded = "firm_months WHERE rows > bit_count(day_bits)"
    if has_rows(connection, crowded):
        return f"accepted_prices SEMI JOIN (FROM {crowded}) USING (firm_id)"
    return "accepted_prices LIMIT 0"
