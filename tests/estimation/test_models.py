"""How each model is fed: what the kernels' own tests cannot show."""

from datetime import date

import numpy as np
import polars as pl
import pytest

import brinkline
from brinkline.models.mle import fit_mle_survival
from brinkline.models.windows import Windows

from support.made_up import estimate_row, make_prices, make_sheet, stack, weekdays
from support.shared import shared_data

FOUR_YEARS = make_prices(days=weekdays(date(2017, 12, 1)))
BANK = make_sheet(total_liabilities=900)


def test_proxy_takes_equity_plus_debt_for_the_assets():
    returns = np.diff(np.log(make_prices()["market_cap"].to_numpy() + 100))
    row = estimate_row(model="proxy")
    assert (row["asset_value"], row["asset_vol"]) == pytest.approx((200, returns.std() * 252**0.5))
    assert row["drift"] == pytest.approx(252 * returns.mean() + row["asset_vol"] ** 2 / 2)


def test_implied_vol_uses_the_last_quote_of_the_month():
    days = [date(2021, 10, 29), date(2021, 12, 1), date(2021, 12, 30), date(2022, 1, 3)]
    quotes = pl.DataFrame({"firm_id": "A", "date": days, "implied_vol": [0.9, 0.8, 0.55, 0.7]})
    row = estimate_row(model="implied_vol", implied_vols=quotes)
    assert (row["equity_vol"], row["n_obs"]) == (0.55, None)
    assert row["dd"] == pytest.approx(brinkline.solve(100, 0.55, 100, 0.03)["dd"].item())
    assert (
        estimate_row(model="implied_vol", implied_vols=quotes, as_of=date(2021, 11, 30))["status"]
        == "missing_input"
    )


@pytest.mark.parametrize("as_of", [date(2021, 1, 31), date(2021, 12, 31)])
def test_the_bank_models_use_the_three_calendar_years_before(as_of):
    closes = FOUR_YEARS.group_by(pl.col("date").dt.month_end(), maintain_order=True).last()
    closes = closes.filter(pl.col("date").dt.year() < 2021)["market_cap"]
    market, accounting = (
        estimate_row(FOUR_YEARS, BANK, model=f"bank_{kind}", as_of=as_of) for kind in ("market", "accounting")
    )
    vol = closes.log().diff().std() * 12**0.5
    assert (market["equity_vol"], accounting["equity_vol"]) == pytest.approx((vol, vol))
    assert (market["n_obs"], market["vol_window_start_year"], market["vol_window_end_year"]) == (
        36,
        2018,
        2020,
    )
    assert market["dd"] == pytest.approx(brinkline.solve(market["equity"], vol, 900, 0.03)["dd"].item())
    assert (accounting["drift"], accounting["drift_source_year"]) == (
        pytest.approx(closes[-1] / closes[-13] - 1),
        2020,
    )
    equity = accounting["equity"]
    assert accounting["asset_vol"] == pytest.approx(
        (equity * vol + 900 * (0.05 + 0.25 * vol)) / (equity + 900)
    )


@pytest.mark.parametrize(
    ("first", "status"), [(date(2018, 12, 31), "ok"), (date(2019, 1, 2), "short_history")]
)
def test_the_bank_models_need_24_whole_months(first, status):
    assert (
        estimate_row(FOUR_YEARS.filter(pl.col("date") >= first), BANK, model="bank_market")["status"]
        == status
    )


