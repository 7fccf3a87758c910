"""The newest month under shocks."""

import io

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

import brinkline
from brinkline.api.frames import measure_frames
from brinkline.risk.stress import SHOCKS, stress_distance, stress_risk

from support.projects import command, query


def test_no_shock_changes_nothing_and_a_larger_loss_never_lowers_pd(market):
    tables = [market.prices, market.fundamentals, market.rates]
    inputs, solved = measure_frames(*tables), brinkline.estimate(*tables)

    def shocks(**given):
        return inputs.select("firm_id", **dict.fromkeys(SHOCKS, 0.0) | given)

    def stress(**given):
        return stress_risk(inputs, shocks(**given), None, pl.repeat(1e3, inputs.height, eager=True))

    assert stress().equals(
        brinkline.score(*tables, dollars_per_unit=1e3).select("pd", "grade", "implied_rating")
    )
    assert stress(market_volatility=1.0)["pd"].mean() < stress()["pd"].mean()
    assert stress_distance(solved, shocks()).equals(solved["dd"])
    pds = [stress(equity=-loss)["pd"] for loss in (0.0, 0.1, 0.3, 0.6, 0.9, 0.999)]
    assert (np.diff([pd.drop_nulls().to_numpy() for pd in pds], axis=0) >= 0).all()
    assert pds[3].mean() > 2 * pds[0].mean()
    for name in ("volatility", "liabilities"):
        assert (stress(**{name: 0.5})["pd"] >= pds[0]).all()


def test_a_shocked_dd_is_that_of_the_call_at_the_held_volatility():
    row = brinkline.solve(400, 0.35, 300, 0.03)
    vol = row["asset_vol"].item()
    after = stress_distance(
        row, pl.DataFrame([dict.fromkeys(SHOCKS, 0.0) | {"equity": -0.75, "rate": 0.02}])
    ).item()
    assets = 300 * np.exp(after * vol - 0.05 + vol**2 / 2)
    assert assets * norm.cdf(after + vol) - 300 * np.exp(-0.05) * norm.cdf(after) == pytest.approx(100)


def test_stress_from_the_command_line(project):
    brinkline.run(project, "2024-11")
    newest = query(project, "FROM default_risk_latest WHERE pd IS NOT NULL ORDER BY firm_id")
    one, other = newest["firm_id"][:2]
    (project / "shocks.csv").write_text(f"firm_id,equity\n,-20%\n{one},0\n")
    (project / "book.csv").write_text(f"firm_id,exposure,lgd\n{one},100,0.5\n{other},200,0.4\n")
    files = ("--scenario", project / "shocks.csv", "--portfolio", project / "book.csv")
    done = command("stress", project, *files, "--format", "csv")
    rows = pl.read_csv(io.StringIO(done.stdout), schema_overrides={"firm_id": pl.String}).sort("firm_id")
    assert rows["loss_before"].to_list() == pytest.approx([50 * newest["pd"][0], 80 * newest["pd"][1]])
    assert (rows["pd_after"] > rows["pd_before"]).to_list() == [False, True]
    assert "held" in done.stderr
    assert "percent sign" in command("stress", project, "--equity", "-30").stderr
    assert query(project, "FROM versions").height == 1
