"""The record of alerts. It has a lock of its own, for the report of a killed run."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from datetime import date as Day

import polars as pl
from filelock import FileLock
from pydantic import BaseModel, Field

from brinkline.errors import DamageError
from brinkline.schema.published import ALERTS
from brinkline.store.files import UNFINISHED, write_whole
from brinkline.store.folder import Store


class Alert(BaseModel):
    """`key` names the condition. While the alert `is_open`, that condition is not raised again.

    It is `in_doubt` if its figure rests on a doubted input.
    """

    key: str
    kind: str
    message: str
    remedy: str
    firm_id: str | None = None
    as_of: Day | None = None
    date: Day | None = None
    version: int | None = None
    raised_at: datetime = Field(default_factory=lambda: datetime.now(UTC))
    in_doubt: bool = False
    is_open: bool = True
    undelivered: list[str] = []


class AlertLog(BaseModel):
    """`running` is the id of a run that has not ended, and `watched` the last version looked at."""

    running: str | None = None
    watched: int = 0
    alerts: list[Alert] = []

    def add(self, alerts: Iterable[Alert], channels: Iterable[str]) -> None:
        standing, channels = {alert.key for alert in self.alerts if alert.is_open}, list(channels)
        for alert in alerts:
            if alert.key not in standing:
                standing.update([alert.key] * alert.is_open)
                self.alerts.append(alert.model_copy(update={"undelivered": [*channels]}))

    def close_except(self, kinds: Iterable[str], standing: Iterable[Alert]) -> None:
        """End the conditions of these kinds that no longer hold, so that their return is news."""
        kinds, keys = set(kinds), {alert.key for alert in standing}
        for alert in self.alerts:
            if alert.kind in kinds and alert.key not in keys:
                alert.is_open = False


def read_alerts(store: Store) -> AlertLog:
    try:
        return AlertLog.model_validate_json(store.alerts_file.read_bytes())
    except FileNotFoundError:
        return AlertLog()
    except ValueError:
        raise DamageError.about(store.alerts_file) from None


@contextmanager
def editing_alerts(store: Store) -> Iterator[AlertLog]:
    with FileLock(store.root / "alerts.lock"):
        # Its drafts cannot lie in store/work, which belongs to whoever holds the project.
        for left_by_a_kill in store.root.glob(f".*{UNFINISHED}"):
            left_by_a_kill.unlink()
        log = read_alerts(store)
        before = log.model_dump_json()
        try:
            yield log
        finally:
            if log.model_dump_json() != before:
                write_whole(store.alerts_file, log.model_dump_json().encode())


def tabulate_alerts(alerts: Iterable[Alert]) -> pl.DataFrame:
    rows = [alert.model_dump() | {"raised_at": alert.raised_at.replace(tzinfo=None)} for alert in alerts]
    return pl.DataFrame(rows, ALERTS.schema)
