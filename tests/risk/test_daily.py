"""The daily rows."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.simulation import simulate_market
from brinkline.support.months import month_end

from support.days import daily_rows
from support.made_up import make_prices, make_rates, make_sheet, weekdays

KNOWN_FROM = {"prices": "date", "fundamentals": "available_at", "rates": "date"}


@pytest.mark.parametrize("seed", range(2))
def test_a_day_needs_nothing_later_and_a_months_last_is_the_month(seed):
    rng, market = np.random.default_rng(seed), simulate_market(firms=12, years=3, seed=seed)
    tables = {name: getattr(market, name) for name in KNOWN_FROM}
    strays = pl.Series(np.where(rng.random(market.prices.height) < 0.02, 10.0, 1.0))
    tables["prices"] = market.prices.with_columns(pl.col("close") * strays).sample(fraction=0.97, seed=seed)
    cuts = rng.choice(market.prices["date"].unique().sort().to_list()[300:], 4).tolist()
    days = sorted({*cuts, *map(month_end, cuts)})
    whole = daily_rows(tables, days)
    assert whole["pd"].count() > 6 * len(days)
    for cut in cuts:
        known = {name: rows.filter(pl.col(KNOWN_FROM[name]) <= cut) for name, rows in tables.items()}
        assert_frame_equal(daily_rows(known, [cut]), whole.filter(date=cut), check_exact=True)
    months = (
        brinkline.score(**tables).with_columns(brinkline.estimate(**tables)["dd"]).rename({"as_of": "date"})
    )
    ends = pl.col("date").is_in(list(map(month_end, cuts)))
    assert_frame_equal(
        whole.filter(ends),
        months.filter(ends).select(whole.columns).sort("date", "firm_id"),
        check_exact=True,
    )


def test_a_days_window_is_the_twelve_months_to_it():
    prices, day = make_prices(days=weekdays(date(2020, 3, 2))), date(2021, 11, 17)
    tables = {"prices": prices, "fundamentals": make_sheet(), "rates": make_rates()}
    inside = prices.filter(pl.col("date").is_between(date(2020, 11, 18), day))
    expected = brinkline.estimate(inside, make_sheet(), make_rates(), window_months=13)["dd"][-1]
    assert daily_rows(tables, [day])["dd"].item() == expected
