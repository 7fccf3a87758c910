"""The volatility of the whole market, measured as a firm's is."""

from datetime import date, timedelta

import polars as pl

from brinkline.estimation.swings import measure_index
from brinkline.support.database import Connection, fetch_sql
from brinkline.support.readable import count

# Ken French publishes his index a month or two late. An older one says nothing about today.
LIFE = timedelta(93)
# Fewer firms may all be in trouble of their own. In a storm, most swing so many times as much as usual:
# 1.56 times in March 2020, and at most 1.32 in 2015 to 2017 and 2021 to 2025.
FEWEST_FIRMS, STORM = 5, 1.45
# No index has moved so far in a week, or been so volatile for months. Such figures are errors, and would
# lower pd.
LARGEST_MOVE, HIGHEST = 0.3, 1.2
SCHEMA = pl.Schema({"date": pl.Date, "market_volatility": pl.Float64})


def measure_market(returns: pl.DataFrame) -> pl.DataFrame:
    """From the table market: its volatility on each of its days on which it is weekly or finer."""
    rows = returns.filter(pl.col("ret").abs() < LARGEST_MOVE).sort("date")
    if rows.is_empty():
        return SCHEMA.to_frame()
    volatility = measure_index(rows["date"].to_physical().to_numpy(), rows["ret"].log1p().to_numpy())
    measured = rows.select("date", market_volatility=pl.Series(volatility, nan_to_null=True))
    return measured.filter(pl.col("market_volatility") < HIGHEST)


def cut_market(market: pl.DataFrame, day: date) -> pl.DataFrame:
    """The rows that can bear on a price of the month up to `day`."""
    return market.filter(pl.col("date").is_between(day - LIFE - timedelta(31), day))


def add_market(inputs: pl.DataFrame, market: pl.DataFrame) -> pl.DataFrame:
    """Rows of `_risk_inputs` with the `market_volatility` on the day of their price."""
    days = inputs.select(pl.col("price_date").unique().sort())
    known = days.join_asof(market, left_on="price_date", right_on="date", tolerance=LIFE).drop("date")
    return inputs.join(known, on="price_date", how="left", maintain_order="left")


def describe_unseen_storms(connection: Connection) -> str | None:
    """A warning, if the connection's default_risk takes a market for calm that plainly was not."""
    months = fetch_sql(connection, "published/storms", {"firms": FEWEST_FIRMS, "multiple": STORM})["as_of"]
    if months.is_empty():
        return None
    return (
        f"In {count(len(months), 'month')}, the last {months[-1]:%Y-%m}, most firms were far more "
        f"volatile than "
        "usual, but pd is that of a calm market, and so probably too high. Add a [[market]] source with the "
        "daily or weekly returns of an index, up to date."
    )
