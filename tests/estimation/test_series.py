"""Returns, steps and capital changes. With next to no debt, the assets' volatility is the equity's."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from support.made_up import estimate_row, make_prices, make_sheet, stack, weekdays

DAY = date(2021, 6, 9)
AFTER = pl.col("date") >= DAY
PRICES = make_prices()
RETURNS = np.diff(np.log(PRICES["market_cap"].to_numpy()))
TINY_DEBT = make_sheet(short_term_debt=1e-9, long_term_debt=0)


def test_equity_vol_and_the_naive_drift_follow_their_definitions():
    row = estimate_row(model="naive")
    assert row["n_obs"] == len(RETURNS)
    assert row["equity_vol"] == pytest.approx(RETURNS.std(ddof=1) * 252**0.5, rel=1e-12)
    assert row["drift"] == pytest.approx(np.expm1(RETURNS.sum()), rel=1e-12)


def test_returns_lie_between_observations_inside_the_window():
    row = estimate_row(window_months=6)
    assert (row["window_start"], row["n_obs"]) == (date(2021, 7, 1), len(weekdays(date(2021, 7, 1))) - 1)


@pytest.mark.parametrize(
    ("every", "periods", "flag"), [("1w", 52, "weekly_prices"), ("1mo", 12, "monthly_prices")]
)
def test_rarer_prices_use_their_own_step_and_fewer_observations(every, periods, flag):
    prices = PRICES.group_by(pl.col("date").dt.truncate(every).alias("period"), maintain_order=True).last()
    row = estimate_row(prices.drop("period"))
    assert (row["status"], row["flags"]) == ("ok", [flag])
    assert row["equity_vol"] == pytest.approx(
        prices["market_cap"].log().diff().std() * periods**0.5, rel=1e-12
    )


def test_a_long_gap_counts_as_calendar_time():
    prices = PRICES.filter(pl.col("date").dt.month() != 5)
    returns, gaps = np.diff(np.log(prices["market_cap"].to_numpy())), np.diff(prices["date"].to_physical())
    steps = np.where(gaps > 7, gaps / 365.25, 1 / 252)
    variance = np.mean((returns - returns.sum() / steps.sum() * steps) ** 2 / steps)
    assert estimate_row(prices, TINY_DEBT)["asset_vol"] == pytest.approx(variance**0.5, rel=1e-8)


def test_a_split_with_no_ratio_is_no_return():
    shares = pl.when(AFTER).then(20.0).otherwise(10.0)
    prices = PRICES.select("firm_id", "date", close=pl.col("market_cap") / shares, shares=shares)
    assert estimate_row(prices)["dd"] == pytest.approx(estimate_row()["dd"], rel=1e-9)


@pytest.mark.parametrize("with_count", [True, False])
def test_new_shares_are_a_return_only_under_step(with_count):
    shares = pl.when(AFTER).then(1.5).otherwise(1.0)
    prices = PRICES.with_columns(adj_close="market_cap", market_cap=pl.col("market_cap") * shares)
    prices = prices.with_columns(shares=shares) if with_count else prices
    jumped = np.diff(np.log(prices["market_cap"].to_numpy()))
    neutral, step = (estimate_row(prices, TINY_DEBT, capital_changes=rule) for rule in ("neutral", "step"))
    assert neutral["asset_vol"] == pytest.approx(RETURNS.std() * 252**0.5, rel=1e-8)
    assert step["asset_vol"] == pytest.approx(jumped.std() * 252**0.5, rel=1e-8)
    assert neutral["n_obs"] == step["n_obs"] == len(RETURNS)


def test_hold_uses_the_latest_default_point_throughout():
    sheets = stack(
        make_sheet(), make_sheet("A", date(2021, 3, 31), DAY, short_term_debt=300, long_term_debt=0)
    )
    constant = make_sheet(short_term_debt=300, long_term_debt=0)
    assert estimate_row(sheets=sheets, capital_changes="hold")["dd"] == estimate_row(sheets=constant)["dd"]


def test_days_without_debt_stay_in_the_series():
    free = make_sheet(short_term_debt=0, long_term_debt=0)
    row = estimate_row(
        sheets=stack(free, TINY_DEBT.with_columns(period_end=date(2021, 3, 31), available_at=DAY))
    )
    assert row["asset_vol"] == pytest.approx(RETURNS.std() * 252**0.5, rel=1e-8)


def test_share_classes_are_summed():
    first, second = make_prices(level=70.0), make_prices(level=30.0, seed=2)
    classes = stack(first.with_columns(security_id=pl.lit("A")), second.with_columns(security_id=pl.lit("B")))
    row, whole = (
        estimate_row(classes),
        estimate_row(first.with_columns(first["market_cap"] + second["market_cap"])),
    )
    assert row["equity"] == pytest.approx(100)
    assert (row["dd"], row["equity_vol"]) == pytest.approx((whole["dd"], whole["equity_vol"]), rel=1e-9)


def test_a_given_return_outranks_the_price():
    prices = PRICES.with_columns(ret=(pl.col("market_cap").log().diff() * 2).exp() - 1)
    assert estimate_row(prices)["equity_vol"] == pytest.approx(2 * estimate_row()["equity_vol"])


def test_suspicious_prices_are_flagged():
    frozen = PRICES.with_columns(
        market_cap=pl.when(pl.col("date").dt.month() == 3).then(90).otherwise("market_cap")
    )
    jumped = PRICES.select(
        "firm_id", "date", close="market_cap", shares=pl.when(AFTER).then(3.0).otherwise(1.0)
    )
    halted = stack(PRICES.filter(pl.col("date") < date(2021, 12, 10)), make_prices("B"))
    flags = [estimate_row(prices)["flags"] for prices in (frozen, jumped, halted, PRICES)]
    assert flags == [["frozen_price"], ["share_jump"], ["stale_price"], []]
