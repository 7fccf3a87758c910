"""The main job, through `brinkline.run` against a real Prefect server."""

import subprocess
import sys
from datetime import timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.config.settings import DEFAULT_MODELS
from brinkline.project import Project
from brinkline.quality import input_gate
from brinkline.support import database

from support.made_up import estimate_market
from support.prefect_server import read_records
from support.projects import append, published, query, real_command


def test_the_flow_publishes_what_estimate_returns_with_each_stage_a_task(new_project, market, with_records):
    summary = brinkline.run(new_project)
    assert (summary.version, summary.published, summary.simulated) == (1, True, True)
    assert_frame_equal(published(new_project), estimate_market(market, DEFAULT_MODELS), check_exact=True)
    assert query(new_project, "FROM quality_results")["success"].all()
    assert (
        query(new_project, "SELECT sum(rows)::INT FROM sources WHERE input_table = 'prices'").item()
        == market.prices.height
    )
    assert query(new_project, "FROM dd_edf_latest")["name"].null_count() == 0

    run = {"id": {"any_": [query(new_project, "SELECT flow_run_id FROM versions").item()]}}
    tasks = read_records(
        with_records, "task_runs", flow_runs=run, until=lambda r: "publish" in {t["name"] for t in r}
    )
    stages = {
        "ingest prices",
        "validate inputs",
        "plan",
        "point-in-time join",
        "validate output",
    }
    assert stages | {f"solve {year}-01 to {year}-12" for year in range(2021, 2025)} <= {
        task["name"] for task in tasks
    }
    assert not brinkline.run(new_project).published


def add_bad_prices(project, market, bad_rows):
    firm = market.firms["firm_id"][0]
    lines = [f"{firm},2024-06-01,oops", f"{firm},2024-06-02,-4", ",2024-06-02,4"]
    (project / "data/prices/extra.csv").write_text("\n".join(["firm_id,date,close", *lines * bad_rows, ""]))


def test_bad_rows_are_quarantined_and_the_run_goes_on(project, market):
    add_bad_prices(project, market, 1)
    summary = brinkline.run(project)
    rows = query(project, "SELECT file, line, reason FROM quarantine ORDER BY line").rows()
    assert [row[:2] for row in rows] == [("data/prices/extra.csv", line) for line in (2, 3, 4)]
    assert all(word in row[2] for word, row in zip(["oops", "-4", "firm_id"], rows, strict=True))
    assert (
        query(project, "SELECT sum(unexpected)::INT FROM quality_results WHERE suite = 'prices'").item() == 2
    )
    assert any("extra.csv, line 2" in warning for warning in summary.warnings)
    assert_frame_equal(published(project), estimate_market(market, DEFAULT_MODELS), check_exact=True)


def test_too_many_bad_rows_block_and_the_last_version_stays(project, market):
    brinkline.run(project)
    before = published(project)
    add_bad_prices(project, market, 1000)
    blocked = real_command("run", project)
    assert blocked.returncode == 3
    assert "extra.csv, line 2" in blocked.stderr
    assert "version 1 stays" in blocked.stderr
    assert_frame_equal(published(project), before, check_exact=True)
    assert query(project, "FROM quarantine WHERE version IS NULL").height == 3000

    append(project / "brinkline.toml", "\n[quality]\nmax_quarantine_share = 0.5\n")
    assert brinkline.run(project).version == 2
    assert query(project, "FROM quarantine WHERE version IS NULL").is_empty()


def test_a_leak_planted_in_the_join_is_blocked(project, monkeypatch):
    honest = database._template

    def leaky(name):
        text = honest(name).template
        if name == "joins/known":
            text = text.replace("available_at AS valid_from", "period_end AS valid_from")
        return type(honest(name))(text)

    with monkeypatch.context() as patched:
        patched.setattr(database, "_template", leaky)
        with pytest.raises(brinkline.QualityError, match="available_at is not after as_of"):
            brinkline.run(project)
    assert published(project).is_empty()
    assert brinkline.run(project).version == 1


