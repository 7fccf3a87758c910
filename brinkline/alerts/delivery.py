"""Sending alerts. What fails stays undelivered, and is tried again by the next run."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import httpx

from brinkline.config.operations import Alerts
from brinkline.config.secret import reveal
from brinkline.errors import BrinklineError
from brinkline.store.alert_log import Alert, editing_alerts
from brinkline.store.folder import Store
from brinkline.support.progress import warn
from brinkline.support.readable import count

TIMEOUT_SECONDS = 10
# A chat message or an e-mail with more lines is not read. The webhook's JSON has them all.
LINES = 30
WORKFLOWS = re.compile(r"/workflows/[^/]+/triggers/[^/]+/paths/invoke")


def deliver_alerts(store: Store, rules: Alerts) -> None:
    """An alert about the data is a message of its own. Those about firms share one; doubted ones another."""
    with editing_alerts(store) as log:
        for channel in rules.channels:
            waiting = [alert for alert in log.alerts if channel in alert.undelivered]
            of_firms = ([a for a in waiting if a.firm_id and a.in_doubt == doubt] for doubt in (False, True))
            for message in filter(None, [*([alert] for alert in waiting if not alert.firm_id), *of_firms]):
                if problem := send(store, rules, channel, message):
                    warn(f"An alert was not delivered to {channel}: {problem}. The next run tries again.")
                    break
                for alert in message:
                    alert.undelivered.remove(channel)


def send(store: Store, rules: Alerts, channel: str, alerts: Sequence[Alert]) -> str | None:
    """Returns what went wrong, if anything, in words that hold no part of the URL."""
    subject = count(len(alerts), "credit alert") if alerts[0].firm_id else alerts[0].kind.replace("_", " ")
    doubt = " on doubted inputs" * alerts[0].in_doubt
    title = " ".join(f"Brinkline, {store.folder.name}: {subject}{doubt}".split())
    more = [f"... and {len(alerts) - LINES:,} more, in the table alerts."] if len(alerts) > LINES else []
    remedy = f"What to do: {alerts[0].remedy}"
    body = "\n".join(
        [*(alert.message for alert in alerts[:LINES]), *more, remedy, f"Project: {store.folder}"]
    )
    try:
        url = reveal(rules.channels[channel])
        with _without_logs():
            if channel != "webhook_url":
                return _notify(url, title, body)
            listed = [alert.model_dump(mode="json", exclude={"is_open", "undelivered"}) for alert in alerts]
            payload = {"title": title, "text": body, "project": str(store.folder), "alerts": listed}
            card = _as_card(title, body) if WORKFLOWS.search(url) else {}
            answer = httpx.post(url, json=payload | card, timeout=TIMEOUT_SECONDS)
    except BrinklineError as error:
        return str(error).rstrip(".")
    except Exception as error:  # Any plug-in may fail in its own way, and none may fail the run.
        return type(error).__name__
    return None if answer.is_success else f"HTTP status {answer.status_code}"


def _as_card(title: str, body: str) -> dict[str, Any]:
    """Teams Workflows answers 202 to any JSON, but posts only an Adaptive Card. A TextRun is no Markdown."""
    runs = [{"text": title, "weight": "Bolder"}, *({"text": line} for line in body.splitlines())]
    blocks = [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", **run}]} for run in runs]
    card = {"type": "AdaptiveCard", "version": "1.2", "body": blocks}
    attachment = {
        "contentType": "application/vnd.microsoft.card.adaptive",
        "contentUrl": None,
        "content": card,
    }
    return {"type": "message", "attachments": [attachment]}


def _notify(url: str, title: str, body: str) -> str | None:
    import apprise

    target = apprise.Apprise()
    if not target.add(url):
        return "it is not a URL that Apprise knows"
    is_sent = target.notify(title=title, body=body, body_format=apprise.NotifyFormat.TEXT)
    return None if is_sent else "the service refused it or could not be reached"


@contextmanager
def _without_logs() -> Iterator[None]:
    """These libraries log the URL, which is the secret."""
    loggers = [logging.getLogger(name) for name in ("httpx", "apprise")]
    before = [logger.disabled for logger in loggers]
    for logger in loggers:
        logger.disabled = True
    try:
        yield
    finally:
        for logger, disabled in zip(loggers, before, strict=True):
            logger.disabled = disabled
