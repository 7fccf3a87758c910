"""No slip in the data becomes a confident number, and no real event is taken for one."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.schema.doubts import list_doubts
from brinkline.simulation import simulate_market

from support.made_up import (
    DECEMBER,
    estimate_market,
    estimate_row,
    make_prices,
    make_rates,
    make_sheet,
    stack,
    weekdays,
)

JUNE_15 = date(2021, 6, 15)
QUARTERS = [date(2020, 9, 30), date(2020, 12, 31), date(2021, 3, 31), date(2021, 6, 30), date(2021, 9, 30)]


def times(rows, factor, first, last=None, columns=("market_cap",), day="date"):
    during = pl.col(day).is_between(first, last or first)
    return rows.with_columns(pl.col(columns) * pl.when(during).then(factor).otherwise(1.0))


def quarterly(**figures):
    figures = {"short_term_debt": 60.0, "long_term_debt": 80.0, "shares": 10.0} | figures
    return stack(*(make_sheet("A", end, end + timedelta(40), **figures) for end in QUARTERS))


def quotes():
    return make_prices().select("firm_id", "date", close=pl.col("market_cap") / 10)


@pytest.mark.parametrize("model", ["kmv", "naive", "mle"])
@pytest.mark.parametrize(("factor", "days"), [(4, 1), (0.25, 1), (100, 3), (0.01, 2)])
def test_a_spike_is_left_out_as_if_its_rows_were_absent(model, factor, days):
    last = JUNE_15 + timedelta(days - 1)
    with pytest.warns(brinkline.DataWarning, match=r"leaps and comes straight back.* on 2021-06-1"):
        row = estimate_row(times(make_prices(), factor, JUNE_15, last), model=model)
    without = estimate_row(make_prices().filter(~pl.col("date").is_between(JUNE_15, last)), model=model)
    assert row["dd"] == pytest.approx(without["dd"], abs=1e-9)
    assert "price_spike" in row["flags"]


def test_a_spike_on_a_windows_first_day_is_left_out():
    prices = make_prices(days=weekdays(date(2020, 11, 2)))
    row = estimate_row(times(prices, 4, date(2021, 1, 1)))
    assert row["window_start"] == date(2021, 1, 4)
    assert row["dd"] == pytest.approx(estimate_row(prices)["dd"], abs=0.05)


def test_a_leap_on_the_last_day_stands_and_is_flagged_until_it_comes_back():
    june, july = date(2021, 6, 30), date(2021, 7, 31)
    prices = times(make_prices(), 0.2, june)
    then = estimate_row(prices, as_of=june)
    assert then == estimate_row(prices.filter(pl.col("date") <= june), as_of=june)
    assert then["flags"] == ["price_leap"]
    assert estimate_row(prices, as_of=july)["flags"] == ["price_spike"]


@pytest.mark.parametrize("path", [[0.1] * 9, [4, 2.5, 1.5, 1.1], [4, 1.4, 1.4, 1.4], [3, 3, 3, 3, 3]])
def test_a_crash_or_a_squeeze_stays(path):
    prices = make_prices()
    at = prices["date"].index_of(JUNE_15)
    after = 0.1 if path[-1] < 1 else 1.4 if path[-1] == 1.4 else 1
    factors = [1] * at + path + [after] * (prices.height - at - len(path))
    prices = prices.with_columns(pl.col("market_cap") * pl.Series(factors, strict=False, dtype=pl.Float64))
    assert estimate_row(prices) == estimate_row(prices, repairs=False)


def test_without_repairs_and_in_the_papers_program_a_spike_counts():
    prices = times(make_prices(), 4, JUNE_15)
    rows = brinkline.estimate(prices, make_sheet(), make_rates(), ["bharath_shumway", "kmv"]).filter(
        as_of=DECEMBER
    )
    assert rows["model"].to_list() == ["bharath_shumway", "kmv"]
    assert rows["equity_vol"][0] > 1.9 > 0.5 > rows["equity_vol"][1]
    assert estimate_row(prices, repairs=False)["equity_vol"] == rows["equity_vol"][0]
    pds = [brinkline.score(prices, make_sheet(), make_rates(), repairs=on)["pd"][-1] for on in (True, False)]
    assert pds[0] < pds[1]


@pytest.mark.parametrize("factor", [1e-6, 1e-3, 1e3])
@pytest.mark.parametrize(
    ("columns", "flags"),
    [
        (["shares"], ["doubted_shares"]),
        (["short_term_debt", "long_term_debt"], ["doubted_sheet"]),
        (["shares", "short_term_debt", "long_term_debt"], ["doubted_shares", "doubted_sheet"]),
    ],
)
def test_the_last_credible_filing_stands_in(factor, columns, flags):
    row = estimate_row(quotes(), times(quarterly(), factor, QUARTERS[-1], columns=columns, day="period_end"))
    assert row["flags"] == flags
    assert row["dd"] == pytest.approx(estimate_row(quotes(), quarterly())["dd"], abs=1e-9)


@pytest.mark.parametrize("factor", [1e-3, 1e3])
@pytest.mark.parametrize("columns", [["shares"], ["short_term_debt", "long_term_debt"]])
def test_the_first_value_may_be_the_wrong_one(factor, columns):
    sheets = times(quarterly(), factor, QUARTERS[0], columns=columns, day="period_end")
    row = estimate_row(quotes(), sheets)
    assert (row["equity"], row["default_point"], row["window_start"]) == (100, 100, date(2021, 2, 9))
    assert row["dd"] == pytest.approx(estimate_row(quotes(), quarterly()[1:])["dd"], abs=1e-9)


def test_where_nothing_tells_the_figure_is_kept_and_doubted_until_a_further_filing_does():
    """The whole first row is in thousands, so market value over debt fits both."""
    everything = ["shares", "short_term_debt", "long_term_debt"]
    sheets = times(quarterly(), 1e-3, QUARTERS[0], columns=everything, day="period_end")
    april, december = estimate_row(quotes(), sheets, as_of=date(2021, 4, 30)), estimate_row(quotes(), sheets)
    assert (april["default_point"], list_doubts(april["doubt"])) == (100, ["doubted_shares"])
    assert (december["equity"], december["doubt"]) == (100, None)


def test_a_shell_that_buys_a_business_is_believed():
    sheets = quarterly(total_liabilities=140.0, total_assets=240.0)
    shell = times(
        sheets,
        1e-3,
        QUARTERS[0],
        QUARTERS[2],
        ["total_liabilities", "short_term_debt", "long_term_debt"],
        "period_end",
    )
    assert estimate_row(quotes(), shell) == estimate_row(quotes(), shell, repairs=False)


def test_a_count_beside_the_prices_that_slips_for_weeks():
    prices = quotes().with_columns(shares=10.0)
    row = estimate_row(times(prices, 1e3, date(2021, 11, 20), DECEMBER, ["shares"]))
    assert (row["flags"], row["equity"]) == (["doubted_shares"], pytest.approx(100))
    assert row["dd"] == pytest.approx(estimate_row(prices)["dd"], abs=1e-9)


def test_a_market_cap_alone_cannot_be_repaired_and_is_doubted():
    prices = times(make_prices(), 1e-3, date(2021, 6, 1), date(2021, 7, 15))
    assert estimate_row(prices, as_of=date(2021, 6, 30))["doubt"].startswith("The share count jumps")
    assert estimate_row(prices)["dd"] == pytest.approx(estimate_row()["dd"], abs=0.3)


def two_classes():
    large = quotes().with_columns(security_id=pl.lit("A"), shares=9.0)
    return large, large.with_columns(security_id=pl.lit("B"), shares=1.0)


@pytest.mark.parametrize(("missed", "flags", "equity"), [(1, ["carried_price"], 100), (8, [], 10)])
def test_a_class_keeps_its_last_price_for_a_week(missed, flags, equity):
    large, small = two_classes()
    row = estimate_row(stack(large[:-missed], small))
    assert [flag for flag in row["flags"] if flag != "share_jump"] == flags
    assert row["equity"] == pytest.approx(equity, rel=0.05)


def test_a_class_is_carried_though_the_other_did_not_trade_the_day_before():
    large, small = two_classes()
    row = estimate_row(stack(large[:-1], small[:-2], small[-1]))
    assert (row["flags"], row["equity"]) == (["carried_price"], pytest.approx(100, rel=0.05))


def test_a_class_that_is_converted_is_not_counted_twice():
    large, small = two_classes()
    assert estimate_row(stack(large[:-1], times(small, 10, DECEMBER, columns=["shares"])))["equity"] == 100


def test_a_row_dated_after_today_is_left_out():
    prices = stack(make_prices(), make_prices(days=pl.Series([date(2142, 3, 1)])))
    with pytest.warns(brinkline.DataWarning, match="dated 2142-03-01, after the day of the run"):
        rows = brinkline.estimate(prices, make_sheet(), make_rates())
    assert rows["as_of"].max() == DECEMBER


def plant(market, kind, rng):
    """The tables with one slip in each firm that has traded for long enough."""
    prices, sheets = market.prices, market.fundamentals
    if kind == "filed_shares":
        prices = prices.drop("shares")
    clean = {"prices": prices, "fundamentals": sheets}
    for (firm,), own in prices.group_by("firm_id", maintain_order=True):
        if own.height < 500:
            continue
        at, factor = int(rng.integers(260, own.height - 100)), float(rng.choice([1e-6, 1e-3, 1e3, 1e6]))
        of_firm, days = pl.col("firm_id") == firm, own["date"]
        if kind == "spike":
            where, columns, factor = (
                pl.col("date") == days[at],
                "close",
                float(rng.choice([0.01, 0.1, 10, 100])),
            )
        elif kind == "quoted_shares":
            where, columns = (
                pl.col("date").is_between(days[at], days[at + int(rng.integers(0, 60))]),
                "shares",
            )
        else:
            filed = sheets.filter(of_firm, pl.col("available_at") <= days[at])["available_at"].max()
            where = pl.col("available_at") == filed
            columns = "shares" if kind == "filed_shares" else "^(.*_debt|total_.*|net_income)$"
        slip = pl.col(columns) * pl.when(of_firm, where).then(factor).otherwise(1.0)
        if kind in ("spike", "quoted_shares"):
            prices = prices.with_columns(slip)
        else:
            sheets = sheets.with_columns(slip)
    return clean, {"prices": prices, "fundamentals": sheets}


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))])
@pytest.mark.parametrize("kind", ["spike", "quoted_shares", "filed_shares", "sheet"])
def test_planted_slips_leave_dd_near_its_clean_value_and_use_no_future(kind, seed):
    rng, market = np.random.default_rng(seed), simulate_market(firms=20, years=4, seed=seed)
    clean, planted = plant(market, kind, rng)
    expected, rows = (estimate_market(market, ["kmv_rf"], **tables) for tables in (clean, planted))
    raw = estimate_market(market, ["kmv_rf"], **planted, repairs=False)
    assert_frame_equal(
        expected, estimate_market(market, ["kmv_rf"], **clean, repairs=False), check_exact=True
    )

    def off(found):
        is_told = found["flags"].list.contains("price_leap")
        return ((found["dd"] - expected["dd"]).abs() / (1 + expected["dd"].abs())).filter(~is_told).max()

    # A stand-in is a quarter old, and a quarter's borrowing moves DD.
    assert off(rows) < 0.2 < 0.5 < off(raw)
    assert rows["dd"].count() > 0.97 * expected["dd"].count()
    for cut in rng.choice(rows["as_of"].unique().sort().to_list()[12:], 2):
        known = {
            "prices": planted["prices"].filter(pl.col("date") <= cut),
            "fundamentals": planted["fundamentals"].filter(pl.col("available_at") <= cut),
        }
        past = estimate_market(market, ["kmv_rf"], **known)
        assert_frame_equal(past, rows.filter(pl.col("as_of") <= cut), check_exact=True)
