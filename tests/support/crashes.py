"""Killing a run at a chosen point, and checking what it leaves."""

import itertools
import multiprocessing
import os
import shutil
import signal
import threading

import polars as pl
from polars.testing import assert_frame_equal

import brinkline
from brinkline.simulation import simulate_market, write_project

from support.projects import published, query

PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["prefect", "great_expectations", "pandas", "numba"])


def run_until(folder, url, point, delay, reached):
    """Run, and die by SIGKILL `delay` seconds after the `point`-th write or query begins. Counts them."""
    os.environ["PREFECT_API_URL"] = url
    from brinkline.ingestion import loading
    from brinkline.support import database

    steps = itertools.count(1)

    def counted(function):
        def step(*arguments, **keywords):
            reached.value = next(steps)
            if reached.value == point:
                killer = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGKILL))
                killer.start() if delay else killer.run()
            return function(*arguments, **keywords)

        return step

    os.fsync, os.replace = counted(os.fsync), counted(os.replace)
    loading.append_rows = counted(loading.append_rows)
    honest = database._template
    database._template = lambda name: (
        counted(honest) if name.startswith(("warehouse", "published")) else honest
    )(name)
    brinkline.run(folder)


class CrashSite:
    """A project with one version published, and a year of new prices waiting."""

    def __init__(self, scratch, url):
        self.url, self.template, self.folder = url, scratch / "template", scratch / "crashed"
        write_project(simulate_market(firms=5, years=2, seed=3), self.template)
        last_year = self.template / "data/prices/2024.csv"
        waiting = last_year.rename(scratch / "2024.csv")
        brinkline.run(self.template)
        waiting.rename(last_year)
        self.points = self._run(point=0, delay=0)
        self.versions = {1: published(self.template), 2: published(self.folder)}

    def _run(self, point, delay):
        shutil.rmtree(self.folder, ignore_errors=True)
        shutil.copytree(self.template, self.folder)
        reached = PROCESSES.Value("i", 0, lock=False)
        child = PROCESSES.Process(target=run_until, args=(self.folder, self.url, point, delay, reached))
        child.start()
        child.join()
        assert child.exitcode == (-signal.SIGKILL if point else 0)
        return reached.value

    def kill_and_recover(self, point, delay=0.0):
        """Returns the version that a reader saw after the kill, and how many partitions were done."""
        self._run(point, delay)
        seen = query(self.folder, "SELECT max(version) FROM versions").item()
        assert_frame_equal(published(self.folder), self.versions[seen], check_exact=True)
        finished = {
            path: path.stat().st_ino for path in self.folder.glob("store/partitions/2024-*/*.parquet")
        }
        assert brinkline.run(self.folder).version == 2
        assert_frame_equal(published(self.folder), self.versions[2], check_exact=True)
        assert query(self.folder, "FROM sources").filter(pl.col("file").str.contains("2024")).height == 1
        assert all(path.stat().st_ino == inode for path, inode in finished.items())
        assert not list(self.folder.rglob("*.unfinished"))
        return seen, len(finished)
