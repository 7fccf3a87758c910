"""Raising alerts over the life of a run."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from brinkline.alerts import conditions
from brinkline.alerts.comparing import Step
from brinkline.alerts.crash import add_crash, channels_of
from brinkline.alerts.delivery import deliver_alerts
from brinkline.alerts.falls import find_falls
from brinkline.alerts.list_events import find_list_events, find_losses
from brinkline.alerts.news import COVERAGE_KINDS, find_drops, find_revision
from brinkline.config.operations import Alerts
from brinkline.errors import (
    BrinklineError,
    DamageError,
    InputError,
    ProjectBusyError,
    QualityError,
    StoppedError,
)
from brinkline.store.alert_log import Alert, AlertLog, editing_alerts
from brinkline.store.files import hash_values
from brinkline.store.folder import Store
from brinkline.store.manifest import find_last_run
from brinkline.support.processes import apart_from_terminal

FAILURE_KINDS = ("run_blocked", "run_failed", "run_crashed")

# It costs nothing while it waits. If its input closes without a word, the run was killed.
WATCHDOG = """import sys
if not sys.stdin.read():
    from brinkline.alerts.crash import report_crash
    report_crash(*sys.argv[1:])
"""


@contextmanager
def watching_for_crash(store: Store, rules: Alerts, run_id: str) -> Iterator[None]:
    """A killed run is reported at once by a watchdog or, if that died too, by the next run."""
    with editing_alerts(store) as log:
        add_crash(rules, log)
        log.running = run_id
    watchdog = None
    if rules.channels:
        call = [sys.executable, "-P", "-c", WATCHDOG, str(store.folder), run_id]
        quiet = subprocess.DEVNULL
        watchdog = subprocess.Popen(
            call, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, **apart_from_terminal()
        )
    try:
        with telling_of_stop(store, rules):
            yield
    finally:
        if watchdog:
            watchdog.communicate(b"ended")
        with suppress(OSError), editing_alerts(store) as log:
            log.running = None


@contextmanager
def telling_of_stop(store: Store, rules: Alerts) -> Iterator[None]:
    """Outside a query, SIGTERM comes as no `Exception`. Whoever presses Ctrl-C knows already."""
    try:
        yield
    except BaseException as error:
        if isinstance(error, StoppedError) or not isinstance(error, Exception | KeyboardInterrupt):
            _tell(store, rules, describe_failure(StoppedError()))
        raise


@contextmanager
def holding_or_telling(store: Store, rules: Alerts) -> Iterator[None]:
    """`store.writing()`, for a run that nobody watches."""
    with ExitStack() as stack:
        try:
            stack.enter_context(store.writing())
        except (ProjectBusyError, DamageError) as error:
            _tell(store, rules, describe_failure(error))
            raise
        yield


def _tell(store: Store, rules: Alerts, alert: Alert) -> None:
    with suppress(OSError, BrinklineError):
        with editing_alerts(store) as log:
            log.add([alert], channels_of(rules))
        deliver_alerts(store, rules)


def record_success(store: Store, rules: Alerts) -> None:
    """After a run that passed: end the failures, and raise what the last version calls for."""
    latest = store.current()
    with editing_alerts(store) as log:
        found = list(conditions.find_conditions(store, rules, latest))
        log.close_except([*FAILURE_KINDS, *conditions.KINDS], found)
        # A first version has nothing to be compared with, and a rollback or a backtest brings no new data.
        manifests = store.manifests()
        old, new = find_last_run(manifests, up_to=log.watched), find_last_run(manifests)
        old = old or store.manifest(store.versions()[0])
        if new and max(old.version, log.watched) < new.version:
            found += _find_news(Step(store, old, new, rules), log)
        log.add((alert.model_copy(update={"version": latest.version}) for alert in found), channels_of(rules))
        log.watched = latest.version


def _find_news(step: Step, log: AlertLog) -> list[Alert]:
    drops, limit = find_drops(step), step.rules.coverage_drop
    log.close_except(COVERAGE_KINDS, (alert for alert, drop in drops if drop > limit / 2))
    return [
        *find_revision(step),
        *(alert for alert, drop in drops if drop > limit),
        *find_list_events(step),
        *find_losses(step),
        *find_falls(step, log),
    ]


def describe_failure(error: Exception) -> Alert:
    if isinstance(error, StoppedError):
        kind, remedy = (
            "run_crashed",
            "Check the time limit of what starts it. The next run finishes the work.",
        )
    elif isinstance(error, QualityError):
        kind, remedy = "run_blocked", "Mend the data, then run again."
    elif isinstance(error, InputError):
        kind, remedy = "run_failed", "Mend the file or the configuration, then run again."
    else:
        kind, remedy = "run_failed", "Run again. If it fails the same way, read the run's log."
    message = (
        str(error)
        if isinstance(error, BrinklineError)
        else f"The run failed: {type(error).__name__}: {error}"
    )
    return Alert(key=f"{kind} {hash_values(message)}", kind=kind, message=message, remedy=remedy)
