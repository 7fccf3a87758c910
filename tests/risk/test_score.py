"""What holds for `brinkline.score`, whatever the firm."""

from datetime import date
from itertools import pairwise, product

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.risk.attribution import TYPICAL, split_factors
from brinkline.risk.scoring import add_probabilities
from brinkline.risk.terms import TERMS
from brinkline.risk.weights import load_weights, read_reference
from brinkline.schema.risk import HORIZONS

from support.made_up import DECEMBER, make_prices, make_rates, make_sheet, stack

RANKS = ("percentile", "sector_percentile")
FULL = {"total_liabilities": 300.0, "total_debt": 200.0, "net_income": -5.0, "cash": 20.0}


def score_row(prices=None, sheets=None, **options):
    sheets = make_sheet(**FULL) if sheets is None else sheets
    rows = brinkline.score(make_prices() if prices is None else prices, sheets, make_rates(), **options)
    return rows.filter(as_of=DECEMBER, firm_id="A").row(0, named=True)


def score_market(market, **changes):
    sheets = market.fundamentals.with_columns(cash=pl.col("total_assets") / 10)
    tables = {"prices": market.prices, "fundamentals": sheets, "rates": market.rates, "firms": market.firms}
    return brinkline.score(
        **{name: changes.get(name, lambda rows: rows)(rows) for name, rows in tables.items()}
    )


def test_each_kind_of_user_gets_a_model_of_their_own_and_a_like_answer():
    month_ends = make_prices().filter(pl.col("date") == pl.col("date").max().over(pl.col("date").dt.month()))
    found = {}
    for *lacking, is_monthly in product(("", "total_liabilities"), ("", "net_income"), ("", "cash"), (0, 1)):
        sheet = make_sheet(**{name: value for name, value in FULL.items() if name not in lacking})
        row = score_row(month_ends if is_monthly else None, sheet, income_months=12)
        found[row["basis"]] = row["pd"]
    assert set(found) == {name for name in read_reference()["models"] if "snapshot" not in name}
    assert max(found.values()) < 10 * min(found.values())


def test_a_firm_without_debt_gets_a_pd_from_its_liabilities():
    rows = [score_row(sheets=make_sheet(total_debt=0, total_liabilities=owed)) for owed in (0, 50, 2000)]
    assert [row["status"] for row in rows] == ["ok"] * 3
    assert 0 < rows[0]["pd"] < rows[1]["pd"] < rows[2]["pd"]


def test_a_first_balance_sheet_of_last_month_is_enough():
    recent = make_sheet(period_end=date(2021, 9, 30), available_at=date(2021, 11, 20), **FULL)
    equity_vol = np.diff(np.log(make_prices()["market_cap"])).std(ddof=1) * 252**0.5
    (solved,) = brinkline.solve(100, equity_vol, 300, 0.03).to_dicts()
    row = score_row(sheets=recent)
    assert (row["status"], row["distance"]) == ("ok", pytest.approx(solved["dd"] + solved["asset_vol"] / 2))


@pytest.mark.parametrize("seed", range(2))
def test_a_smaller_firm_with_the_same_returns_or_more_liabilities_is_never_safer(seed):
    rng, ladder = np.random.default_rng(seed), np.geomspace(1, 1e6, 25)
    prices, sheets = [], []
    for kind, (place, step) in product(range(16), enumerate(ladder)):
        own = np.random.default_rng([seed, kind])
        equity, owed = (1e3 / step, 1.0) if kind % 2 else (1e3, step)
        figures = {"total_debt" if kind % 4 < 2 else "total_liabilities": owed}
        figures |= {"net_income": own.normal() * 10 ** own.uniform(-1, 3), "cash": 10 ** own.uniform(-1, 4)}
        prices.append(make_prices(f"{kind:02} {place:02}", level=equity, vol=own.uniform(0.1, 2), seed=kind))
        sheets.append(make_sheet(f"{kind:02} {place:02}", **figures))
    rows = brinkline.score(
        stack(*prices), stack(*sheets), make_rates(rng.uniform(-0.01, 0.1)), income_months=12
    )
    rows = rows.filter(as_of=DECEMBER, status="ok")
    assert rows.height == 16 * len(ladder)
    steps = rows.select(pl.col(*HORIZONS).pct_change().over(pl.col("firm_id").str.head(2)))
    assert np.nanmin(steps.to_numpy()) > -1e-9
    assert all((rows[sooner] <= rows[later]).all() for sooner, later in pairwise(HORIZONS))


@pytest.mark.parametrize("seed", range(2))
def test_a_fall_in_the_price_never_lowers_a_probability(seed):
    """The history stays, and the last day's price alone falls, by more and more."""
    falls, prices, sheets = (0.0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 0.99), [], []
    for kind, fall in product(range(30), falls):
        own, firm = np.random.default_rng([seed, kind]), f"{kind:02} {fall:.2f}"
        history = make_prices(firm, vol=own.uniform(0.1, 2), seed=kind)
        # From an unchanged last day, so that the fall is that day's whole move.
        last = pl.when(pl.col("date") == DECEMBER).then(pl.col("market_cap").shift() * (1 - fall))
        prices.append(history.with_columns(market_cap=last.otherwise("market_cap")))
        figures = {"total_debt" if kind % 2 else "total_liabilities": 10 ** own.uniform(0, 4)}
        figures |= {"net_income": own.normal() * 10 ** own.uniform(-1, 2), "cash": 10 ** own.uniform(-1, 3)}
        sheets.append(make_sheet(firm, **figures))
    rows = brinkline.score(stack(*prices), stack(*sheets), 0.03, income_months=12)
    rows = rows.filter(as_of=DECEMBER, status="ok")
    assert rows.height == 30 * len(falls)
    steps = rows.select(pl.col(*HORIZONS).pct_change().over(pl.col("firm_id").str.head(2)))
    assert np.nanmin(steps.to_numpy()) > -1e-9


