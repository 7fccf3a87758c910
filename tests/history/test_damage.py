"""Each kind of file in a store, cut short or deleted: it is named, and there is a way back."""

import shutil

import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.history.verification import verify_store
from brinkline.store.folder import Store

from support.projects import command, published, query

KINDS = {
    "format": lambda store, last: store.format_file,
    "ledger": lambda store, last: store.ledger_file,
    "alerts": lambda store, last: store.alerts_file,
    "warehouse": lambda store, last: store.warehouse,
    "newest manifest": lambda store, last: store.manifest_path(3),
    "middle manifest": lambda store, last: store.manifest_path(2),
    "partition": lambda store, last: store.partition_path(
        last.partitions[0].as_of, last.partitions[0].fingerprint
    ),
    "day": lambda store, last: store.table_path(last.derived["default_risk_daily"][-2].sha256),
    "firms": lambda store, last: store.table_path(last.findings.tables["firms"]),
    "results": lambda store, last: store.table_path(last.findings.tables["quality_results"]),
}


def check(store, repair=False):
    verdicts = list(verify_store(store, 0, 0, repair=repair))
    return " ".join(verdict.detail for verdict in verdicts if not verdict.passed)


@pytest.mark.parametrize("kind", KINDS)
def test_damage_is_named_and_repaired_and_a_run_then_works(kept, three_versions, with_prefect, kind):
    shutil.copytree(three_versions.parent / "data", kept / "data")
    before, alerts, store = published(kept), query(kept, "FROM alerts"), Store(kept)
    path = KINDS[kind](store, store.current())
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    assert path.name in check(store)
    cut = shutil.copytree(kept, kept.with_name("cut"))
    assert check(Store(cut), repair=True) == check(Store(cut)) == ""

    path.unlink()
    assert path.name in check(store)
    assert check(store, repair=True) == ""
    version = brinkline.run(kept, "2024-12").version
    assert version == (4 if kind in ("newest manifest", "results") else 3)
    assert_frame_equal(published(kept), before, check_exact=True)
    assert query(kept, "FROM alerts").head(alerts.height).equals(alerts)
    assert check(store) == ""


def test_nothing_is_committed_over_a_lost_table(kept):
    store = Store(kept)
    store.table_path(store.manifest(1).findings.tables["firms"]).unlink()
    done = command("rollback", 1, kept)
    assert (done.returncode, "verify --repair" in done.stderr, store.versions()) == (1, True, [1, 2, 3])


def test_a_sync_tools_copy_is_named_and_harms_nothing(kept):
    store = Store(kept)
    shutil.copyfile(store.manifest_path(3), kept / "store/versions/000003 2.json")
    assert store.versions() == [1, 2, 3]
    assert "000003 2.json" in check(store)
    assert check(store, repair=True) == check(store) == ""


def test_verify_needs_no_write_access(kept, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    before = {path: path.stat().st_mtime_ns for path in kept.rglob("*")}
    assert all(verdict.passed for verdict in verify_store(Store(kept), 1, 0, repair=False))
    assert {path: path.stat().st_mtime_ns for path in kept.rglob("*")} == before


def test_months_that_hold_no_price_are_refused(kept, three_versions, with_prefect):
    shutil.copytree(three_versions.parent / "data", kept / "data")
    with pytest.raises(brinkline.InputError, match="hold none of the prices"):
        brinkline.run(kept, "2025-06")
