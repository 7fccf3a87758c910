import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.schema.published import DD_EDF

from support.made_up import estimate_market, estimate_row, make_prices, make_rates, make_sheet
from support.shared import shared_data


@pytest.mark.parametrize(("model", "tolerance"), [("kmv", 1e-7), ("mle", 1e-6)])
def test_every_window_of_the_r_package_is_matched(model, tolerance):
    folder = shared_data("peer-dtd")
    panel = pl.read_parquet(folder / "panel.parquet").rename({"firm": "firm_id", "equity": "market_cap"})
    sheets = panel.select("firm_id", period_end="date", available_at="date", total_debt="debt")
    rates = panel.select("date", "rate").unique()
    rows = brinkline.estimate(
        panel.select("firm_id", "date", "market_cap"),
        sheets,
        rates,
        model,
        capital_changes="step",
        default_point="total_debt",
    ).with_columns(firm=pl.col("firm_id").cast(pl.Int64), month=pl.col("as_of").dt.strftime("%Y-%m"))
    both = pl.read_parquet(folder / "expected.parquet").join(rows.filter(status="ok"), on=["firm", "month"])
    assert both.height == 4900
    assert (both["asset_vol"] - both[f"{model}_asset_vol"]).abs().max() < tolerance
    assert (both["drift"] - both[f"{model}_drift"]).abs().max() < tolerance


def test_kmv_recovers_the_simulated_assets(market):
    both = estimate_market(market, ["kmv"]).filter(status="ok").join(market.truth, on=["firm_id", "as_of"])
    # Elsewhere the firm has debt that it has not yet reported.
    both = both.filter((pl.col("default_point") / pl.col("default_point_right") - 1).abs() < 1e-6)
    assert both.height > 100
    assert (both["asset_value"] / both["asset_value_right"] - 1).abs().median() < 0.001
    assert (both["asset_vol"] / both["asset_vol_right"]).median() == pytest.approx(1, abs=0.05)


def test_every_priced_month_has_a_row_with_the_declared_columns(market):
    rows = estimate_market(market, ["kmv", "kmv_rf"])
    priced = market.prices.select("firm_id", pl.col("date").dt.month_end()).n_unique()
    assert (rows.schema, rows.height) == (DD_EDF.schema, 2 * priced)
    at_rate = rows.filter(model="kmv_rf", status="ok")
    assert at_rate["drift"].equals(at_rate["rate"])
    assert at_rate["asset_vol"].equals(rows.filter(model="kmv", status="ok")["asset_vol"])


def test_pandas_gives_the_same_rows_and_no_file_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = make_prices(), make_sheet(), make_rates()
    assert_frame_equal(
        brinkline.estimate(*(table.to_pandas() for table in tables)), brinkline.estimate(*tables)
    )
    assert not list(tmp_path.iterdir())


def test_no_prices_give_no_rows():
    assert brinkline.estimate(make_prices().clear(), make_sheet(), make_rates()).schema == DD_EDF.schema


def test_a_bad_row_is_left_out_with_a_warning():
    prices = make_prices()
    with pytest.warns(brinkline.DataWarning, match="market_cap is -1"):
        row = estimate_row(prices.with_columns(prices["market_cap"].clone().scatter(100, -1.0)))
    assert row == estimate_row(pl.concat([prices[:100], prices[101:]]))


def test_a_variant_has_its_own_settings():
    rows = brinkline.estimate(
        make_prices(),
        make_sheet(),
        make_rates(),
        ["half"],
        model={"half": {"base": "kmv", "window_months": 6}},
    )
    assert rows["dd"][-1] == estimate_row(window_months=6)["dd"]


@pytest.mark.parametrize(
    ("mistake", "hint"),
    [({"window_month": 6}, "window_months"), ({"model": "kvm"}, "kmv"), ({"horizon": 0}, "horizon")],
)
def test_a_wrong_keyword_is_named(mistake, hint):
    with pytest.raises(brinkline.InputError, match=hint):
        estimate_row(**mistake)
