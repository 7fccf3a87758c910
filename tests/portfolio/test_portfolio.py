import json

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm
from typer.testing import CliRunner

import brinkline
from brinkline.cli import app
from brinkline.errors import InputError
from brinkline.portfolio.analysis import Simulation, analyse_portfolio
from brinkline.portfolio.asset_returns import align
from brinkline.portfolio.correlations import correlate, find_loadings
from brinkline.portfolio.joint_defaults import all_default, both_default
from brinkline.portfolio.loans import read_loan_file
from brinkline.portfolio.losses import simulate_losses
from brinkline.store.folder import Store

from support.projects import append, edit, query


def one_factor_joint(edf, correlation):
    def density(z):
        given = norm.cdf((norm.ppf(edf) - np.sqrt(correlation) * z) / np.sqrt(1 - correlation))
        return norm.pdf(z) * given.prod()

    return quad(density, -12, 8, epsabs=0, epsrel=1e-9, limit=200)[0]


def test_joint_probabilities_match_simulation():
    edf, draws = np.array([0.1, 0.2, 0.3]), 400_000
    matrix = np.array([[1, 0.6, -0.3], [0.6, 1, 0.2], [-0.3, 0.2, 1]])
    fell = np.random.default_rng(1).multivariate_normal(np.zeros(3), matrix, draws) < norm.ppf(edf)
    for group in [0, 1], [0, 2], [1, 2], [0, 1, 2]:
        seen = fell[:, group].all(axis=1).mean()
        assert abs(all_default(edf[group], matrix[np.ix_(group, group)], 0) - seen) < 4 * np.sqrt(
            seen / draws
        )


@pytest.mark.parametrize("correlation", [0.1, 0.5, 0.99])
def test_rare_joint_defaults_keep_their_digits(correlation):
    edf = np.array([1e-6, 1e-4, 1e-3, 1e-3])
    pair = both_default(edf[:1], edf[1:2], np.array([correlation]))
    assert_allclose(pair, one_factor_joint(edf[:2], correlation), rtol=1e-6)
    group = all_default(edf, correlation + (1 - correlation) * np.eye(4), 0)
    assert_allclose(group, one_factor_joint(edf, correlation), rtol=1e-2)


def test_certain_and_impossible_defaults_are_exact():
    assert_allclose(both_default(np.array([0.0, 1.0]), np.full(2, 0.2), np.full(2, 0.5)), [0, 0.2])


def test_a_large_uniform_portfolio_matches_vasicek():
    firms, edf, correlation, level = 500, 0.05, 0.3, 0.95
    loadings = find_loadings(np.full((firms, firms), correlation))
    found = simulate_losses(np.full(firms, edf), np.full(firms, 1 / firms), loadings, 30_000, level, 1)

    def quantile(q):
        return norm.cdf((norm.ppf(edf) + np.sqrt(correlation) * norm.ppf(q)) / np.sqrt(1 - correlation))

    # The sampling error is 1%, and 500 firms lose about 1% more than infinitely many.
    assert_allclose(found.value_at_risk, quantile(level), rtol=0.04)
    assert_allclose(found.expected_shortfall, quad(quantile, level, 1)[0] / (1 - level), rtol=0.04)
    assert_allclose(found.contributions.sum(), found.expected_shortfall)


def test_a_default_rarer_than_the_tail_fills_only_its_part_of_it():
    found = simulate_losses(np.array([0.02, 0.0]), np.array([10.0, 99.0]), np.eye(2), 100_000, 0.9, 1)
    assert found.value_at_risk == found.contributions[1] == 0
    assert abs(found.expected_shortfall - 2) < 4 * found.expected_shortfall_se < 0.2


def test_only_returns_over_the_same_dates_are_paired():
    shocks = np.array([np.nan, 1, 2, 3, np.nan, 4, 5])
    aligned = align(shocks, np.array([1, 2, 3, 4, 1, 3, 4], np.int32), np.array([0, 4, 7]))
    assert aligned.tolist() == [[3], [5]]


def test_gaps_use_the_common_days_and_a_short_overlap_gets_the_mean():
    returns = np.random.default_rng(1).normal(size=(3, 100))
    returns[0, 55:] = returns[2, :50] = np.nan
    found = correlate(returns)
    measured = np.corrcoef(returns[:2, :55])[0, 1], np.corrcoef(returns[1:, 50:])[0, 1]
    assert_allclose(found.estimate[[0, 1, 0], [1, 2, 2]], [*measured, np.nan])
    loadings = find_loadings(found.estimate)
    assert_allclose(loadings[0] @ loadings[2], np.mean(measured))