def test_every_shipped_weight_has_its_sign():
    for basis in read_reference()["models"]:
        weights = load_weights(basis)
        signs = np.array([TERMS[name].sign for name in weights.terms])
        assert (weights.default[1:] * signs[:, None] >= 0).all()


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_unit_of_money_and_the_currency_do_not_matter(market, unit):
    def convert(rows):
        return rows.with_columns(
            pl.col("^(close|.*_debt|total_.*|net_income|cash)$") * unit, currency=pl.lit("JPY")
        )

    assert_frame_equal(
        score_market(market, prices=convert, fundamentals=convert), score_market(market), rel_tol=1e-7
    )


def test_neither_the_future_nor_other_firms_change_a_bit(market):
    whole, cut = score_market(market), date(2023, 5, 31)
    assert whole.filter(as_of=cut)["basis"].mode().item() == "liabilities+income+cash"
    past = score_market(
        market,
        prices=lambda rows: rows.filter(pl.col("date") <= cut),
        fundamentals=lambda rows: rows.filter(pl.col("available_at") <= cut),
    )
    assert_frame_equal(past, whole.filter(pl.col("as_of") <= cut), check_exact=True)
    is_kept = pl.col("firm_id").is_in(market.firms["firm_id"].to_list()[::4])
    alone = score_market(market, prices=lambda rows: rows.filter(is_kept))
    assert_frame_equal(alone.drop(RANKS), whole.filter(is_kept).drop(RANKS), check_exact=True)


def test_grades_and_percentiles_follow_pd(market):
    rows = score_market(market).filter(status="ok", as_of=date(2024, 12, 31)).sort("pd")
    limits = [0.0005, 0.001, 0.002, 0.004, 0.01, 0.02, 0.05, 0.1, 0.25]
    assert rows["grade"].to_list() == (np.searchsorted(limits, rows["pd"]) + 1).tolist()
    assert rows["percentile"].to_list() == pytest.approx(100 * np.arange(1, rows.height + 1) / rows.height)
    assert set(rows.join(market.firms, on="firm_id").group_by("sector").max()["sector_percentile"]) == {100}


def periods(ends, incomes, **more):
    days = [date.fromisoformat(end) for end in ends]
    sheets = (
        make_sheet(period_end=day, available_at=day, **FULL | {"net_income": own})
        for day, own in zip(days, incomes, strict=True)
    )
    return stack(*sheets).with_columns(**{name: pl.Series(values) for name, values in more.items()})


QUARTERS = ["2020-09-30", "2020-12-31", "2021-03-31", "2021-06-30", "2021-09-30"]
YEARS = ["2018-12-31", "2019-12-31", "2020-12-31"]


@pytest.mark.parametrize(
    ("sheets", "yearly_loss"),
    [
        (periods(QUARTERS, [-99, -1, -2, -3, -4]), 10),
        (periods(QUARTERS[3:], [-1, -4]), 10),
        (periods(QUARTERS[4:], [-4]), None),
        (periods(YEARS, [-1, -2, -3]), None),
        (periods(YEARS, [-1, -2, -3], income_months=[12] * 3), 3),
        (periods(YEARS, [-1, -2, -3], income_months=[3] * 3), 12),
        (periods(QUARTERS, [-9, -9, -9, -9, -7], income_months=[12] * 5), 7),
        (periods(QUARTERS, [-9, -12, -1, -2, -6], income_months=[9, 12, 3, 6, 9]), 8),
        (periods(QUARTERS, [-9, -50, -1, -2, -3], income_months=[3, 12, 3, 3, 3]), 8),
        (stack(periods(YEARS, [-1, -2, -3], income_months=[12] * 3), periods(YEARS[2:], [-1])), None),
    ],
)
def test_a_quarters_income_never_counts_as_a_years(sheets, yearly_loss):
    row = score_row(sheets=sheets)
    assert row["loss_ratio"] == (yearly_loss and pytest.approx(yearly_loss / 100))
    assert ("income" in row["basis"]) == bool(yearly_loss)


def test_an_unstated_span_is_told_and_a_bad_cell_of_cash_costs_no_row():
    with pytest.warns(brinkline.DataWarning) as told:
        row = score_row(sheets=make_sheet(**FULL).with_columns(cash=pl.lit("see note 4")))
    assert row["basis"] == "liabilities"
    assert all(any(word in str(warning.message) for warning in told) for word in ("income_months", "cash"))


def test_the_factors_of_the_terms_multiply_to_the_pd():
    inputs = {"status": "ok", "uses_debt": False, "is_daily": True, "equity": 10.0, "liabilities": 6.0}
    inputs |= {"yearly_income": -8.0, "cash": 0.9, "distance": 1.0, "past_return": 0.0, "volatility": 0.35}
    row = add_probabilities(pl.DataFrame([inputs])).row(0, named=True)
    start, factors = split_factors(TYPICAL, row, None)
    assert start * np.prod([*factors.values()]) == pytest.approx(row["pd"], rel=1e-12)
    assert {name for name, factor in factors.items() if factor != pytest.approx(1)} == {
        "distance",
        "loss_ratio",
    }
