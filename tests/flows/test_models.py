"""Every model through the flow, on simulated and on real data."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.config.settings import BUILT_IN_MODELS, DEFAULT_MODELS

from support.made_up import estimate_market
from support.projects import copy_shared, edit, published


def choose_models(project, models):
    edit(
        project / "brinkline.toml",
        f"\nmodels = {json.dumps(DEFAULT_MODELS)}",
        f"\nmodels = {json.dumps(models)}",
    )


def test_the_flow_publishes_every_model_as_estimate_returns_it(new_project, market):
    choose_models(new_project, list(BUILT_IN_MODELS))
    summary = brinkline.run(new_project)
    assert all(counts.get("ok") for counts in summary.rows_by_status.values())
    assert_frame_equal(
        published(new_project), estimate_market(market, list(BUILT_IN_MODELS)), check_exact=True
    )


@pytest.mark.parametrize("column", ["vol_window_end_year", "drift_source_year"])
def test_a_bank_model_that_uses_the_current_year_is_blocked(project, monkeypatch, column):
    from brinkline.publishing import solving

    honest = solving.estimate_rows
    monkeypatch.setattr(
        solving,
        "estimate_rows",
        lambda *given: [rows.with_columns(pl.col(column) + 1) for rows in honest(*given)],
    )
    choose_models(project, ["bank_accounting"])
    with pytest.raises(brinkline.QualityError, match="the year before as_of"):
        brinkline.run(project, "2024-12", "2024-12")


def test_bank_market_reproduces_the_published_bank_years(tmp_path, with_prefect):
    folder = copy_shared("us-banks", tmp_path)
    shutil.copy(Path(__file__).parents[1] / "support" / "us_banks.toml", folder / "brinkline.toml")
    brinkline.run(folder)
    december = published(folder).filter(pl.col("as_of").dt.month() == 12, model="bank_market", status="ok")
    both = pl.read_csv(folder / "expected.csv").join(
        december.with_columns(year=pl.col("as_of").dt.year().cast(pl.Int64)), on=["firm_id", "year"]
    )
    assert both.height == 1204
    assert (both["dd"] - both["dd_right"]).abs().max() < 1e-5
