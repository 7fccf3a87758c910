"""The steps of docs/guides/schedule.md, in a clone."""

import os
import subprocess
import sys
from pathlib import Path

from brinkline.orchestration.environment import NO_TELEMETRY
from brinkline.store.folder import Store

ROOT = Path(__file__).parents[2]
# An editable install would find the flows by itself.
AS_AFTER_A_PLAIN_INSTALL = """
import sys
sys.meta_path[:] = [finder for finder in sys.meta_path if "editable" not in finder.__module__]
import brinkline.flows.monthly
from brinkline.schema.suites import load_suite
from brinkline.support.database import open_database, run_sql
load_suite("prices"), run_sql(open_database(), "warehouse/schema")
"""


def test_a_clone_that_hides_the_installed_package_is_whole():
    done = subprocess.run([sys.executable, "-c", AS_AFTER_A_PLAIN_INSTALL], cwd=ROOT, capture_output=True)
    assert done.returncode == 0, done.stderr


def test_a_real_worker_publishes_a_version(project, with_records, tmp_path):
    own = {"BRINKLINE_PROJECT": str(project), "PREFECT_HOME": str(tmp_path / "home")}
    for step in (
        "work-pool create brinkline --type process",
        "deploy --all",
        "deployment run brinkline/project --param from_month=2024-12",
        "worker start --pool brinkline --run-once",
    ):
        call = [Path(sys.executable).with_name("prefect"), "--no-prompt", *step.split()]
        env = os.environ | NO_TELEMETRY | own
        done = subprocess.run(call, cwd=ROOT, env=env, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stdout + done.stderr
    assert Store(project).versions() == [1], done.stdout + done.stderr
