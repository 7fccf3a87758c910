"""The forward pass: a day never rests on a later row, and it does not matter where the time is cut."""

import warnings
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.inputs import forward, stretch
from brinkline.schema.doubts import list_doubts
from brinkline.schema.published import FLAGS

from support.days import daily_rows
from support.made_up import estimate_row, make_prices, make_sheet, stack, weekdays
from support.slips import known_by, make_slipping_market

DAY, JUNE = pl.col("date"), date(2021, 6, 30)
REPAIRS = {"price_spike", "price_leap", "carried_price", "doubted_shares", "doubted_sheet", "share_jump"}


@pytest.mark.parametrize("seed", range(3))
def test_inputs_cut_on_any_day_give_that_days_rows_and_flags_to_the_bit(seed):
    rng, tables = np.random.default_rng(seed), make_slipping_market(seed)
    days = tables["prices"]["date"].unique().sort().to_list()[100:]
    whole = daily_rows(tables, days[seed::3])
    assert REPAIRS <= set(whole["flags"].explode()) <= {*FLAGS, None}
    # The days on which a later row could tell most, and one at random.
    cuts = [rng.choice(whole["date"].to_list())]
    for flag in ("price_leap", "carried_price", "doubted_shares", "doubted_sheet"):
        cuts.append(rng.choice(whole.filter(pl.col("flags").list.contains(flag))["date"].to_list()))
    for cut in cuts:
        assert_frame_equal(daily_rows(known_by(tables, cut), [cut]), whole.filter(date=cut), check_exact=True)


@pytest.mark.parametrize(("seed", "rows"), [(3, 1), (4, 2000)])
def test_results_and_warnings_are_the_same_wherever_the_time_is_cut(seed, rows, monkeypatch):
    tables = make_slipping_market(seed, years=2)

    def score():
        with warnings.catch_warnings(record=True, action="always") as told:
            found = brinkline.score(**tables, blank_debt="carry", income_months=3)
        return found, [str(warning.message) for warning in told]

    whole, told = score()
    monkeypatch.setattr(forward, "STRETCH_ROWS", rows)
    monkeypatch.setattr(stretch, "LOG_LINES", 2)
    in_stretches, told_again = score()
    assert_frame_equal(in_stretches, whole, check_exact=True)
    assert told_again == told
    assert len(told) >= 5


def reverse_split_whose_count_lags():
    split = date(2021, 6, 29)
    prices = make_prices(vol=0.9).select(
        "firm_id",
        "date",
        close=pl.col("market_cap") / 1000 * pl.when(split <= DAY).then(400).otherwise(1),
        shares=pl.when(date(2021, 7, 2) <= DAY).then(2.5).otherwise(1000.0),
        split_ratio=pl.when(split == DAY).then(1 / 400).otherwise(1.0),
    )
    return prices, make_sheet(total_liabilities=1500.0), "doubted_shares"


def split_dated_a_day_before_its_price():
    prices = make_prices().select(
        "firm_id",
        "date",
        close=pl.col("market_cap") / 10 * pl.when(DAY > JUNE).then(10).otherwise(1),
        split_ratio=pl.when(DAY == JUNE).then(0.1).otherwise(1.0),
    )
    return prices, make_sheet(total_liabilities=200.0, shares=10.0), "value_gap"


@pytest.mark.parametrize("case", [reverse_split_whose_count_lags, split_dated_a_day_before_its_price])
def test_a_slip_at_a_months_end_is_flagged_without_the_next_months_prices(case):
    prices, sheet, flag = case()
    then, later = (
        brinkline.score(rows, sheet, 0.03).filter(as_of=JUNE) for rows in (prices.filter(DAY <= JUNE), prices)
    )
    assert_frame_equal(then, later, check_exact=True)
    assert flag in list_doubts(then["doubt"].item())


def test_a_spike_before_1970_is_left_out_too():
    days, stray = (
        weekdays(date(1965, 1, 1), date(1965, 12, 31)),
        pl.when(date(1965, 6, 15) == DAY).then(4).otherwise(1),
    )
    sheet = make_sheet(period_end=date(1964, 9, 30), available_at=date(1964, 11, 1))
    prices = make_prices(days=days).with_columns(pl.col("market_cap") * stray)
    assert "price_spike" in estimate_row(prices, sheet, 0.03, as_of=date(1965, 12, 31))["flags"]


def test_a_class_that_was_silent_for_years_starts_anew_however_the_time_is_cut(monkeypatch):
    early = make_prices(days=weekdays(date(2021, 10, 1)) - timedelta(7 * 365), level=1e5)
    prices = stack(
        early, make_prices(days=weekdays(date(2021, 9, 1))), make_prices("B", pl.Series([date(2020, 6, 1)]))
    )
    whole = estimate_row(prices)
    monkeypatch.setattr(forward, "STRETCH_ROWS", 1)
    assert estimate_row(prices) == whole
    assert (whole["status"], whole["flags"]) == ("ok", [])
