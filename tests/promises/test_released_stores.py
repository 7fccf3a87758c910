"""What users stored with a release opens, whole, in this one."""

import json
import tarfile

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.store.folder import Store

from support.projects import command, query
from support.shared import shared_release
from support.surface import list_tables

RELEASES = ["format-1", "format-2"]


@pytest.fixture(params=RELEASES)
def release(request, tmp_path):
    """`project` is a user's folder, and `held` has what its tables held when it was made."""
    with tarfile.open(shared_release(request.param)) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def assert_whole(release, only=""):
    """Later releases may add columns, at the end."""
    files = sorted((release / "held").glob(f"{only}*.parquet"))
    assert files
    for file in files:
        held, (table, _, version) = pl.read_parquet(file), file.stem.partition("_at_")
        rows = query(release / "project", f"FROM {table}_at({version})" if version else f"FROM {table}")
        assert_frame_equal(rows[:, : held.width], held, check_exact=True, check_row_order=False)


@pytest.mark.slow
def test_every_table_and_version_is_whole_when_the_database_is_built_anew(release):
    project = release / "project"
    assert_whole(release)
    before = list_tables(project)
    (project / "brinkline.duckdb").unlink()
    done = command("verify", project, "--months", 4, "--seed", 1)
    assert (done.returncode, "FAILED" in done.stdout) == (0, False)
    assert done.stdout.count("solved again") >= 4
    assert_whole(release)
    assert set(before) <= set(list_tables(project))


@pytest.mark.slow
def test_the_commands_that_look_back_work(release):
    project = release / "project"
    row = pl.read_parquet(release / "held/dd_edf_at_1.parquet").filter(status="ok", model="kmv").row(-1)
    done = command("explain", row[0], f"{row[1]:%Y-%m}", project, "--version", 1, "--format", "json")
    found = json.loads(done.stdout)
    assert found["row"]["dd"] == row[5]
    assert {"last price", "balance sheet", "rate"} <= {source["input"] for source in found["sources"]}
    for call in (["versions"], ["diff", 1, 4], ["report"], ["export", release / "all.csv"]):
        assert command(*call, project).returncode == 0, call
    assert command("rollback", 2, project).returncode == 0
    assert command("prune", "--keep", 5, project).returncode == 0
    assert_whole(release, "dd_edf_at")


def test_a_lost_table_and_a_lost_partition_are_put_back(release):
    store = Store(release / "project")
    first = store.current().partitions[0]
    store.partition_path(first.as_of, first.fingerprint).unlink()
    store.table_path(store.current().findings.tables["quarantine"]).unlink()
    assert command("verify", store.folder, "--repair", "--months", 0).returncode == 0
    assert_whole(release)


def test_a_further_run_publishes_and_keeps_the_past(release, with_prefect):
    project = release / "project"
    rates = project / "data/rates.csv"
    *earlier, last = rates.read_text().splitlines()
    rates.write_text("\n".join([*earlier, last.split(",")[0] + ",0.07", ""]))
    summary = brinkline.run(project)
    assert (summary.version, summary.published) == (5, True)
    assert_whole(release, "dd_edf_at")
    assert_whole(release, "backtest_")
    assert_whole(release, "portfolio_")
    held = pl.read_parquet(release / "held/dd_edf.parquet")
    closed = pl.col("as_of") < held["as_of"].max()
    now = query(project, "FROM dd_edf")[:, : held.width]
    # The store was made on another machine, whose processor may round differently.
    now_closed, held_closed = (rows.filter(closed).drop("iterations", "residual") for rows in (now, held))
    assert_frame_equal(now_closed, held_closed, rel_tol=1e-11, abs_tol=1e-12, check_row_order=False)
    assert query(project, "FROM alerts WHERE kind = 'history_revised' AND version = 5").is_empty()
    assert now["rate"].max() == 0.07
    if Store(project).manifest(4).derived.get("default_risk"):
        told = query(project, "FROM alerts WHERE version = 5")
        assert told.filter(kind="weights_changed").height == 1
        assert told["firm_id"].count() <= 2
        assert "the weights of pd changed" in summary.changes
    assert command("verify", project).returncode == 0