@pytest.mark.parametrize(
    ("spoil", "expected"),
    [
        (lambda rows: pl.concat([rows, rows.head(1)]), "one row for each firm"),
        (lambda rows: rows.with_columns(status=pl.lit("short_history")), "only an ok row has a dd"),
        (lambda rows: rows.with_columns(drift=float("nan")), "NaN or infinite"),
        (lambda rows: rows.with_columns(pl.col("edf") * 0.5), r"edf is N\(-dd\)"),
        (lambda rows: rows.with_columns(pl.col("window_end") + timedelta(9)), "window_end is not after"),
    ],
)
def test_a_wrong_result_is_blocked(project, monkeypatch, spoil, expected):
    from brinkline.publishing import solving

    honest = solving.estimate_rows
    monkeypatch.setattr(solving, "estimate_rows", lambda *given: [spoil(rows) for rows in honest(*given)])
    with pytest.raises(brinkline.QualityError, match=expected):
        brinkline.run(project, "2024-12", "2024-12")


def test_the_real_market_matches_its_expected_file(us_2022):
    folder, settings = us_2022, us_2022 / "brinkline.toml"
    printed, warned = ((folder.parent / name).read_text() for name in ("stdout", "stderr"))
    told = " ".join(Project(folder).store.current().findings.warnings)
    for fault in ("AON", "before its period", "negative", "blank", "firm_id", "splits"):
        assert fault in told
    said = [line for line in (warned + printed).splitlines() if not line.endswith("...")]
    assert len(said) <= 50
    assert {"ADT", "COKE", "GEF", "UHAL"} <= set(
        query(folder, "FROM warnings WHERE kind = 'share_jump'")["firm_id"]
    )
    assert "AON" not in printed.split("Set apart")[0]
    assert (
        "share count jumps" in query(folder, "FROM default_risk_latest WHERE firm_id = 'AON'")["doubt"].item()
    )
    expected = pl.read_csv(folder / "expected.csv", try_parse_dates=True).filter(pl.col("model") != "mle")
    both = expected.join(published(folder).filter(status="ok"), on=["firm_id", "as_of", "model"])
    assert both.height == 3 * 613
    assert (both["dd"] - both["dd_right"]).abs().max() < 1e-6
    at_rate = expected.filter(model="kmv").join(
        published(folder).filter(model="kmv_rf"), on=["firm_id", "as_of"]
    )
    shifted = at_rate["dd"] + (at_rate["rate"] - at_rate["drift"]) / at_rate["asset_vol"]
    assert (shifted - at_rate["dd_right"]).abs().max() < 1e-6

    reader = (
        "import duckdb, sys; print(duckdb.connect(sys.argv[1], read_only=True).sql('FROM dd_edf').shape[0])"
    )
    seen = subprocess.check_output([sys.executable, "-c", reader, folder / "brinkline.duckdb"], cwd="/")
    assert int(seen) == published(folder).height

    settings.write_text('models = ["mle"]\n' + settings.read_text())
    brinkline.run(folder, "2022-12", "2022-12")
    expected = pl.read_csv(folder / "expected.csv", try_parse_dates=True)
    both = expected.join(published(folder).filter(status="ok"), on=["firm_id", "as_of", "model"])
    assert both.height == 613
    assert (both["dd"] - both["dd_right"]).abs().max() < 1e-5


def test_a_bad_row_that_quarantine_misses_is_blocked_by_great_expectations(project, monkeypatch):
    append(project / "data/prices/2024.csv", "000001,2024-12-28,-5,1000,\n")
    monkeypatch.setattr(input_gate, "row_is_bad_sql", lambda _: "false")
    with pytest.raises(brinkline.QualityError, match="after quarantine"):
        brinkline.run(project, "2024-12")
