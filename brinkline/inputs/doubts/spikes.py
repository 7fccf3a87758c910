"""Prices that leap and come straight back."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from brinkline.inputs.doubts.table import Mark
from brinkline.support.database import Connection, fetch_sql

# In log returns. A leap is large in itself and against the typical move, or else huge.
LEAST_LEAP, TYPICAL_MOVES, HUGE_LEAP = 0.4, 20, 2.0
# The typical move is the median of so many before. Too few give way to a volatile firm's daily one.
RECENT, FEWEST, UNKNOWN_MOVE, LEAST_MOVE = 21, 5, 0.03, 0.004
# A slip lasts so many rows at most, and those after the first lie within a week of it.
MOST_ROWS, MOST_DAYS = 3, 7
# The share of a leap by which the price may really move meanwhile.
SLACK = 0.1

FIGURES = ("close", "market_cap", "adj_close", "ret")
# SQL: whether a span of days, with the one before it, has room for a leap.
RANGES_WIDELY = " OR ".join(
    [
        *(
            f"greatest({most}, lag({most}) OVER spans) "
            f"/ least({least}, lag({least}) OVER spans) >= $least_range"
            for least, most in (("low", "high"), ("least_cap", "market_cap"), ("adj_low", "adj_high"))
        ),
        "largest_return >= 1 - 1 / $least_range",
    ]
)


def find_spikes(connection: Connection) -> Iterator[dict[str, Any]]:
    """Rows of `doubts`. Every figure that gives a return or a market value is looked at."""
    reach = {"least_range": math.exp(LEAST_LEAP), "days_before": RECENT + 1, "days_after": MOST_ROWS}
    rows = fetch_sql(connection, "doubts/wild_months", reach, ranges_widely=RANGES_WIDELY)
    rows = rows.with_columns(series=pl.struct("run", "security_id").rle_id().cast(pl.Int64))
    days, found = rows["date"].to_physical().to_numpy(), set[tuple[int, bool]]()
    for figure in (name for name in FIGURES if rows[name].count()):
        returns, series = measure_returns(rows, figure), rows["series"].to_numpy()
        back = 0
        for at in map(int, np.flatnonzero(np.abs(returns) >= LEAST_LEAP)):
            start, stop = np.searchsorted(series, [series[at], series[at] + 1])
            typical = _find_typical(
                returns[max(start, at - RECENT) : at], days[at] - days[max(at - 1, start)]
            )
            if at == back or abs(returns[at]) < min(TYPICAL_MOVES * typical, HUGE_LEAP):
                continue
            ahead = slice(at, min(stop, at + MOST_ROWS + 1))
            length = _count_strays(returns[ahead], days[ahead])
            if length:
                back = at + length
            if (at, True) not in found and (at, bool(length)) not in found:
                found.add((at, bool(length)))
                yield from _describe(rows, figure, at, length)


def measure_returns(rows: pl.DataFrame, figure: str) -> np.ndarray:
    """The log return that one column implies, for rows in the order of their `series` and date."""
    value = pl.col(figure)
    if figure == "close":
        value *= pl.when(pl.col("split_ratio") > 0).then("split_ratio").otherwise(1)
    follows = pl.col("series") == pl.col("series").shift()
    growth = 1 + value if figure == "ret" else value / pl.col(figure).shift()
    return rows.select(pl.when(follows, growth > 0).then(growth.log())).to_series().to_numpy()


def _find_typical(returns: np.ndarray, gap: int) -> float:
    sizes = np.abs(returns[np.isfinite(returns)])
    if len(sizes) < FEWEST:
        return UNKNOWN_MOVE * math.sqrt(max(gap / 5, 1))
    return max(float(np.median(sizes)), LEAST_MOVE)


def _count_strays(returns: np.ndarray, days: np.ndarray) -> int:
    """The rows that stay at the level of the leap `returns[0]` before one step undoes it; else 0.

    A squeeze fades by degrees, or ends somewhere else than it began.
    """
    levels, slack = np.cumsum(returns), SLACK * abs(returns[0])
    for length in range(1, len(levels)):
        if abs(levels[length]) <= slack:
            return length
        if not abs(levels[length] - levels[0]) <= slack or days[length] - days[0] > MOST_DAYS:
            break
    return 0


def _describe(rows: pl.DataFrame, figure: str, at: int, length: int) -> Iterator[dict[str, Any]]:
    """The day of a leap is marked whatever follows, since on that day nobody could tell."""
    for place in range(at, at + max(length, 1)):
        doubt = {name: rows[name][place] for name in ("firm_id", "origin", "date")}
        doubt |= {"subject": "price", "marks": Mark.PRICE_LEAP * (place == at)}
        if length:
            before, value, after = (rows[figure][row] for row in (at - 1, place, at + length))
            between = "" if figure == "ret" else f", between {before:.6g} and {after:.6g}"
            doubt["detail"] = f"{figure} is {value:.6g} on {doubt['date']}{between}"
            doubt["left_out_from"] = rows["date"][at + length]
        yield doubt
