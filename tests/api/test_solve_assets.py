"""`solve` from the assets, as textbooks pose it."""

import io

import numpy as np
import polars as pl
import pytest
from scipy.integrate import quad
from scipy.stats import lognorm

import brinkline

from support.projects import command


def test_the_assets_give_the_equity_that_gives_them_back():
    row = brinkline.solve(asset_value=12.4, asset_vol=0.2123, debt=10, rate=0.05).row(0, named=True)
    # Hull's example, which starts from an equity of 3 and a volatility of 80%.
    assert (row["equity"], row["equity_vol"], row["edf"]) == pytest.approx((3, 0.8, 0.127), rel=0.01)
    back = brinkline.solve(row["equity"], row["equity_vol"], 10, 0.05).row(0, named=True)
    figures = ("asset_value", "asset_vol", "dd", "pd", "merton_lgd")
    assert [back[name] for name in figures] == pytest.approx([row[name] for name in figures], rel=1e-8)
    with pytest.raises(brinkline.InputError, match="not both"):
        brinkline.solve(3, 0.8, 10, 0.05, asset_value=12.4, asset_vol=0.2)


@pytest.mark.parametrize(("assets", "vol", "horizon"), [(120, 0.3, 1), (90, 0.6, 5), (300, 0.25, 2)])
def test_the_loss_given_default_is_the_mean_shortfall_below_the_debt(assets, vol, horizon):
    ending = lognorm(vol * horizon**0.5, scale=assets * np.exp((0.07 - vol**2 / 2) * horizon))
    expected = quad(lambda value: (1 - value / 100) * ending.pdf(value), 0, 100, epsabs=0)[0] / ending.cdf(
        100
    )
    found = brinkline.solve(
        debt=100, rate=0.03, drift=0.07, horizon=horizon, asset_value=assets, asset_vol=vol
    )
    assert found["merton_lgd"].item() == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("header", ["Asset value,Asset volatility", "Firm value,Volatility"])
def test_a_file_and_the_options_agree(tmp_path, header):
    (tmp_path / "firms.csv").write_text(f"Firm,{header},Debt\nA,120,0.3,100\n")
    calls = [tmp_path / "firms.csv"], ["--asset-value", 120, "--asset-vol", 0.3, "--debt", 100]
    one, other = (
        pl.read_csv(io.StringIO(command("solve", *call, "--rate", 0.03, "--format", "csv").stdout))
        for call in calls
    )
    assert one["dd"].item() == other["dd"].item() == pytest.approx((np.log(1.2) + 0.03 - 0.045) / 0.3)
