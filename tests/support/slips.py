"""A simulated market with everything that can go wrong in its files, at random."""

import numpy as np
import polars as pl

from brinkline.simulation import simulate_market

KNOWN_FROM = {"prices": "date", "fundamentals": "available_at", "rates": "date", "debt_issues": "issue_date"}
MONEY = "^(.*_debt|total_.*|net_income)$"


def known_by(tables, day):
    return {
        name: rows.filter(pl.col(KNOWN_FROM[name]) <= day) if name in KNOWN_FROM else rows
        for name, rows in tables.items()
    }


def make_slipping_market(seed, firms=12, years=3):
    """A firm's value comes from its quoted count, its filed count, two classes or its market cap, in turn."""
    rng, market = np.random.default_rng(seed), simulate_market(firms=firms, years=years, seed=seed)
    prices = [
        _spoil_prices(rows, nth % 4, rng) for nth, rows in enumerate(market.prices.partition_by("firm_id"))
    ]
    return {
        "prices": pl.concat(prices, how="diagonal"),
        "fundamentals": _spoil_filings(market.fundamentals, rng),
        "rates": market.rates.filter(_runs(market.rates.height, rng, 2, 45) == 0),
        "firms": market.firms,
    }


def _runs(size, rng, count, longest):
    """1 in so many runs of rows, and 0 elsewhere."""
    within = np.zeros(size, int)
    for start in rng.integers(0, size, count):
        within[start : start + rng.integers(1, longest + 1)] = 1
    return pl.Series(within)


def _slip(rows, column, factors, rng, count, longest):
    for _ in range(count):
        factor = pl.lit(float(rng.choice(factors))) ** _runs(rows.height, rng, 1, longest)
        rows = rows.with_columns(pl.col(column) * factor)
    return rows


def _spoil_prices(rows, kind, rng):
    # A reverse split that the price shows on time or a day late, and the count up to a week late.
    ratio, at, place = (
        float(rng.choice([1 / 10, 1 / 400, 3])),
        int(rng.integers(rows.height)),
        pl.int_range(pl.len()),
    )
    rows = rows.with_columns(
        close=pl.col("close") / pl.when(place >= at + int(rng.integers(2))).then(ratio).otherwise(1),
        shares=pl.col("shares") * pl.when(place >= at + int(rng.integers(6))).then(ratio).otherwise(1),
        split_ratio=pl.when(place == at).then(ratio).otherwise("split_ratio"),
    )
    rows = _slip(rows, "close", [0.01, 0.2, 5, 100], rng, 8, 4)
    rows = _slip(rows, "shares", [1e-3, 1e3], rng, 2, 90)
    if kind == 1:
        return rows.drop("shares")
    if kind == 2:
        classes = (rows.with_columns(security_id=pl.lit(name)) for name in "AB")
        return pl.concat(own.filter(_runs(own.height, rng, 12, 8) == 0) for own in classes)
    return (
        rows.select("firm_id", "date", market_cap=pl.col("close") * pl.col("shares")) if kind == 3 else rows
    )


def _spoil_filings(rows, rng):
    restated = rows.sample(fraction=0.2, seed=int(rng.integers(99)))
    restated = restated.with_columns(
        pl.col(MONEY) * 1.2,
        pl.col("available_at") + pl.duration(days=pl.Series(rng.integers(1, 150, restated.height))),
    )
    rows = pl.concat([rows, restated]).sort("firm_id", "available_at")
    for column in (MONEY, "shares"):
        rows = _slip(rows, column, [1e-3, 1e3], rng, rows.height // 12, 3)
    return rows.with_columns(
        pl.when(_runs(rows.height, rng, rows.height // 10, 3) == 0).then("short_term_debt")
    )
