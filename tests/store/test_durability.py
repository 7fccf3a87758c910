"""Crashes, a full disk, and other processes."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from polars.testing import assert_frame_equal

import brinkline

from support.crashes import CrashSite, Kill
from support.projects import command, edit, published, real_command
from support.shared import absent

READER = """
import duckdb, sys
held = duckdb.connect(sys.argv[1], read_only=True)
seen = set()
print("open", flush=True)
while len(seen) < 2:
    with duckdb.connect() as fresh:
        fresh.execute("ATTACH '" + sys.argv[1].replace("'", "''") + "' AS db (READ_ONLY); USE db")
        for connection in (held, fresh):
            version, rows = connection.sql("SELECT version, rows FROM versions ORDER BY 1 DESC").fetchall()[0]
            assert connection.sql("SELECT count(*) FROM dd_edf").fetchall()[0] == (rows,)
            seen.add(version)
"""


def test_a_killed_run_leaves_a_whole_version_and_the_next_one_finishes(tmp_path, with_prefect):
    site = CrashSite(tmp_path, with_prefect)
    outcomes = []
    solving = site.points // 4
    for kill in (Kill(4), Kill(solving), Kill(solving, signal=signal.SIGTERM), Kill(site.points)):
        site.reset()
        was_killed, seen = site.kill(kill)
        assert was_killed
        outcomes.append((seen, site.recover()))
    assert outcomes[0] == (1, 0)
    assert 0 < outcomes[1][1] < 48
    assert outcomes[1][0] == outcomes[2][0] == 1
    assert outcomes[2][1] > 0
    assert outcomes[-1] == (2, 48)


def test_a_killed_command_leaves_no_process_and_no_lock(project, monkeypatch):
    with monkeypatch.context() as embedded:
        embedded.delenv("PREFECT_API_URL")
        run = psutil.Popen(
            [sys.executable, "-P", "-m", "brinkline", "run", project], stderr=subprocess.PIPE, text=True
        )
    assert any("Reading files" in line for line in run.stderr)
    children = run.children(recursive=True)
    run.kill()
    run.communicate()
    assert children
    alive = psutil.wait_procs(children, timeout=20)[1]
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
    assert brinkline.run(project, "2024-12").version == 1


@contextlib.contextmanager
def small_disk(folder):
    folder.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=40m", "none", folder], capture_output=True
    ).returncode:
        pytest.skip("a small file system cannot be mounted here")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def test_a_full_disk_loses_nothing(project, tmp_path):
    brinkline.run(project, "2024-10")
    before = published(project)
    with small_disk(tmp_path / "disk") as disk:
        folder = Path(shutil.copytree(project, disk / "project"))
        edit(folder / "data/rates.csv", "2024-12-31,0.0", "2024-12-31,0.00")
        for free in (0, 100_000, 1_500_000, 3_000_000):
            (disk / "ballast").write_bytes(b"")
            (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free - free))
            with pytest.raises(brinkline.BrinklineError, match="space"):
                brinkline.run(folder, "2024-10")
            assert_frame_equal(published(folder), before, check_exact=True)
        (disk / "ballast").unlink()
        assert brinkline.run(folder, "2024-10").version == 2
        assert command("verify", folder, "--months", 1).returncode == 0


def test_a_run_publishes_under_a_reader_and_a_second_run_exits_4(project):
    brinkline.run(project, "2024-12")
    reader = subprocess.Popen(
        [sys.executable, "-c", READER, project / "brinkline.duckdb"], stdout=subprocess.PIPE
    )
    try:
        reader.stdout.readline()
        with ThreadPoolExecutor() as pool:
            runs = pool.map(lambda _: real_command("run", project, "--from", "2024-11").returncode, range(2))
        assert sorted(runs) == [0, 4]
        assert reader.wait(30) == 0
    finally:
        reader.kill()
        reader.communicate()


def test_a_moved_project_works_and_duckdb_1_reads_it(project, tmp_path):
    old_client = Path(sys.prefix) / "duckdb1"
    if not old_client.is_dir():
        absent("DuckDB 1.0 is not installed; `make setup` installs it")
    brinkline.run(project, "2024-12")
    first = published(project)
    moved = project.rename(tmp_path / "moved")
    edit(moved / "data/rates.csv", "2024-12-31,0.0", "2024-12-31,0.00")
    summary = brinkline.run(moved, "2024-11")
    assert (summary.version, summary.changes[0]) == (2, "data/rates.csv changed")
    script = """import duckdb, json, sys
db = duckdb.connect(sys.argv[1], read_only=True)
rows = {name: len(db.sql(f"FROM {name}").fetchall()) for (name,) in db.sql("SHOW TABLES").fetchall()}
dd = db.sql("SELECT dd FROM dd_edf_at(1) ORDER BY as_of, model, firm_id").fetchall()
print(json.dumps([duckdb.__version__, rows, dd]))"""
    call = [sys.executable, "-c", script, moved / "brinkline.duckdb"]
    release, rows, dd = json.loads(
        subprocess.check_output(call, env=os.environ | {"PYTHONPATH": str(old_client)})
    )
    assert (release, rows["dd_edf"], rows["versions"]) == ("1.0.0", published(moved).height, 2)
    assert [value for (value,) in dd] == first["dd"].to_list()


def test_a_newer_store_is_refused_untouched(new_project):
    (new_project / "store").mkdir()
    (new_project / "store/format.json").write_text('{"format": 99}')
    for arguments in (["run"], ["verify"], ["prune", "--keep", 1]):
        done = command(*arguments, new_project)
        assert (done.returncode, "newer Brinkline" in done.stderr) == (2, True)
    assert [path.name for path in (new_project / "store").iterdir()] == ["format.json"]