def test_impossible_correlations_become_a_valid_matrix():
    loadings = find_loadings(np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]))
    assert_allclose(loadings @ loadings.T, [[1, 0.5, -0.5], [0.5, 1, 0.5], [-0.5, 0.5, 1]])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("A,1,0.4\nB,1,45\n", "line 3: lgd is 45"),
        ("A,-1,0.4\n", "line 2: exposure is -1"),
        ("A,,0.4\n", "line 2: exposure is blank"),
        ("A,1,0.4\nB,much,0.4\n", "line 3: exposure: 'much' is not a number"),
        ("", "holds no firm"),
    ],
)
def test_a_bad_line_is_refused_by_number(tmp_path, lines, message):
    path = tmp_path / "book.csv"
    path.write_text("firm_id,exposure,lgd\n" + lines)
    with pytest.raises(InputError, match=message):
        read_loan_file(path)


@pytest.mark.filterwarnings("ignore::brinkline.errors.DataWarning")
def test_the_command_publishes_a_portfolio_and_prefers_calibrated_probabilities(project, tmp_path):
    brinkline.run(project, "2024-12")
    rows = query(project, "FROM dd_edf WHERE model = 'kmv' AND status = 'ok'")
    path = tmp_path / "book.csv"
    lines = (f"{firm},100,40%,g{place % 3}\n" for place, firm in enumerate(rows["firm_id"]))
    path.write_text("firm_id,exposure,loss_given_default,group\n" + "".join(lines))

    def run(*options):
        done = CliRunner().invoke(
            app, ["portfolio", str(path), str(project), *options], catch_exceptions=False
        )
        assert done.exit_code == 0, done.output
        return done.stdout

    found = json.loads(run("--format", "json"))
    assert found["probabilities"] == "pd" and len(found["groups"]) == 3
    assert_allclose(
        found["expected_loss"], 40 * rows.join(query(project, "FROM default_risk"), on="firm_id")["pd"].sum()
    )
    pairs = query(project, "FROM asset_correlations JOIN joint_defaults USING (firm_id, other_firm_id)")
    assert pairs.height == rows.height * (rows.height - 1) / 2
    assert pairs["n_obs"].median() > 240 and pairs["correlation"].mean() > 0.05
    assert "value_at_risk" in run()
    store = Store.published(project)
    assert store.versions() == [1, 2]

    (project / "map.csv").write_text("dd,edf\n0,0.05\n")
    append(project / "brinkline.toml", '\n[[edf_map]]\npath = "map.csv"\n')
    brinkline.run(project, "2024-12")
    summary = analyse_portfolio(store, (path, None), None, None, Simulation(5000, 0.9, 0))[
        "portfolio_summary"
    ]
    assert summary["probabilities"][0] == "calibrated"
    assert_allclose(summary["expected_loss"][0], 2 * rows.height)


def test_a_model_of_one_month_and_a_firm_without_debt_can_be_used(new_project, tmp_path):
    edit(new_project / "brinkline.toml", '"kmv_rf", "simultaneous", "naive"', '"implied_vol"')
    sheets = pl.read_csv(new_project / "data/fundamentals.csv", infer_schema=False, glob=False)
    firm = sheets["firm_id"][-1]
    debts = (
        pl.when(firm_id=firm).then(pl.lit("0")).otherwise(n).alias(n)
        for n in ("short_term_debt", "long_term_debt")
    )
    sheets.with_columns(debts).write_csv(new_project / "data/fundamentals.csv")
    brinkline.run(new_project, "2024-12")
    rows = query(new_project, "FROM dd_edf WHERE model = 'implied_vol' AND status IN ('ok', 'no_debt')")
    assert rows.filter(firm_id=firm)["status"].item() == "no_debt"
    rows.select("firm_id", exposure=1, lgd=1).write_csv(tmp_path / "book.csv")
    found = analyse_portfolio(
        Store.published(new_project),
        (tmp_path / "book.csv", None),
        "implied_vol",
        None,
        Simulation(5000, 0.9, 0),
    )
    assert found["asset_correlations"]["n_obs"].median() > 240
    assert not found["asset_correlations"].filter(firm_id=firm)["correlation"].has_nulls()
    assert found["portfolio_contributions"]["edf"].min() > 0
