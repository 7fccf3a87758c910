"""What `pd` takes from outside the firm, and the implied rating."""

from datetime import date

import duckdb
import numpy as np
import polars as pl
import pytest

import brinkline
from brinkline.risk.market import describe_unseen_storms
from brinkline.schema.risk import RATINGS

from support.made_up import DECEMBER, make_prices, make_rates, make_sheet

SHEET = {"total_liabilities": 300.0, "total_debt": 200.0, "net_income": -5.0, "cash": 20.0}


def score(prices=None, **options):
    prices = make_prices() if prices is None else prices
    return brinkline.score(prices, make_sheet(**SHEET), make_rates(), income_months=12, **options)


def december(prices=None, **options):
    return score(prices, **options).filter(as_of=DECEMBER).row(0, named=True)


def make_index(volatility, every=1):
    """Each return is as large as a normal variable's is on average."""
    days = make_prices()["date"].gather_every(every)
    size = volatility * np.sqrt(2 / np.pi * every / 252)
    return pl.DataFrame({"date": days, "ret": np.expm1(size * (-1.0) ** np.arange(len(days)))})


def test_the_same_swings_say_less_in_a_stormy_market_and_no_index_is_a_calm_one():
    alone, calm, stormy = december(), december(market=make_index(0.1)), december(market=make_index(0.4))
    assert stormy["market_volatility"] == pytest.approx(0.4, rel=0.1)
    assert stormy["pd"] < alone["pd"] / 2
    assert (alone["market_volatility"], alone["pd"]) == (None, calm["pd"])
    assert december(market=make_index(0.4, every=5))["market_volatility"] == pytest.approx(0.4, rel=0.1)
    assert december(market=make_index(0.4, every=21))["pd"] == alone["pd"]


def test_an_index_with_a_wrong_return_or_in_percent_is_no_storm():
    index = make_index(0.1)
    ticked = index.with_columns(ret=pl.when(date=date(2021, 12, 15)).then(-0.9).otherwise("ret"))
    assert (
        december(market=ticked)["pd"]
        == december(market=index.with_columns(pl.col("ret") * 40))["pd"]
        == december()["pd"]
    )


def test_a_storm_without_an_index_is_warned_of():
    def warn(shock, **options):
        move = (
            pl.when(pl.col("date") >= date(2021, 11, 1))
            .then(1 + shock * (pl.int_range(pl.len()) % 2))
            .otherwise(1)
        )
        prices = pl.concat(
            make_prices(firm, seed=ord(firm)).with_columns(pl.col("market_cap") * move) for firm in "ABCDEF"
        )
        sheets = pl.concat(make_sheet(firm, **SHEET) for firm in "ABCDEF")
        with duckdb.connect() as connection:
            connection.register("default_risk", brinkline.score(prices, sheets, 0.03, **options).to_arrow())
            return describe_unseen_storms(connection)

    assert "the last 2021-12" in warn(0.07)
    assert (warn(0), warn(0.07, market=make_index(0.4))) == (None, None)


def test_a_later_storm_changes_no_earlier_month():
    june = date(2021, 6, 30)
    index = make_index(0.3)
    later = index.with_columns(ret=pl.when(pl.col("date") > june).then(3 * pl.col("ret")).otherwise("ret"))
    before, after = (score(market=own) for own in (index, later))
    assert before.filter(pl.col("as_of") <= june).equals(after.filter(pl.col("as_of") <= june))
    assert after["pd"][-1] < before["pd"][-1]


@pytest.mark.parametrize("day", [date(2021, 6, 15), date(2021, 12, 1), date(2021, 12, 28)])
@pytest.mark.parametrize("rise", [1.4, 2.0, 2.8])
def test_a_takeover_bid_makes_no_firm_riskier(day, rise):
    bid = make_prices().with_columns(
        pl.col("market_cap") * pl.when(pl.col("date") >= day).then(rise).otherwise(1)
    )
    assert december(bid)["pd"] < december()["pd"]


def test_the_odds_factor_multiplies_a_small_pd():
    assert december(odds_factor=2.5)["pd_1m"] == pytest.approx(2.5 * december()["pd_1m"], rel=0.01)


def test_a_rating_needs_the_unit_and_pd_does_not():
    unknown = december()
    small, large = (december(dollars_per_unit=unit) for unit in (1e7, 1e9))
    assert unknown["implied_rating"] is None
    assert RATINGS.index(large["implied_rating"]) < RATINGS.index(small["implied_rating"]) - 2
    assert unknown["pd"] == small["pd"] == large["pd"]


def test_a_rating_is_the_same_in_dollars_and_in_yen_and_is_blank_without_an_exchange_rate():
    def rate(currency, unit, **more):
        prices = make_prices().with_columns(pl.col("market_cap") * unit, currency=pl.lit(currency))
        sheet = make_sheet(**{name: unit * value for name, value in SHEET.items()})
        return brinkline.score(prices, sheet, make_rates(), income_months=12, **more)["implied_rating"][-1]

    fx = make_prices().select("date", base=pl.lit("USD"), quote=pl.lit("JPY"), rate=150.0)
    assert rate("USD", 1e8) == rate("JPY", 150e8, fx=fx) == december(dollars_per_unit=1e8)["implied_rating"]
    assert rate("JPY", 150e8) is None
    # No listed firm is worth a hundred dollars, so these are thousands or millions.
    assert rate("USD", 1) is None
