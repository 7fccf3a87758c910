"""Reporting a run that never ended."""

from pathlib import Path

from brinkline.alerts.delivery import deliver_alerts
from brinkline.config.file import CONFIG_NAME, load_config
from brinkline.config.operations import Alerts
from brinkline.store.alert_log import Alert, AlertLog, editing_alerts
from brinkline.store.folder import Store

# Every alert is also a Prefect event, which only a flow run can emit.
PREFECT = "prefect"


def channels_of(rules: Alerts) -> list[str]:
    return [PREFECT, *rules.channels]


def add_crash(rules: Alerts, log: AlertLog) -> None:
    if log.running:
        message = f"The run {log.running} was killed or crashed. What was published before is whole."
        remedy = "Check the machine's memory and logs. The next run finishes the work."
        log.add([Alert(key="crash", kind="run_crashed", message=message, remedy=remedy)], channels_of(rules))
        log.running = None


def report_crash(folder: str, run_id: str) -> None:
    """The watchdog's job. It leaves the project free, so the next run may have come first."""
    store, rules = Store(Path(folder)), load_config(Path(folder, CONFIG_NAME)).alerts
    with editing_alerts(store) as log:
        if log.running == run_id:
            add_crash(rules, log)
    deliver_alerts(store, rules)