def test_mle_survival_runs_maturities_down_and_leaves_the_refinancing_out():
    due, later = date(2021, 6, 9), date(2022, 6, 9)
    issues = pl.DataFrame(
        {
            "firm_id": "A",
            "issue_date": [date(2020, 6, 9), due],
            "maturity_date": [due, later],
            "face_value": 100.0,
        }
    )
    prices = make_prices(level=20.0, vol=0.8)
    days = prices["date"].to_list()
    maturity = np.array([((due if day < due else later) - day).days / 365.25 for day in days])
    falls_due, ones = np.array([day == due for day in days]), np.ones(len(days))
    step = np.where(falls_due, 0, 1 / 252) * (np.arange(len(days)) > 0)
    windows = Windows(
        np.array([0, len(days)]), prices["market_cap"].to_numpy(), 100 * ones, 0.03 * ones, maturity, step
    )
    expected = fit_mle_survival(windows, falls_due, np.arange(len(days)) / 252)
    row = estimate_row(prices, model="mle_survival", debt_issues=issues)
    assert (row["asset_vol"], row["drift"]) == pytest.approx(
        (expected.asset_vol[0], expected.drift[0]), rel=1e-8
    )
    assert (row["horizon"], row["n_obs"], row["flags"]) == (maturity[-1], len(days) - 2, [])
    assert row["edf_low"] < row["edf"] < row["edf_high"]


def test_several_issues_fall_due_at_their_weighted_mean():
    issues = stack(
        *(
            pl.DataFrame(
                {"firm_id": "A", "issue_date": date(2020, 1, 1), "maturity_date": due, "face_value": face}
            )
            for due, face in [(date(2022, 12, 31), 75.0), (date(2026, 12, 31), 25.0)]
        )
    )
    horizon = estimate_row(model="mle_survival", debt_issues=issues)["horizon"]
    assert horizon == pytest.approx((0.75 * 365 + 0.25 * 1826) / 365.25)


def test_mle_survival_without_issues_is_mle_with_a_flag():
    row = estimate_row(model="mle_survival")
    assert (row["dd"], row["flags"]) == (pytest.approx(estimate_row(model="mle")["dd"]), ["no_debt_issues"])


def test_a_safe_firms_barrier_is_flagged_unless_the_user_fixes_it():
    safe = make_sheet(short_term_debt=5, long_term_debt=0)
    row = estimate_row(sheets=safe, model="barrier")
    assert (row["status"], row["barrier"], row["flags"]) == ("ok", None, ["barrier_not_identified"])
    fixed = estimate_row(model="barrier", barrier_multiple=0.95)
    assert (fixed["barrier"], fixed["flags"]) == (pytest.approx(95), [])
    assert fixed["edf"] > estimate_row()["edf"]


def test_cri_agrees_with_nus_cri_at_its_own_delta():
    folder = shared_data("peer-cri")
    panel, expected = (
        pl.read_parquet(folder / "panel.parquet"),
        pl.read_csv(folder / "expected.csv", try_parse_dates=True),
    )
    owed = pl.sum_horizontal("current_liabilities", "long_term_debt", "other_liabilities")
    sheets = panel.with_columns(period_end="date", available_at="date", total_liabilities=owed)
    rates, gaps = panel.select("date", "rate").unique(), []
    for (delta,), firms in expected.group_by("delta"):
        prices = panel.select("firm_id", "date", "market_cap").join(firms, on="firm_id", how="semi")
        rows = brinkline.estimate(
            prices, sheets.join(firms, on="firm_id", how="semi"), rates, "cri", delta=delta
        )
        both = rows.filter(status="ok").join(firms, on=["firm_id", "as_of"])
        gaps += (both["dd"] - both["dd_right"]).abs().to_list()
    assert len(gaps) == 859
    assert np.median(gaps) < 0.03
    assert np.quantile(gaps, 0.9) < 0.1


def test_cri_counts_a_share_of_the_other_liabilities_and_needs_book_assets():
    figures = {"short_term_debt": 10, "long_term_debt": 40, "total_liabilities": 150, "total_assets": 200}
    bank = pl.DataFrame({"firm_id": ["A"], "is_financial": [True]})
    assert (
        estimate_row(sheets=make_sheet(**figures), model="cri", firms=bank)["default_point"] == 10 + 20 + 60
    )
    row = estimate_row(sheets=make_sheet(**figures, current_liabilities=30), model="cri")
    assert row["default_point"] == 30 + 20 + 40
    assert row["dd"] == pytest.approx(np.log(row["asset_value"] / 90) / row["asset_vol"])
    assert (
        estimate_row(sheets=make_sheet(**figures).drop("total_assets"), model="cri")["status"]
        == "missing_input"
    )
