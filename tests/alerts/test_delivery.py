import json

from brinkline.alerts.delivery import send
from brinkline.config.operations import Alerts
from brinkline.store.alert_log import Alert, editing_alerts
from brinkline.store.folder import Store

from support.web import web_server


def test_a_teams_workflows_address_gets_an_adaptive_card_whose_text_is_no_markup(tmp_path):
    alert = Alert(key="a", kind="run_failed", message="**[Acme](x)** failed", remedy="Run again.")
    with web_server() as server:
        for path in (
            "powerautomate/automations/direct/workflows/1f/triggers/manual/paths/invoke?sig=x",
            "hook",
        ):
            rules = Alerts(webhook_url=f"{server.url}/{path}")
            assert send(Store(tmp_path), rules, "webhook_url", [alert]) is None
    teams, plain = (json.loads(request.body) for request in server.requests)
    (attachment,) = teams.pop("attachments")
    assert (teams.pop("type"), teams) == ("message", plain)
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert attachment["content"]["type"] == "AdaptiveCard"
    assert attachment["content"]["body"][1]["inlines"] == [{"type": "TextRun", "text": alert.message}]


def test_a_draft_of_the_log_that_a_kill_left_is_removed(tmp_path):
    store = Store(tmp_path)
    store.root.mkdir()
    (draft := store.root / ".1f.unfinished").write_text("{")
    with editing_alerts(store):
        assert not draft.exists()
