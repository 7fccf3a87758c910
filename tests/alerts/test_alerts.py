import json
import socket
import subprocess
import sys
import time
from datetime import UTC, date, datetime

import polars as pl
import pytest
from aiosmtpd.controller import Controller

import brinkline
from brinkline.alerts.conditions import find_conditions
from brinkline.errors import RunWarning
from brinkline.orchestration import session
from brinkline.project import Project
from brinkline.store.alert_log import editing_alerts

from support.prefect_server import read_records
from support.projects import append, command, published, query
from support.web import reply, web_server

SECRET = "hook-3f9a"


@pytest.fixture
def hook(project, monkeypatch):
    with web_server() as server:
        monkeypatch.setenv("ALERT_URL", f"{server.url}/{SECRET}")
        append(project / "brinkline.toml", '\n[alerts]\nwebhook_url = "env:ALERT_URL"\n')
        server.take = lambda: [json.loads(server.requests.pop(0).body) for _ in list(server.requests)]
        yield server


def kinds(messages):
    return sorted({alert["kind"] for message in messages for alert in message["alerts"]})


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def test_a_bad_file_alerts_once_and_a_failed_delivery_is_retried(project, hook, with_records):
    brinkline.run(project, "2024-12")
    assert hook.take() == []
    (project / "data/rates.csv").write_text("date,rate\n2024-12-30,4.5\n2024-12-31,4.6\n")
    hook.answer = lambda request: reply(request, 503)
    with pytest.warns(RunWarning, match="HTTP status 503"), pytest.raises(brinkline.QualityError):
        brinkline.run(project)
    hook.take()
    hook.answer = reply
    for _ in range(2):
        with pytest.raises(brinkline.QualityError):
            brinkline.run(project)
    (message,) = hook.take()
    assert all(words in message["text"] for words in ("data/rates.csv, line 2", "percent", "version 1 stays"))
    assert query(project, "SELECT kind, version FROM alerts").rows() == [("run_blocked", None)]
    assert not [
        path for path in project.rglob("*") if path.is_file() and SECRET.encode() in path.read_bytes()
    ]
    wanted = {"filter": {"event": {"name": ["brinkline.alert.run_blocked"]}}}
    read_records(with_records, "events", until=lambda page: page["events"], **wanted)


def test_a_killed_run_alerts_without_another_run(project, hook):
    run = subprocess.Popen(
        [sys.executable, "-P", "-m", "brinkline", "run", project], stderr=subprocess.PIPE, text=True
    )
    assert any("Validating inputs" in line for line in run.stderr)
    run.kill()
    run.communicate()
    wait_for(lambda: hook.requests)
    brinkline.run(project, "2024-12")
    assert [kinds([message]) for message in hook.take()] == [["run_crashed"]]
    assert query(project, "SELECT kind FROM alerts").item() == "run_crashed"


def test_a_new_month_alerts_on_watched_firms_coverage_and_revisions(project, market, hook):
    file, prices = project / "data/prices/2024.csv", market.prices.filter(pl.col("date").dt.year() == 2024)
    in_december = pl.col("date").dt.month() == 12
    prices.filter(~in_december).write_csv(file)
    brinkline.run(project, "2024-09")
    november = (
        published(project).filter(model="kmv", as_of=date(2024, 11, 30)).filter(pl.col("dd") > 1).sort("dd")
    )
    listed = query(project, "FROM early_warnings WHERE until IS NULL")
    watched, unwatched, *others = november.join(listed, on="firm_id", how="anti", maintain_order="left")[
        "firm_id"
    ]
    append(project / "brinkline.toml", f'watch_list = ["{watched}"]\n')
    slide = pl.when(in_december & pl.col("firm_id").is_in([watched, unwatched])).then(
        0.85 ** pl.col("date").dt.day()
    )
    correction = pl.when(pl.col("date") == date(2024, 10, 15)).then(1.01)
    prices = prices.with_columns(pl.col("close") * pl.coalesce(slide, correction, 1))
    prices.filter(~(in_december & pl.col("firm_id").is_in(others[:3]))).write_csv(file)
    brinkline.run(project, "2024-09")
    messages = hook.take()
    assert [kind for kind in kinds(messages) if kind != "dd_fell"] == [
        "dd_crossed",
        "firms_dropped",
        "history_revised",
        "warning_entered",
    ]
    assert {alert["firm_id"] for alert in messages[-1]["alerts"]} == {watched}
    brinkline.run(project, "2024-09")
    assert hook.take() == []

    loaded = Project(project)
    manifest = loaded.store.latest()
    assert list(find_conditions(loaded.store, loaded.config.alerts, manifest)) == []
    # As if the version had been published while its data were fresh.
    fresh = manifest.model_copy(update={"published_at": datetime(2025, 1, 2, tzinfo=UTC)})
    loaded.store.commit(fresh)
    assert "stale prices" in {
        alert.key for alert in find_conditions(loaded.store, loaded.config.alerts, fresh)
    }


