"""What holds for every model: no lookahead, no unit of money, and no firm disturbing another."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.config.settings import BUILT_IN_MODELS
from brinkline.estimation import panel
from brinkline.inputs import forward
from brinkline.simulation import simulate_market

from support.made_up import estimate_market, make_prices, make_rates, make_sheet, stack

MODELS = list(BUILT_IN_MODELS)
KNOWN_FROM = {
    "prices": "date",
    "fundamentals": "available_at",
    "rates": "date",
    "implied_vols": "date",
    "debt_issues": "issue_date",
}


def corrupt(rows, rng):
    """Wrong, negative, infinite and blank figures, repeated rows, and a firm that was not there before."""
    factors = [0.001, 0.5, 1.0, 3.0, 1000.0, -1.0, np.inf, np.nan]
    wrong = rows.with_columns(
        pl.col(column.name).fill_null(2.0) * rng.choice(factors, rows.height)
        for column in rows
        if column.dtype.is_float()
    )
    renamed = [wrong.with_columns(firm_id=pl.lit("0 newcomer"))] if "firm_id" in rows.columns else []
    return pl.concat([wrong, rows.sample(fraction=0.3, seed=1), *renamed])


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 6))]
)
def test_the_future_never_changes_a_month(seed):
    rng = np.random.default_rng(seed)
    market = simulate_market(firms=7, years=5, seed=seed)
    settings = {
        "capital_changes": ["neutral", "step", "hold"][seed % 3],
        "blank_debt": ["zero", "carry"][seed % 2],
    }
    tables = {name: getattr(market, name) for name in KNOWN_FROM}
    tables["prices"] = market.prices.drop("shares") if seed % 2 else market.prices
    has_debt = pl.Series(rng.random(market.fundamentals.height) > 0.2)
    tables["fundamentals"] = market.fundamentals.with_columns(pl.when(has_debt).then("short_term_debt"))
    whole = estimate_market(market, MODELS, **tables, **settings)
    cut = rng.choice(whole["as_of"].unique().sort().to_list()[-20:-1])
    expected = whole.filter(pl.col("as_of") <= cut)
    assert set(expected.filter(status="ok")["model"]) == set(MODELS)

    past = {name: rows.filter(pl.col(KNOWN_FROM[name]) <= cut) for name, rows in tables.items()}
    future = {
        name: corrupt(rows.filter(pl.col(KNOWN_FROM[name]) > cut), rng) for name, rows in tables.items()
    }
    for changed in (past, {name: pl.concat([past[name], future[name]]) for name in past}):
        rows = estimate_market(market, MODELS, **changed, **settings).filter(pl.col("as_of") <= cut)
        assert_frame_equal(rows, expected, check_exact=True)


@pytest.mark.parametrize(
    "unit", [1e-9, *(pytest.param(unit, marks=pytest.mark.slow) for unit in (3.7e-4, 1e6, 1e12))]
)
def test_the_unit_of_money_does_not_matter(market, unit):
    money = pl.col("^(close|market_cap|.*_debt|total_.*|net_income|face_value)$") * unit
    scaled = {name: getattr(market, name).with_columns(money) for name in KNOWN_FROM}
    rows, expected = estimate_market(market, MODELS, **scaled), estimate_market(market, MODELS)
    assert rows["status"].equals(expected["status"])
    assert (rows["equity"] / expected["equity"]).median() == pytest.approx(unit)
    assert (rows["dd"] - expected["dd"]).abs().max() < 1e-8


def test_order_company_and_blocks_leave_every_bit_alone(market, monkeypatch):
    expected = estimate_market(market, MODELS)
    some = market.firms["firm_id"].to_list()[::3]
    monkeypatch.setattr(panel, "BLOCK_ROWS", 1000)
    monkeypatch.setattr(forward, "STRETCH_ROWS", 700)
    shuffled = market.prices.filter(pl.col("firm_id").is_in(some)).sample(fraction=1, shuffle=True, seed=3)
    rows = estimate_market(market, MODELS, prices=shuffled, fundamentals=market.fundamentals.reverse())
    assert_frame_equal(rows, expected.filter(pl.col("firm_id").is_in(some)), check_exact=True)


def test_awkward_firms_get_an_honest_status_and_disturb_no_other():
    plain = make_prices()
    firms = {
        "sliver": (make_prices(level=1e-5), 100, "ok"),
        "bank": (make_prices(level=1.0, vol=0.25), 99, "ok"),
        "fortress": (make_prices(vol=0.1), 0.25, "ok"),
        "debtless": (plain, 0, "no_debt"),
        "constant": (plain.with_columns(market_cap=5.0), 100, "invalid_input"),
        "gappy": (plain.with_columns(pl.when(pl.col("date").dt.day() != 9).then("market_cap")), 100, "ok"),
        "wiped out": (
            plain.with_columns(ret=pl.when(pl.col("date") == date(2021, 12, 31)).then(-1.0)),
            9,
            "invalid_input",
        ),
        "newcomer": (plain.tail(20), 100, "short_history"),
    }
    prices = stack(plain, *(rows.with_columns(firm_id=pl.lit(name)) for name, (rows, _, _) in firms.items()))
    sheets = stack(
        make_sheet(), *(make_sheet(n, short_term_debt=f[1], long_term_debt=0) for n, f in firms.items())
    )
    models, rates = ["kmv", "kmv_rf", "simultaneous", "naive"], make_rates(-0.01)
    rows = brinkline.estimate(prices, sheets, rates, models)
    assert_frame_equal(
        rows.filter(firm_id="A"), brinkline.estimate(plain, make_sheet(), rates, models), check_exact=True
    )
    for row in rows.filter(pl.col("firm_id") != "A", as_of=date(2021, 12, 31)).iter_rows(named=True):
        assert row["status"] == firms[row["firm_id"]][2], row
        assert (row["dd"] is not None) == (row["status"] == "ok")
        assert (row["edf"] is not None) == (row["status"] in ("ok", "no_debt"))
        assert row["firm_id"] != "fortress" or row["dd"] > 55
