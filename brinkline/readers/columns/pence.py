"""Prices in a hundredth of their currency."""

from collections.abc import Mapping

import polars as pl

from brinkline.readers.columns.layout import Notify
from brinkline.schema.columns import MONEY, Table

MAJOR = {"GBX": "GBP", "ZAC": "ZAR", "ILA": "ILS", "USX": "USD"}
# London, Johannesburg and Tel Aviv, as Yahoo, Refinitiv, Stooq and Bloomberg write them.
QUOTED_IN_PENCE = r"\.(L|J|JO|TA|UK)$| (LN|SJ|IT) Equity$"


def in_major_units(
    rows: pl.DataFrame, table: Table, notify: Notify, scaled: Mapping[str, float]
) -> pl.DataFrame:
    """A column that has been `scaled` down is converted already.

    Vendors give a market cap in pounds beside a price in pence, unless it is that price times the shares.
    """
    if "currency" not in rows.columns or not rows["currency"].is_in(list(MAJOR)).any():
        return rows
    is_minor = pl.col("currency").is_in(list(MAJOR))
    amounts = {c.name: is_minor for c in table.columns if c.unit.startswith(MONEY) and c.name in rows.columns}
    if {"market_cap", "close", "shares"} <= set(rows.columns):
        amounts["market_cap"] &= pl.col("market_cap") > pl.col("close") * pl.col("shares") / 10
    elif {"market_cap", "close"} <= amounts.keys():
        del amounts["market_cap"]
        notify(
            "close is in pence or cents, and market_cap is taken to be in whole units. If not, set `scale`."
        )
    amounts = {name: minor for name, minor in amounts.items() if scaled.get(name, 1) >= 1}
    return rows.with_columns(
        *(
            pl.when(minor).then(pl.col(name) / 100).otherwise(name).alias(name)
            for name, minor in amounts.items()
        ),
        pl.col("currency").replace(MAJOR),
    )


def hint_at_pence(rows: pl.DataFrame, notify: Notify) -> None:
    """For prices of which nothing states the unit."""
    if (
        "close" in rows.columns
        and "firm_id" in rows.columns
        and {"currency", "market_cap"}.isdisjoint(rows.columns)
    ):
        firms = rows["firm_id"].unique()
        for firm in firms.filter(firms.str.contains(QUOTED_IN_PENCE)).sort().head(1):
            notify(
                f"the exchange of {firm} quotes in pence or cents, which makes equity 100 times too high. "
                'If it does, set currency = "GBX", "ZAC" or "ILA"; if not, the currency itself.'
            )