def test_a_users_suite_warns_or_blocks_and_bounds_can_change(project, hook):
    def expect(file, severity, kind, **given):
        rule = {"type": f"expect_column_{kind}_to_be_between", "severity": severity, "kwargs": given}
        (project / "expectations" / file).write_text(json.dumps({"expectations": [rule]}))

    (project / "expectations").mkdir()
    expect("dd_edf.json", "warning", "median", column="dd", min_value=50)
    append(project / "data/rates.csv", "2024-12-29,0.9\n")
    append(project / "brinkline.toml", '\n[quality]\nbounds = { "rates.rate" = [0, 0.5] }\n')
    brinkline.run(project, "2024-12")
    assert kinds(hook.take()) == ["expectation_failed", "rows_quarantined"]
    expect("prices.mine.json", "critical", "values", column="close", max_value=1)
    with pytest.raises(brinkline.QualityError, match=r"expectations/prices\.mine\.json"):
        brinkline.run(project, "2024-12")
    expect("prices.mine.json", "critical", "values", column="clsoe", max_value=1)
    with pytest.raises(brinkline.QualityError, match=r"prices\.mine\.json.*clsoe"):
        brinkline.run(project, "2024-12")


def test_a_test_message_reaches_a_mail_server_and_a_dead_channel_is_named(project, hook):
    letters = []

    class Inbox:
        async def handle_DATA(self, server, session, envelope):
            letters.append(envelope)
            return "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    smtp = Controller(Inbox(), hostname="127.0.0.1", port=port)
    smtp.start()
    try:
        mail = f"mailto://127.0.0.1:{port}?from=brinkline@example.com&to=risk@example.com"
        append(project / "brinkline.toml", f'notify_urls = ["{mail}", "nonsense://{SECRET}"]\n')
        done = command("alerts", project, "--test", "--format", "json")
    finally:
        smtp.stop()
    assert [row["result"] == "sent" for row in json.loads(done.stdout)] == [True, True, False]
    assert (done.returncode, letters[0].rcpt_tos, kinds(hook.take())) == (1, ["risk@example.com"], ["test"])
    assert SECRET not in done.stdout + done.stderr


def test_a_run_with_nothing_to_do_starts_no_server_and_still_alerts(project, hook, monkeypatch):
    brinkline.run(project, "2024-12")
    hook.take()
    with editing_alerts(Project(project).store) as log:
        log.running = "of a machine that went down"
    append(project / "brinkline.toml", "stale_days = 30\n")
    monkeypatch.delenv("PREFECT_API_URL")
    # Loopback is reached past it, but httpx would make no client at all.
    monkeypatch.setenv("ALL_PROXY", hook.url.replace("http", "socks"))
    monkeypatch.setattr(session, "private_server", lambda *_: pytest.fail("a server was started"))
    assert not brinkline.run(project, "2024-12").published
    assert kinds(hook.take()) == ["feed_stale", "run_crashed"]
    assert "feed_stale" in query(project, "FROM alerts")["kind"]
