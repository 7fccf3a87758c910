import os
import signal
import socket
import subprocess
import sys
import textwrap
import time
from contextlib import contextmanager

import httpx
import psutil
import pytest

from brinkline.errors import BrinklineError
from brinkline.orchestration import prefect_session
from brinkline.orchestration.private_server import private_server

from support.prefect_server import prefect_server, read_records

pytestmark = pytest.mark.slow

PRELUDE = """
import asyncio, os, sys, time
from brinkline.orchestration import prefect_session

def run_flow():
    from prefect import flow, get_run_logger, task
    from prefect.artifacts import create_markdown_artifact

    @task
    def invert(x):
        get_run_logger().warning("inverting %s", x)
        return 1 / x

    @flow
    def inversions():
        failed = invert.submit(0)
        failed.wait()
        assert failed.state.is_failed()
        create_markdown_artifact("done", key="summary")
        return invert.map([1, 2, 4]).result()

    assert inversions() == [1, 0.5, 0.25]
"""


@pytest.fixture
def scratch(tmp_path):
    folder = tmp_path / "scratch"
    folder.mkdir()
    return folder


@pytest.fixture
def python(tmp_path, scratch):
    """Start a user's script, with no Prefect settings and a home that cannot be written."""

    @contextmanager
    def start(script, **variables):
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("PREFECT_") and not name.lower().endswith("_proxy")
        }
        with subprocess.Popen(
            [sys.executable, "-u", "-c", PRELUDE + textwrap.dedent(script)],
            env=inherited | {"HOME": str(tmp_path / "absent"), "TMPDIR": str(scratch)} | variables,
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        ) as process:
            try:
                yield process
            finally:
                process.kill()

    return start


