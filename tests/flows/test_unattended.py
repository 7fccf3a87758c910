"""Runs that nobody watches."""

import os
import subprocess
import sys

from brinkline.errors import ProjectBusyError
from brinkline.store.alert_log import read_alerts
from brinkline.store.folder import Store

from support.web import web_server

AS_SERVED = "import sys; from brinkline.flows.monthly import run_project; run_project(sys.argv[1])"
IN_A_FLOW = """
import sys, brinkline, prefect
print("version", prefect.flow(name="own")(lambda: brinkline.run(sys.argv[1], "2024-12").version)())
"""


def python(code, *arguments, **variables):
    kept = {name: value for name, value in (os.environ | variables).items() if value is not None}
    call = [sys.executable, "-P", "-c", code, *map(str, arguments)]
    return subprocess.run(call, capture_output=True, text=True, timeout=300, env=kept)


def test_sigterm_raises_an_alert(project):
    call = [sys.executable, "-P", "-m", "brinkline", "run", project]
    with subprocess.Popen(call, stderr=subprocess.PIPE, text=True) as run:
        assert any("Validating inputs" in line for line in run.stderr)
        run.terminate()
        run.communicate()
    assert [alert.kind for alert in read_alerts(Store(project)).alerts] == ["run_crashed"]


def test_a_reader_that_goes_away_does_not_fail_the_run(project):
    call = [sys.executable, "-P", "-m", "brinkline", "run", project, "--from", "2024-12"]
    with subprocess.Popen(call, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as run:
        assert run.stdout.readline()
        run.stdout.close()
    assert (run.returncode, Store(project).versions(), read_alerts(Store(project)).alerts) == (0, [1], [])


def test_a_served_run_that_meets_the_lock_alerts_and_logs_no_traceback(project):
    with Store(project).writing():
        done = python(
            f"try:\n    {AS_SERVED}\nexcept Exception as error:\n    print(type(error).__name__)", project
        )
    assert done.stdout.strip() == ProjectBusyError.__name__
    assert "Another run holds" in done.stderr
    assert "Traceback" not in done.stderr
    assert [alert.kind for alert in read_alerts(Store(project)).alerts] == ["run_failed"]


def test_a_run_inside_a_users_own_flow(project, tmp_path):
    quiet = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
    # On a busy machine, Prefect's own temporary server takes longer to start than the 20 s that it allows.
    quiet["PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS"] = "180"
    done = python(IN_A_FLOW, project, PREFECT_API_URL=None, PREFECT_HOME=str(tmp_path / "home"), **quiet)
    assert "version 1" in done.stdout, done.stderr


def test_a_server_on_loopback_is_reached_past_a_proxy(project):
    code = "import sys, brinkline; print(brinkline.run(sys.argv[1], '2024-12').version)"
    with web_server() as proxy:
        done = python(code, project, http_proxy=proxy.url, HTTP_PROXY=proxy.url, no_proxy=None, NO_PROXY=None)
        assert (done.stdout.strip(), proxy.requests) == ("1", [])


SIGNAL_IN_A_QUERY = """
import os, sys, threading
from brinkline.cli import main
from brinkline.inputs import stored

def slow(workspace, *_):
    threading.Timer(0.05, os.kill, (os.getpid(), 15)).start()
    workspace.execute("SELECT sum(hash(range)) FROM range(300000000)")

stored.activate_loads = slow
main()
"""


def test_sigterm_inside_a_query_is_told_as_a_stop(project):
    done = python(SIGNAL_IN_A_QUERY, "run", project)
    assert (done.returncode, "Traceback" in done.stderr) == (143, False)
    assert [alert.kind for alert in read_alerts(Store(project)).alerts] == ["run_crashed"]
