"""Another processor rounds differently, and that is no change."""

import json
import os
import shutil
import subprocess
import sys

import polars as pl
import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__
from polars.testing import assert_frame_equal

import brinkline
from brinkline.estimation import estimators
from brinkline.history.verification import verify_store
from brinkline.simulation import simulate_market, write_project
from brinkline.store.folder import Store
from brinkline.store.rounding import agree

from support.projects import command, edit, keep_main_sources, published, query

# As a processor of 2008: neither fused products nor wide vectors.
OLD_PROCESSOR = {
    "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4,-AVX",
}
# Where the imitation changes no bit, as when the whole suite runs under it, this does.
RUN_WITH_OTHER_BITS = """
import sys, brinkline
from brinkline.models import merton
honest = merton.distance_to_default
merton.distance_to_default = lambda *given: honest(*given) * (1 + 2e-15)
brinkline.run(sys.argv[1], "2024-10")
"""


def run_elsewhere(folder):
    write_project(simulate_market(firms=40, years=2, seed=5), folder)
    keep_main_sources(folder)
    edit(folder / "brinkline.toml", "\nmodels =", "\nterm_structure = true\ndaily_months = 1\nmodels =")
    subprocess.run(
        [sys.executable, "-P", "-c", RUN_WITH_OTHER_BITS, folder], env=os.environ | OLD_PROCESSOR, check=True
    )


@pytest.fixture
def moved(build_once, tmp_path):
    return shutil.copytree(build_once(run_elsewhere), tmp_path / "moved")


def test_solving_everything_again_is_no_revision_no_difference_and_no_alert(moved, with_prefect, monkeypatch):
    before = published(moved)
    monkeypatch.setattr(estimators, "REVISION", estimators.REVISION + 1)
    summary = brinkline.run(moved, "2024-10")
    assert not published(moved).equals(before)
    assert "12 partitions computed again, the same but for rounding" in summary.changes
    assert not any(change.endswith("changed") for change in summary.changes)
    assert query(moved, "FROM alerts").is_empty()
    for table in ("dd_edf", "default_risk", "default_risk_daily", "term_structure"):
        assert json.loads(command("diff", 1, 2, moved, "--table", table, "--format", "json").stdout) == []
    assert "largest revisions" not in summary.report.read_text()
    assert_frame_equal(query(moved, "FROM dd_edf_at(1)"), before, check_exact=True, check_row_order=False)


@pytest.mark.parametrize("has_database", [True, False])
def test_a_repair_keeps_the_version_and_with_the_database_every_bit(moved, has_database):
    store, names = Store(moved), ("dd_edf", "default_risk", "term_structure")
    before = {name: query(moved, f"FROM {name} ORDER BY ALL") for name in names}
    manifest = store.current()
    store.partition_path(manifest.partitions[0].as_of, manifest.partitions[0].fingerprint).write_bytes(b"")
    for name in ("_risk_inputs", "default_risk", "term_structure"):
        store.table_path(manifest.derived[name][-1].sha256).unlink()
    if not has_database:
        store.database.unlink()
    said = [verdict.detail for verdict in verify_store(store, 0, 0, repair=True)]
    assert (sum("is repaired" in detail for detail in said), store.versions()) == (4, [1])
    assert any("partition" in detail and "last digits" in detail for detail in said) != has_database
    assert all(verdict.passed for verdict in verify_store(store, 1, 0, repair=False))
    for name, rows in before.items():
        now = query(moved, f"FROM {name} ORDER BY ALL")
        assert_frame_equal(now, rows, check_exact=has_database, rel_tol=1e-10, abs_tol=1e-12)


@pytest.mark.parametrize("has_database", [True, False])
def test_a_run_replaces_what_is_lost(moved, with_prefect, has_database):
    store, before = Store(moved), published(moved)
    shutil.rmtree(moved / "store/partitions/2024-11")
    store.table_path(store.current().derived["term_structure"][-1].sha256).unlink()
    if not has_database:
        store.database.unlink()
    summary = brinkline.run(moved, "2024-10")
    assert published(moved).equals(before) == has_database
    assert query(moved, "FROM alerts").is_empty()
    if has_database:
        assert summary.version == 1
    else:
        # It follows from a partition that now has other last digits.
        assert summary.changes == ["term_structure: 1 month computed again, the same but for rounding"]
    assert all(verdict.passed for verdict in verify_store(store, 0, 0, repair=not has_database))
    assert query(moved, "FROM term_structure_at(1)").height == query(moved, "FROM term_structure").height


def test_a_lost_partition_is_restored_from_its_twin_which_stays_whole(moved, with_prefect):
    store = Store(moved)
    lost = store.current().partitions[0]
    twin = lost.model_copy(update={"fingerprint": "0" * 32})
    store.partition_path(lost.as_of, lost.fingerprint).rename(
        store.partition_path(twin.as_of, twin.fingerprint)
    )
    store.commit(
        store.current().model_copy(
            update={"version": 2, "partitions": [twin, *store.current().partitions[1:]]}
        )
    )
    store.database.unlink()
    assert not all(verdict.passed for verdict in verify_store(store, 0, 0, repair=False))
    assert all(verdict.passed for verdict in verify_store(store, 0, 0, repair=True))
    assert [manifest.partitions[0].sha256 for manifest in store.manifests()] == [lost.sha256] * 2
    assert command("rollback", 1, moved).returncode == 0


@pytest.mark.parametrize(
    ("after", "is_same"),
    [
        ({"dd": 2 + 1e-14, "iterations": 5}, True),
        ({"dd": 2.000001}, False),
        ({"dd_se": 0.5 + 1e-7}, True),
        ({"dd_se": 0.501}, False),
        ({"dd": None}, False),
        ({"dd": float("inf")}, False),
        ({"status": "no_debt"}, False),
    ],
)
def test_only_rounding_is_passed_over(after, is_same):
    row = {"status": "ok", "dd": 2.0, "dd_se": 0.5, "iterations": 4}
    old, new = (pl.DataFrame([side], schema_overrides={"dd": pl.Float64}) for side in (row, row | after))
    assert agree(old, new) == agree(new, old) == is_same
