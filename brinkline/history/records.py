"""Checking and mending the store's small records: its format, ledger, manifests and alerts."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC
from functools import partial
from pathlib import Path
from typing import Any

import duckdb

from brinkline.errors import BrinklineError, DamageError
from brinkline.history.verdict import Verdict
from brinkline.store.alert_log import Alert, AlertLog, read_alerts
from brinkline.store.connection import connect
from brinkline.store.folder import Store
from brinkline.store.ledger import Ledger


def check_records(store: Store, repair: bool) -> Iterator[Verdict]:
    """Only what is wrong, or was. Where all of it passes, each record can be read."""

    def settle(path: Path, fault: str, mend: Callable[[], str]) -> Verdict:
        subject = f"{store.name_of(path)} {fault}"
        if repair:
            return Verdict(True, f"{subject}, and {store.set_aside(path)}; {mend()}")
        return Verdict(False, f"{subject}; restore it, or run `verify --repair`")

    published = _ask_database(store, "SELECT version FROM versions")
    newest = max([0, *store.versions(), *(row["version"] for row in published)])
    is_unmarked = not _can_read(store.check_format) or store.check_format() is None
    if not _can_read(store.ledger) or (
        not is_unmarked and store.check_format() != 1 and not store.ledger_file.exists()
    ):
        yield settle(store.ledger_file, "is damaged or missing", lambda: _infer_ledger(store, newest))
    if is_unmarked:
        yield settle(store.format_file, "is damaged or missing", lambda: _mark_format(store))
    for path in sorted(
        set((store.root / "versions").glob("[!.]*")) - set(map(store.manifest_path, store.versions()))
    ):
        yield settle(path, "is no manifest, but perhaps a sync tool's copy", lambda: "nothing is lost")
    ledger = store.ledger() if _can_read(store.ledger) else Ledger.infer(store.versions())
    for version in range(1, max(ledger.last, newest) + 1):
        is_there = store.manifest_path(version).exists()
        if not _can_read(store.manifest, version) if is_there else version not in ledger.removed_versions:
            fault = f"of version {version} is {'damaged' if is_there else 'missing'}"
            yield settle(store.manifest_path(version), fault, partial(forget_version, store, version))
    if not _can_read(read_alerts, store) or (store.versions() and not store.alerts_file.exists()):
        yield settle(store.alerts_file, "is damaged or missing", lambda: _restore_alerts(store))
    if not _can_read(store.blocked) or not all(
        map(store.holds_table, getattr(store.blocked(), "tables", {}).values())
    ):
        yield settle(
            store.blocked_file, "is damaged or lacks a table", lambda: "the next run finds the same again"
        )


def forget_version(store: Store, version: int) -> str:
    ledger = store.ledger()
    ledger.last = max(ledger.last, version)
    ledger.removed_versions.add(version)
    store.write_ledger(ledger)
    return f"version {version} is lost, and its number is not used again"


def _can_read(read: Callable[..., object], *arguments: object) -> bool:
    try:
        read(*arguments)
    except DamageError:
        return False
    return True


def _ask_database(store: Store, query: str) -> list[dict[str, Any]]:
    """The published database is a second copy of some records."""
    with suppress(BrinklineError, duckdb.Error), connect(store.folder) as connection:
        return connection.sql(query).pl().to_dicts()
    return []


def _infer_ledger(store: Store, newest: int) -> str:
    store.write_ledger(Ledger.infer(store.versions()).model_copy(update={"last": newest}))
    return "it is made again from the versions"


def _mark_format(store: Store) -> str:
    store.write_ledger(store.ledger())
    store.mark_format()
    return "it is written again"


def _restore_alerts(store: Store) -> str:
    alerts = [
        Alert.model_validate(
            row | {"key": "restored", "is_open": False, "raised_at": row["raised_at"].replace(tzinfo=UTC)}
        )
        for row in _ask_database(store, "FROM alerts")
    ]
    log = AlertLog(alerts=alerts, watched=max(store.versions(), default=0))
    store.write(store.alerts_file, log.model_dump_json().encode())
    return f"{len(alerts):,} alerts are restored from the database, but not which were open or undelivered"
