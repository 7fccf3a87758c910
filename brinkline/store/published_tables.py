"""The small tables of brinkline.duckdb, which every build writes anew."""

import json
from collections.abc import Sequence

import polars as pl

from brinkline.schema.columns import Table
from brinkline.schema.derived import ANALYSES
from brinkline.schema.inputs import FIRMS
from brinkline.schema.published import (
    ALERTS,
    LOST_FIGURES,
    PARTITIONS,
    PUBLISHED_TABLES,
    QUALITY_RESULTS,
    QUARANTINE,
    SOURCES,
    VERSIONS,
    WARNINGS,
)
from brinkline.schema.risk import KNOWN_DEFAULTS
from brinkline.store.alert_log import read_alerts, tabulate_alerts
from brinkline.store.current import find_current, list_lost
from brinkline.store.folder import Store
from brinkline.store.manifest import Findings, Manifest
from brinkline.support.database import Connection, append_rows, quote_text


def fill_records(connection: Connection, store: Store, manifests: Sequence[Manifest]) -> None:
    for table in (*PUBLISHED_TABLES, FIRMS, ANALYSES, KNOWN_DEFAULTS):
        create_table(connection, table)
    connection.execute("CREATE TABLE _current (firm_id VARCHAR, as_of DATE)")
    for manifest in manifests:
        append_rows(connection, VERSIONS.name, pl.DataFrame([describe_version(manifest)], VERSIONS.schema))
        partitions = pl.DataFrame(
            [partition.model_dump(exclude={"basis"}) for partition in manifest.partitions]
        )
        append_rows(connection, PARTITIONS.name, partitions.with_columns(version=manifest.version))
    for current in manifests[-1:]:
        _append_findings(connection, store, current.findings, current.version)
        append_rows(connection, "_current", find_current(store, current))
        append_rows(connection, KNOWN_DEFAULTS.name, store.read_derived(current, KNOWN_DEFAULTS.name))
        append_rows(connection, LOST_FIGURES.name, list_lost(store, current))
        computed = [
            (name, found.computed_from, json.dumps(found.settings))
            for name, found in current.analyses.items()
        ]
        append_rows(connection, ANALYSES.name, pl.DataFrame(computed, ANALYSES.schema, orient="row"))
    if blocked := store.blocked():
        _append_findings(connection, store, blocked, None)
    append_rows(connection, ALERTS.name, tabulate_alerts(read_alerts(store).alerts))


def create_table(connection: Connection, table: Table) -> None:
    connection.execute(f"CREATE TABLE IF NOT EXISTS {table.name} ({table.definition})")
    connection.execute(f"COMMENT ON TABLE {table.name} IS {quote_text(table.meaning)}")
    for column in table.columns:
        comment = f"{column.meaning} Unit: {column.unit}." if column.unit else column.meaning
        connection.execute(f'COMMENT ON COLUMN {table.name}."{column.name}" IS {quote_text(comment)}')


def describe_version(manifest: Manifest) -> dict[str, object]:
    return {
        "version": manifest.version,
        "published_at": manifest.published_at.replace(tzinfo=None),
        "flow_run_id": manifest.flow_run_id,
        "headline_model": manifest.basis.models[0].name,
        "first_month": manifest.partitions[0].as_of,
        "last_month": manifest.partitions[-1].as_of,
        "rows": sum(partition.rows for partition in manifest.partitions),
        "simulated": manifest.basis.config.get("simulated", False),
        "changes": "; ".join(manifest.changes),
        "brinkline_version": manifest.libraries["brinkline"],
        "libraries": json.dumps(manifest.libraries),
        "config": json.dumps(manifest.basis.config, ensure_ascii=False),
    }


def _append_findings(connection: Connection, store: Store, findings: Findings, version: int | None) -> None:
    """A blocked run has no version, and adds only the tables that say what was wrong."""
    for table in (QUALITY_RESULTS, QUARANTINE, WARNINGS):
        rows = store.read_table(findings.tables[table.name])
        append_rows(connection, table.name, rows.with_columns(version=pl.lit(version, pl.Int32)))
    for table in (SOURCES, FIRMS) if version else ():
        append_rows(connection, table.name, store.read_table(findings.tables[table.name]))
