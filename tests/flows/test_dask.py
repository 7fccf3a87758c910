import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import distributed
import psutil
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.config.settings import DEFAULT_MODELS

from support.made_up import estimate_market
from support.projects import append, published, real_command

ON_LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "scheduler_port": 0,
    "silence_logs": 50,
}


def test_a_cluster_gives_the_same_bits_though_a_worker_is_killed(project, market):
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **ON_LOOPBACK) as cluster:
        append(project / "brinkline.toml", f'\n[engine]\ndask = "{cluster.scheduler_address}"\n')
        killed, ended = [], threading.Event()

        def kill_a_busy_worker():
            while not (killed or ended.is_set()):
                time.sleep(0.02)
                if any(project.glob("store/partitions/*/*")):
                    for nanny in cluster.workers.values():
                        if not killed and cluster.scheduler.workers[nanny.worker_address].processing:
                            killed.append(nanny.pid)
                            psutil.Process(nanny.pid).kill()

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        try:
            brinkline.run(project)
        finally:
            ended.set()
            killer.join()
    assert killed
    assert_frame_equal(published(project), estimate_market(market, DEFAULT_MODELS), check_exact=True)


@contextmanager
def worker_process(*before):
    """A scheduler, and a worker started as users start one."""
    with distributed.LocalCluster(n_workers=0, **ON_LOOPBACK) as cluster:
        call = [*before, sys.executable, "-P", "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        own = ["--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with subprocess.Popen([*call, *own], stderr=subprocess.DEVNULL) as worker:
            try:
                yield cluster.scheduler_address, worker
            finally:
                worker.kill()


def test_a_worker_stops_when_told_to_after_a_run_on_the_embedded_server(project, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL")
    with worker_process() as (address, worker):
        append(project / "brinkline.toml", f'\n[engine]\ndask = "{address}"\n')
        assert real_command("run", project, "--from", "2024-11").returncode == 0
        worker.terminate()
        assert worker.wait(timeout=20) in (0, -signal.SIGTERM)


def test_a_worker_that_lacks_the_folder_is_told_apart_from_a_full_disk(project):
    hidden = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', project]
    if not shutil.which("unshare") or subprocess.run([*hidden, "true"], capture_output=True).returncode:
        pytest.skip("a folder cannot be hidden from a process here")
    with worker_process(*hidden) as (address, _):
        append(project / "brinkline.toml", f'\n[engine]\ndask = "{address}"\n')
        with pytest.raises(brinkline.BrinklineError, match=r"The Dask worker on .* cannot see"):
            brinkline.run(project, "2024-12")
