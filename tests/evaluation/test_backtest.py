"""Calibration and the backtest, through their flows."""

import json

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.simulation import simulate_market, write_project

from support.made_up import KEY
from support.projects import append, command, edit, published, query

CUT = "2021-06-30"
KNOWN_FROM = {"fundamentals": "available_at", "rates": "date", "defaults": "date", "market": "date"}


def test_with_jumps_calibration_wins_and_never_uses_the_future(tmp_path, with_prefect):
    market = simulate_market(firms=350, years=8, seed=2, jumps=True)
    write_project(market, tmp_path)
    edit(tmp_path / "brinkline.toml", '["kmv", "kmv_rf", "simultaneous", "naive"]', '["kmv", "naive"]')
    append(
        tmp_path / "brinkline.toml",
        '\n[calibration]\nmin_defaults = 10\n[backtest.specifications]\nmine = ["dd_kmv"]\n',
    )
    brinkline.run(tmp_path)
    calibrated = query(tmp_path, "FROM calibrated_edf").sort(KEY)
    risk = query(tmp_path, "FROM default_risk").sort("firm_id", "as_of")
    tables = {
        name: getattr(market, name) for name in ("prices", "fundamentals", "rates", "firms", "defaults")
    }
    assert_frame_equal(risk, brinkline.score(**tables, income_months=3, min_defaults=10), check_exact=True)
    assert not risk.equals(brinkline.score(**tables, income_months=3, min_defaults=10, use_history=False))
    assert calibrated["edf"].min() > 0
    by_dd = calibrated.join(published(tmp_path).select(*KEY, "dd"), on=KEY).drop_nulls().sort("dd")
    assert by_dd.select((pl.col("edf").diff().over("as_of", "model") <= 1e-15).all()).item()

    summary = {
        row["predictor"]: row for row in json.loads(command("backtest", tmp_path, "--format", "json").stdout)
    }
    assert summary["kmv"]["brier_calibrated"] < summary["kmv"]["brier_where_calibrated"]
    assert summary["kmv"]["accuracy_low"] > 0.3
    assert {"market_equity", "excess_return", "ni_ta", "hazard_bs_7", "hazard_mine"} < set(summary)
    # It ranks the firms of a month as kmv does, so it must not seem the better predictor.
    assert summary["hazard_mine"]["accuracy_ratio"] == pytest.approx(
        summary["kmv"]["accuracy_ratio"], abs=0.01
    )
    own = query(
        tmp_path, "FROM backtest_accuracy WHERE sample = 'own' AND predictor IN ('default_risk', 'kmv')"
    )
    assert own.height == 2
    assert own["rows"].min() > 1.2 * summary["kmv"]["rows"]
    assert "common sample has" in summary["kmv"]["note"]
    coefficients = query(tmp_path, "FROM hazard_coefficients")
    assert coefficients["specification"].n_unique() == 8
    assert coefficients.filter(specification="mine")["coefficient"].item() < 0
    assert query(
        tmp_path, "SELECT sum(share) FROM backtest_deciles WHERE predictor = 'kmv'"
    ).item() == pytest.approx(1)

    for file in (tmp_path / "data").rglob("*.csv"):
        if column := "date" if file.parent.name == "prices" else KNOWN_FROM.get(file.stem):
            pl.read_csv(file, infer_schema=False).filter(pl.col(column) <= CUT).write_csv(file)
    brinkline.run(tmp_path)
    past = calibrated.filter(pl.col("as_of").cast(pl.String) <= CUT)
    assert set(past.drop_nulls()["model"]) == {"kmv", "naive", "hazard"}
    assert_frame_equal(query(tmp_path, "FROM calibrated_edf").sort(KEY), past, check_exact=True)
    then = query(tmp_path, "FROM default_risk").sort("firm_id", "as_of")
    assert_frame_equal(then, risk.filter(pl.col("as_of").cast(pl.String) <= CUT), check_exact=True)
    assert_frame_equal(query(tmp_path, "FROM calibrated_edf_at(1)").sort(KEY), calibrated, check_exact=True)
    assert query(tmp_path, "FROM backtest_summary_at(1)").is_empty()
    assert query(tmp_path, "FROM backtest_summary_at(3)").height == len(summary)


def test_a_supplied_map_and_the_term_structure(project):
    (project / "map.csv").write_text("dd,edf\n0,0.1\n4,0.001\n")
    edit(project / "brinkline.toml", "\nmodels =", "\nterm_structure = true\nmodels =")
    append(project / "brinkline.toml", '\n[[edf_map]]\npath = "map.csv"\n')
    brinkline.run(project, "2024-12")
    both = query(project, "FROM calibrated_edf").join(published(project).filter(status="ok"), on=KEY)
    assert both["edf"].to_list() == pytest.approx((0.1 * 0.01 ** (both["dd"].clip(0, 4) / 4)).to_list())
    terms = query(project, "FROM term_structure")
    one_year = terms.filter(horizon=1).join(published(project), on=KEY)
    assert (terms.height, one_year["edf"].to_list()) == (5 * one_year.height, one_year["edf_right"].to_list())


def test_a_new_first_model_in_a_limited_run_leaves_the_other_months(project):
    (project / "map.csv").write_text("dd,edf\n0,0.1\n4,0.001\n")
    append(project / "brinkline.toml", '\n[[edf_map]]\npath = "map.csv"\n')
    brinkline.run(project, "2024-09")
    before = query(project, "FROM calibrated_edf WHERE model <> 'hazard'").sort(KEY)
    edit(project / "brinkline.toml", 'models = ["kmv"', 'models = ["proxy", "kmv"')
    brinkline.run(project, "2024-12")
    after = query(project, "FROM calibrated_edf WHERE model NOT IN ('hazard', 'proxy')").sort(KEY)
    assert_frame_equal(after, before, check_exact=True)


def test_a_hazard_model_that_runs_away_is_left_blank(tmp_path, with_prefect):
    write_project(simulate_market(firms=30, years=4, seed=77), tmp_path)
    edit(tmp_path / "brinkline.toml", "\nmodels =", "\ndaily_months = 0\nmodels =")
    brinkline.run(tmp_path)
    assert command("backtest", tmp_path).returncode == 0
    assert query(tmp_path, "FROM hazard_coefficients")["coefficient"].has_nulls()
