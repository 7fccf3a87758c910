import os
import signal
import socket
import subprocess
import sys
import time
from datetime import date, timedelta
from pathlib import Path

import httpx
import psutil
import pytest
from typer.testing import CliRunner

from brinkline.cli import app
from brinkline.errors import InputError
from brinkline.simulation import simulate_market, write_project

from support.prefect_server import api_client

PROGRAMS = Path(sys.executable).parent
UNFINISHED = ("Scheduled", "Late", "Pending", "Submitting", "Running")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.chdir(tmp_path)
    write_project(simulate_market(firms=3, years=1, seed=1), tmp_path / "risk desk%")
    return tmp_path / "risk desk%"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--cron", "daily"], "--cron 'daily'"),
        (["--cron", "0 0 30 2 *"], "ever fires"),
        (["--timezone", "Mars/Olympus"], "--timezone"),
        (["--host", "0.0.0.0"], "PREFECT_SERVER_API_AUTH_STRING"),
        (["--host", ""], "PREFECT_SERVER_API_AUTH_STRING"),
        ([], "Cannot listen on port"),
    ],
)
def test_a_wrong_call_is_refused_before_anything_starts(folder, options, message):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        call = ["serve", str(folder), "--cron", "0 6 * * *", "--port", str(busy.getsockname()[1])]
        error = CliRunner().invoke(app, call + options).exception
    assert isinstance(error, InputError)
    assert message in str(error)
    assert not (folder / "store").exists()


def test_a_wrong_configuration_is_refused_before_anything_starts(folder):
    (folder / "brinkline.toml").write_text("modles = []")
    error = CliRunner().invoke(app, ["serve", str(folder), "--cron", "0 6 * * *"]).exception
    assert isinstance(error, InputError)
    assert not (folder / "store").exists()


@pytest.mark.slow
def test_the_schedule_publishes_then_a_request_does_and_stopping_leaves_no_process(folder, monkeypatch):
    monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", "desk:hunter2")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    api = api_client(f"http://127.0.0.1:{port}/api", auth=("desk", "hunter2"))
    log = folder.parent / "serve.log"
    with log.open("w") as output:
        # The sixth field is seconds, so runs fall due faster than they end.
        command = [PROGRAMS / "brinkline", "serve", folder, "--cron", "* * * * * */5", "--port", str(port)]
        serving = psutil.Popen(command, stdout=output, stderr=output)

    def wait_until(condition):
        deadline = time.monotonic() + 240
        while not condition():
            assert serving.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.3)

    def runs(*states):
        query = {"flow_runs": {"state": {"name": {"any_": states}}}}
        return api.post("/flow_runs/filter", json=query).raise_for_status().json()

    try:
        wait_until(lambda: "prefect deployment run brinkline/risk-desk" in log.read_text())
        assert httpx.post(f"{api.base_url}flows/filter").status_code == 401
        assert "<html" in httpx.get(f"http://127.0.0.1:{port}/v2/", follow_redirects=True).text

        wait_until(lambda: runs("Skipped") and runs("Running", "Completed"))
        (deployment,) = api.post("/deployments/filter").json()
        api.post(f"/deployments/{deployment['id']}/pause_deployment").raise_for_status()
        wait_until(lambda: runs("Completed") and not runs(*UNFINISHED))
        assert [path.name for path in (folder / "store/versions").iterdir()] == ["000001.json"]

        prices = max(folder.glob("data/prices/*.csv"))
        header, *_, last = prices.read_text().splitlines()
        day = last.split(",")[header.split(",").index("date")]
        later = date.fromisoformat(day) + timedelta(days=7)
        prices.with_name("new.csv").write_text(f"{header}\n{last.replace(day, str(later))}\n")
        client = {"PREFECT_API_URL": str(api.base_url), "PREFECT_API_AUTH_STRING": "desk:hunter2"}
        trigger = [PROGRAMS / "prefect", "deployment", "run", "brinkline/risk-desk"]
        subprocess.run(trigger, env=os.environ | client | {"DO_NOT_TRACK": "1"}, check=True)
        wait_until((folder / "store/versions/000002.json").exists)
        wait_until(lambda: not runs("Running"))

        api.post(f"/deployments/{deployment['id']}/create_flow_run", json={}).raise_for_status()
        wait_until(lambda: runs("Running"))
        family = serving.children(recursive=True)
        serving.send_signal(signal.SIGINT)
        assert serving.wait(timeout=90) == 0
        assert psutil.wait_procs(family, timeout=30)[1] == []
    finally:
        api.close()
        if serving.poll() is None:
            for process in [*serving.children(recursive=True), serving]:
                process.kill()
    assert "hunter2" not in log.read_text()
    assert (folder / "store/prefect/prefect.db").exists()
