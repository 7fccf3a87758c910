"""What is wrong with the data as they stand."""

from collections.abc import Iterator
from datetime import UTC, datetime

import polars as pl

from brinkline.config.operations import Alerts
from brinkline.ingestion.remote.failures import list_failures
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.store.alert_log import Alert
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.support.readable import count

KINDS = ("rows_quarantined", "expectation_failed", "feed_stale", "refresh_failed")

# Days after which a feed is overdue: monthly deliveries with some slack, and quarterly ones for filings.
USUAL_DAYS = {"prices": 45, "rates": 45, "fundamentals": 135}


def find_conditions(store: Store, rules: Alerts, manifest: Manifest) -> Iterator[Alert]:
    tables = manifest.findings.tables
    for (file,), rows in store.read_table(tables["quarantine"]).group_by("file", maintain_order=True):
        yield Alert(
            key=f"quarantine {file} {rows.height}",
            kind="rows_quarantined",
            message=f"{file}: {count(rows.height, 'row')} left out. "
            f"Line {rows['line'][-1]}: {rows['reason'][-1]}",
            remedy="Look at the table quarantine, and mend the file.",
        )
    failed = store.read_table(tables["quality_results"]).filter(
        ~pl.col("success"), ~pl.col("suite").is_in(list(INPUT_TABLES))
    )
    for row in failed.iter_rows(named=True):
        yield Alert(
            key=f"expectation {row['suite']} {row['description']}",
            kind="expectation_failed",
            message=f"{row['suite']}: expected that {row['description']}, but found {row['examples']}.",
            remedy="Look at the table quality_results, then mend the data or the expectation.",
        )
    for name, cause in list_failures(store):
        yield Alert(
            key=f"refresh {name}",
            kind="refresh_failed",
            message=f"{name} could not be refreshed: {cause}",
            remedy="Check the address or the ticker, the credentials and the service. Until then, any last "
            "good copy is used.",
        )
    yield from _find_stale_feeds(store, rules, manifest)


def _find_stale_feeds(store: Store, rules: Alerts, manifest: Manifest) -> Iterator[Alert]:
    """Behind the prices, or behind the calendar. Data that were history when they came are not late."""
    newest, stated = manifest.findings.newest, rules.stale_days
    today = datetime.now(UTC).date()
    for table, usual in USUAL_DAYS.items():
        if table not in newest:
            continue
        last, limit = newest[table], max(stated or usual, usual if table == "fundamentals" else 0)
        came = min(m.published_at for m in store.manifests() if m.findings.newest.get(table) == last).date()
        is_live = stated is not None or (came - last).days <= limit
        reference = max(newest["prices"], today) if is_live else newest["prices"]
        if (reference - last).days > limit:
            sources = ", ".join(
                dict.fromkeys(load.source for load in manifest.basis.loads if load.input_table == table)
            )
            yield Alert(
                key=f"stale {table}",
                kind="feed_stale",
                message=f"The {table} ({sources}) end on {last}, "
                f"{(reference - last).days} days before {reference}.",
                remedy="Check the job that delivers these files, or set stale_days under [alerts].",
            )
