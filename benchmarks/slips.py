"""Slips planted in real firms: how often is `pd` then wrong by a factor of 3, with no `doubt`?

A try is one firm with one slip. It is missed if that happens at any month end of the year from the slip on.
The baseline is how often `pd` is that wrong at all, which is what would be missed without the column.
"""

import sys
import warnings
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

import brinkline

TRIES, FACTOR = 300, 3
FIRST, LAST = date(2022, 1, 1), date(2023, 9, 30)
MONEY = pl.col("^(.*_debt|total_.*|net_income|cash|current_.*|book_equity)$")
# Each row has `age`, its place counted from the firm's slip, and `draw`, a number from 0 to 1 for the firm.
AGE, DRAW, CLOSE, SHARES, RET = map(pl.col, ("age", "draw", "close", "shares", "ret"))
OWED = pl.col("total_liabilities")
Change = Callable[[pl.DataFrame], pl.DataFrame]


def pick(*choices: float) -> pl.Expr:
    """One of them for each firm, independently of other picks with another number of choices."""
    return pl.lit(pl.Series(choices, dtype=pl.Float64)).gather((DRAW * 1e6).cast(pl.Int64) % len(choices))


def times(column: pl.Expr, factor: pl.Expr | float, where: pl.Expr) -> pl.Expr:
    return column * pl.when(where).then(factor).otherwise(1.0)


def change(*columns: pl.Expr, follows: bool = False) -> Change:
    """If the return `follows`, it takes in what was done to the price."""

    def apply(rows: pl.DataFrame) -> pl.DataFrame:
        changed = rows.with_columns(columns)
        if not follows:
            return changed
        factor = pl.col("factor")
        step = factor / factor.shift(fill_value=1).over("firm_id")
        return (
            changed.with_columns(factor=CLOSE / rows["close"])
            .with_columns(ret=(1 + RET) * step - 1)
            .drop("factor")
        )

    return apply


def pad(is_padding: pl.Expr) -> Change:
    def apply(rows: pl.DataFrame) -> pl.DataFrame:
        index = pl.when(~is_padding).then((1 + RET.fill_null(0)).cum_prod()).forward_fill()
        held = pl.when(~is_padding).then(pl.col("close", "shares")).forward_fill()
        return rows.with_columns(held.over("firm_id"), ret=index.pct_change().over("firm_id"))

    return apply


def pad_weekends(rows: pl.DataFrame) -> pl.DataFrame:
    fridays = rows.filter(pl.col("date").dt.weekday() == 5).with_columns(ret=0.0)
    return pl.concat([rows, *(fridays.with_columns(pl.col("date") + timedelta(n)) for n in (1, 2))])


def drop(*names: str, then: Change) -> Change:
    return lambda rows: then(rows).drop(names)


SPLIT, SINCE = pick(2, 3, 4, 5, 10, 0.1, 0.05), AGE >= 0
FOR_A_WHILE = AGE.is_between(0, pick(0, 0, 1, 3))
LISTED = pl.when(AGE == 0).then(SPLIT).alias("split_ratio")
LOST_DIGIT = change(times(OWED, 0.1, FOR_A_WHILE))
SLIPS: dict[str, tuple[str, Change]] = {
    "a stray price": ("prices", change(times(CLOSE, pick(0.01, 0.1, 0.3, 4, 10), AGE == 0), follows=True)),
    "a split that the count lags": (
        "prices",
        change(times(CLOSE, 1 / SPLIT, SINCE), times(SHARES, SPLIT, pick(10, 30, 60, 120) <= AGE)),
    ),
    "a listed split that is in the prices already": ("prices", drop("ret", then=change(LISTED))),
    "prices padded after a halt": ("prices", pad(AGE.is_between(0, pick(20, 60, 999)))),
    "weekly or monthly prices padded to days": ("prices", pad(AGE % pick(5, 21) != 0)),
    "balance sheets in thousands throughout": ("fundamentals", change(MONEY / 1000)),
    "shares in thousands throughout": ("prices", change(SHARES / 1000)),
    "liabilities of zero": ("fundamentals", change(times(OWED, 0.0, FOR_A_WHILE))),
    "liabilities that lost a digit": ("fundamentals", LOST_DIGIT),
    "the same, with no book equity": ("fundamentals", drop("book_equity", then=LOST_DIGIT)),
    "liabilities that gained a digit": ("fundamentals", change(times(OWED, 10, FOR_A_WHILE))),
    "liabilities that are the current ones": (
        "fundamentals",
        change(pl.col("current_liabilities").alias("total_liabilities")),
    ),
    "liabilities that are the assets": (
        "fundamentals",
        change(pl.col("total_assets").alias("total_liabilities")),
    ),
    "another firm's balance sheet": (
        "fundamentals",
        change(times(MONEY, pick(0.03, 0.12, 7, 20, 60), FOR_A_WHILE)),
    ),
    "income in another unit": (
        "fundamentals",
        change(times(pl.col("net_income"), pick(1e3, 1e6, 1e-3), FOR_A_WHILE)),
    ),
    "cash in another unit": (
        "fundamentals",
        change(times(pl.col("cash"), pick(1e3, 1e6, 1e-3), FOR_A_WHILE)),
    ),
    "a split that is not listed": (
        "prices",
        change(
            times(CLOSE, 1 / SPLIT, SINCE), times(SHARES, SPLIT, pick(0, 0, 40, 999) <= AGE), follows=True
        ),
    ),
    "a count that gains or loses a digit": (
        "prices",
        change(times(SHARES, pick(0.1, 10), AGE.is_between(0, pick(20, 60, 999)))),
    ),
    "prices in cents from some day on": ("prices", change(times(CLOSE, 100, SINCE), follows=True)),
    "prices in cents throughout": ("prices", change(CLOSE * 100)),
    "another security's prices for some weeks": (
        "prices",
        change(times(CLOSE, pick(0.07, 0.27, 3.4, 13), AGE.is_between(0, pick(5, 20, 40))), follows=True),
    ),
    "returns divided by 100": ("prices", change(RET / 100)),
    "returns of zero": ("prices", change(times(RET, 0.0, SINCE))),
    "weekends padded": ("prices", pad_weekends),
}


