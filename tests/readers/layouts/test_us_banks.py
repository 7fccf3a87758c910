import tomllib
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

from support.shared import shared_data

CONFIG = tomllib.loads((Path(__file__).parents[2] / "support" / "us_banks.toml").read_text())


@pytest.fixture
def read_block(read):
    def read_block(table, block=0):
        options = dict(CONFIG[table][block])
        result = read(shared_data("us-banks") / options.pop("path"), table, **options)
        assert result.rejects == {}
        return result.rows

    return read_block


@pytest.fixture
def expected():
    return pl.read_csv(shared_data("us-banks") / "expected.csv")


def test_the_returns_give_every_published_volatility(read_block, expected):
    windows = (
        expected.join(read_block("prices"), on="firm_id")
        .filter((pl.col("year") - pl.col("date").dt.year()).is_between(1, 3))
        .group_by("firm_id", "year", "equity_vol")
        .agg(vol=pl.col("ret").log1p().std() * np.sqrt(12), months=pl.len())
    )
    assert windows["months"].to_list() == [36] * 1204
    np.testing.assert_allclose(windows["vol"], windows["equity_vol"], rtol=1e-8)


def test_the_yearly_files_agree_with_every_published_merton_solution(read_block, expected):
    rows = (
        expected.with_columns(date=pl.date("year", 12, 31))
        .join(read_block("prices", 1).drop("line"), on=["firm_id", "date"])
        .join(read_block("fundamentals").rename({"period_end": "date"}), on=["firm_id", "date"])
        .join(read_block("rates"), on="date")
    )
    assert rows.height == 1204
    assets, vol, debt, rate = rows.select("asset_value", "asset_vol", "total_debt", "rate").to_numpy().T
    d1 = (np.log(assets / debt) + rate) / vol + vol / 2
    equity = assets * norm.cdf(d1) - debt * np.exp(-rate) * norm.cdf(d1 - vol)
    np.testing.assert_allclose(equity, rows["market_cap"], rtol=1e-6)
