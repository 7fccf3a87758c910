"""Killing a run at a chosen point, and checking what it leaves."""

import itertools
import multiprocessing
import os
import shutil
import signal
import sys
import threading
import time
from typing import NamedTuple

import polars as pl
from polars.testing import assert_frame_equal

import brinkline
from brinkline.history.verification import verify_store
from brinkline.simulation import simulate_market, write_project
from brinkline.store.folder import Store

from support.projects import edit, keep_main_sources, published, query

PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["prefect", "great_expectations", "pandas", "numba"])


class Kill(NamedTuple):
    point: int
    delay: float = 0.0
    signal: int = signal.SIGKILL


def run_until(folder, url, kill, reached):
    """`brinkline run`, with a signal some seconds after the n-th write or query begins. Counts those."""
    os.environ["PREFECT_API_URL"] = url
    from brinkline.cli import main
    from brinkline.ingestion import keeping
    from brinkline.support import database

    steps = itertools.count(1)

    def counted(function):
        def step(*arguments, **keywords):
            reached.value = next(steps)
            if reached.value == kill.point:
                killer = threading.Timer(kill.delay, os.kill, (os.getpid(), kill.signal))
                killer.daemon = True
                killer.start() if kill.delay else killer.run()
            return function(*arguments, **keywords)

        return step

    os.fsync, os.replace = counted(os.fsync), counted(os.replace)
    keeping.append_rows = counted(keeping.append_rows)
    honest = database._template
    database._template = lambda name: (
        counted(honest) if name.startswith(("warehouse", "published")) else honest
    )(name)
    sys.argv[1:] = ["run", str(folder)]
    os.dup2(os.open(folder.parent / "stderr", os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    main()


class CrashSite:
    """A project with one version published, and a year of new prices waiting."""

    def __init__(self, scratch, url):
        self.url, self.template, self.folder = url, scratch / "template", scratch / "crashed"
        write_project(simulate_market(firms=5, years=2, seed=3), self.template)
        edit(self.template / "brinkline.toml", "\nmodels =", "\ndaily_months = 1\nmodels =")
        keep_main_sources(self.template)
        last_year = self.template / "data/prices/2024.csv"
        waiting = last_year.rename(scratch / "2024.csv")
        brinkline.run(self.template)
        waiting.rename(last_year)
        self.reset()
        start = time.perf_counter()
        exit_code, self.points = self._run(Kill(point=0))
        assert exit_code == 0
        self.seconds = time.perf_counter() - start
        self.versions = {1: published(self.template), 2: published(self.folder)}
        self.risk = query(self.folder, "FROM default_risk ORDER BY ALL")

    def reset(self):
        shutil.rmtree(self.folder, ignore_errors=True)
        shutil.copytree(self.template, self.folder)

    def _run(self, kill):
        reached = PROCESSES.Value("i", 0, lock=False)
        child = PROCESSES.Process(target=run_until, args=(self.folder, self.url, kill, reached))
        child.start()
        child.join(120)
        if child.is_alive():
            child.kill()
            raise AssertionError(f"the run hangs after {kill}")
        return child.exitcode, reached.value

    def kill(self, kill):
        """Returns whether the signal came in time, and the whole version that a reader then saw."""
        exit_code, _ = self._run(kill)
        assert exit_code in (0, -kill.signal, 128 + kill.signal), (
            kill,
            (self.folder.parent / "stderr").read_text(),
        )
        seen = query(self.folder, "SELECT max(version) FROM versions").item()
        assert_frame_equal(published(self.folder), self.versions[seen], check_exact=True)
        return exit_code != 0, seen

    def recover(self):
        """Returns how many partitions the killed runs had done."""
        finished = {
            path: path.stat().st_ino for path in self.folder.glob("store/partitions/2024-*/*.parquet")
        }
        assert brinkline.run(self.folder).version == 2
        assert_frame_equal(published(self.folder), self.versions[2], check_exact=True)
        assert query(self.folder, "FROM sources").filter(pl.col("file").str.contains("2024")).height == 1
        assert all(path.stat().st_ino == inode for path, inode in finished.items())
        assert not list(self.folder.rglob("*.unfinished"))
        assert query(self.folder, "FROM default_risk ORDER BY ALL").equals(self.risk)
        assert all(verdict.passed for verdict in verify_store(Store(self.folder), 0, 0, repair=False))
        return len(finished)