def score(tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    given = {name: rows.drop("age", "draw", strict=False) for name, rows in tables.items()}
    with warnings.catch_warnings(action="ignore", category=brinkline.DataWarning):
        return brinkline.score(**given, income_months=3).select("firm_id", "as_of", "pd", "doubt")


def draw_tries(folder: Path, seed: int) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """The tables of firms that have a price and a balance sheet around their slip, and each slip's day."""
    rng = np.random.default_rng(seed)
    prices, sheets = (pl.read_parquet(folder / f"{name}.parquet") for name in ("prices", "fundamentals"))
    firms = prices.filter(date=date(2023, 10, 2))["firm_id"].sort().sample(TRIES, seed=seed)
    days = [FIRST + timedelta(int(day)) for day in rng.integers((LAST - FIRST).days, size=TRIES)]
    slips = pl.DataFrame({"firm_id": firms, "slip": days, "draw": rng.random(TRIES)})
    tables = {name: pl.read_csv(folder / f"{name}.csv", try_parse_dates=True) for name in ("rates", "firms")}
    for name, rows, day in (("prices", prices, "date"), ("fundamentals", sheets, "available_at")):
        age = (pl.int_range(pl.len()) - (pl.col(day) < pl.col("slip")).sum()).over("firm_id")
        kept = rows.filter(pl.col(day) <= LAST + timedelta(366)).join(slips, on="firm_id")
        tables[name] = kept.sort("firm_id", day).with_columns(age=age).drop("slip")
    return tables, slips


def judge(clean: pl.DataFrame, planted: pl.DataFrame, slips: pl.DataFrame) -> pl.DataFrame:
    """For each try, whether it `is_wrong` in some month, and whether it `is_missed`."""
    both = clean.join(planted, on=["firm_id", "as_of"], suffix="_planted").join(slips, on="firm_id")
    year = both.filter(pl.col("as_of").is_between("slip", pl.col("slip") + timedelta(365)))
    is_wrong = (pl.col("pd_planted") / pl.col("pd")).log().abs() > np.log(FACTOR)
    return (
        year.drop_nulls("pd")
        .group_by("firm_id")
        .agg(is_wrong=is_wrong.any(), is_missed=(is_wrong & pl.col("doubt_planted").is_null()).any())
    )


def main(folder: Path, seed: int) -> None:
    tables, slips = draw_tries(folder, seed)
    clean = score(tables)
    print("| slip | tries | wrong by a factor of 3 | and with no `doubt` |\n|---|---:|---:|---:|")
    for name, (table, plant) in SLIPS.items():
        tries = judge(clean, score(tables | {table: plant(tables[table])}), slips)
        wrong, missed = tries.select(pl.mean("is_wrong", "is_missed")).row(0)
        print(f"| {name} | {tries.height} | {wrong:.0%} | {missed:.1%} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 2)