@pytest.fixture
def dead_address():
    """A port of ours on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{reserved.getsockname()[1]}"


def servers_in(scratch):
    return [
        process
        for process in psutil.process_iter(["cmdline"])
        if any(argument.startswith(str(scratch)) for argument in process.info["cmdline"] or [])
    ]


def leftovers(scratch):
    return [*servers_in(scratch), *scratch.iterdir()]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_importing_the_package_imports_no_prefect(python):
    with python("print('prefect' in sys.modules)") as process:
        assert process.communicate(timeout=60) == ("False\n", "")


def test_flows_run_silently_one_after_another_and_leave_nothing(python, scratch, dead_address):
    script = """
        def run():
            with prefect_session() as session:
                session.wait()
                run_flow()
                print(session.embedded)

        async def notebook_cell():
            run()

        before = dict(os.environ)
        run()
        asyncio.run(notebook_cell())
        from prefect.settings import get_current_settings
        print(dict(os.environ) == before, get_current_settings().api.url)
    """
    users_database = scratch / "users.db"
    with python(
        script,
        HTTP_PROXY=f"http://{dead_address}",
        HTTPS_PROXY=f"socks://{dead_address}",
        ALL_PROXY=f"socks5://{dead_address}",
        PREFECT_SERVER_DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{users_database}",
    ) as process:
        assert process.communicate(timeout=180) == ("True\nTrue\nTrue None\n", "")
    assert leftovers(scratch) == []


def test_an_exception_passes_through_and_leaves_nothing(python, scratch):
    with python("with prefect_session(): raise KeyError('mine')") as process:
        assert process.communicate(timeout=120)[1].endswith("KeyError: 'mine'\n")
    assert leftovers(scratch) == []


@pytest.mark.parametrize(
    ("signal_number", "started"), [(signal.SIGTERM, False), (signal.SIGKILL, False), (signal.SIGKILL, True)]
)
def test_the_server_vanishes_when_its_parent_is_killed(python, scratch, signal_number, started):
    with python("with prefect_session() as session: session.wait(); print('up'); time.sleep(120)") as process:
        wait_until(lambda: servers_in(scratch) and any(scratch.glob("brinkline-*")))
        if started:
            assert process.stdout.readline() == "up\n"
        process.send_signal(signal_number)
        assert process.wait(timeout=60) == -signal_number
    wait_until(lambda: not leftovers(scratch))


def test_the_private_server_listens_on_loopback_and_wants_its_password():
    others = set(psutil.Process().children())
    with private_server("user:word") as server, httpx.Client(trust_env=False, timeout=60) as client:
        url = server.wait()
        (process,) = set(psutil.Process().children()) - others
        assert [connection.laddr.ip for connection in process.net_connections()] == ["127.0.0.1"]
        assert client.post(f"{url}/flows/filter").status_code == 401
        assert client.post(f"{url}/flows/filter", auth=("user", "word")).json() == []


def test_a_server_that_cannot_start_says_why(tmp_path, monkeypatch):
    (tmp_path / "uvicorn.py").write_text("raise ImportError('a broken installation')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with private_server(None) as server, pytest.raises(BrinklineError, match="a broken installation"):
        server.wait()


# What later releases of Prefect might do to each thing that internals.py reaches for.
CHANGES_OF_PREFECT = {
    "names are gone": """
        import importlib.abc, importlib.util, sys

        class Renaming(importlib.abc.MetaPathFinder):
            def find_spec(self, name, path, target=None):
                if name == "brinkline.orchestration.internals":
                    sys.meta_path.remove(self)
                    spec = importlib.util.find_spec(name)
                    text = spec.loader.get_source(name)
                    for gone in ("API_ROUTERS", "_client_override", "GLOBAL_SETTINGS_CONTEXT", "drain_all"):
                        assert gone in text
                        text = text.replace(gone, gone + "_renamed")
                    spec.loader.get_code = lambda _: compile(text, spec.origin, "exec")
                    return spec

        sys.meta_path.insert(0, Renaming())
    """,
    "the tables need their migrations": """
        import sqlalchemy
        sqlalchemy.MetaData.create_all = lambda *_: None
    """,
}


@pytest.mark.parametrize("change", CHANGES_OF_PREFECT)
def test_the_public_command_starts_the_server_when_internals_have_changed(python, scratch, tmp_path, change):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(textwrap.dedent(CHANGES_OF_PREFECT[change]))
    script = """
        import psutil
        with prefect_session() as session:
            session.wait()
            run_flow()
            (server,) = psutil.Process().children()
            print("--by-command" in server.cmdline(), {c.laddr.ip for c in server.net_connections()})
    """
    with python(script, PYTHONPATH=str(tmp_path / "site")) as process:
        assert process.communicate(timeout=240)[0] == "True {'127.0.0.1'}\n"
    assert leftovers(scratch) == []


def test_the_server_of_a_profile_gets_the_task_runs_and_logs(python, scratch, tmp_path):
    script = """
        with prefect_session() as session:
            session.wait()
            run_flow()
            print(session.embedded)
    """
    with prefect_server() as url:
        profiles = tmp_path / "profiles.toml"
        profiles.write_text(f'active = "team"\n[profiles.team]\nPREFECT_API_URL = "{url}"\n')
        with python(script, PREFECT_PROFILES_PATH=str(profiles)) as process:
            assert process.communicate(timeout=120) == ("False\n", "")
        states = ["COMPLETED", "COMPLETED", "COMPLETED", "FAILED"]
        read_records(url, "task_runs", until=lambda runs: sorted(run["state_type"] for run in runs) == states)
        assert "inverting 4" in [log["message"] for log in read_records(url, "logs")]
    assert leftovers(scratch) == []


def test_an_unreachable_server_is_named_without_its_password(monkeypatch, dead_address):
    monkeypatch.setenv("PREFECT_API_URL", f"http://user:hunter2@{dead_address}/api")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with pytest.raises(BrinklineError, match="unset PREFECT_API_URL") as raised, prefect_session() as session:
        session.wait()
    assert dead_address in str(raised.value)
    assert "hunter2" not in str(raised.value)
