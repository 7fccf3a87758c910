"""What changes the published state: a new version, a rollback, or a block."""

import platform
from collections.abc import Mapping, Sequence
from collections.abc import Set as AbstractSet
from datetime import UTC, datetime
from importlib import metadata
from itertools import chain
from typing import Any, NoReturn

import polars as pl

from brinkline.errors import DamageError, QualityError
from brinkline.schema.derived import DERIVED_TABLES
from brinkline.store.alert_log import read_alerts
from brinkline.store.changes import describe_changes
from brinkline.store.folder import Store
from brinkline.store.manifest import Analysis, Basis, Findings, Manifest, Part, Partition
from brinkline.store.mending import Stored, adopt, find_path
from brinkline.store.partitions import is_unharmed, name_partition
from brinkline.store.published_database import refresh_database

LIBRARIES = ("brinkline", "duckdb", "great-expectations", "numba", "numpy", "polars", "prefect", "scipy")


def publish_version(
    store: Store,
    basis: Basis,
    partitions: Sequence[Partition],
    findings: Findings,
    derived: Mapping[str, list[Part]],
    *,
    run_key: str,
    flow_run_id: str | None,
) -> bool:
    """Commit a version unless it would equal the last one, and say whether it was."""
    _adopt_replacements(store, [*partitions, *(part for parts in derived.values() for part in parts)])
    latest = store.latest()
    bases = [basis, *(latest.bases if latest else [])]
    used = sorted({0, *(partition.basis for partition in partitions)})
    renumbered = (
        partition.model_copy(update={"basis": used.index(partition.basis)}) for partition in partitions
    )
    manifest = Manifest(
        **_stamp(store, flow_run_id),
        changes=["the first version"],
        run_key=run_key,
        bases=[bases[position] for position in used],
        findings=findings,
        analyses=latest.analyses if latest else {},
        derived=dict(derived),
        partitions=sorted(renumbered, key=lambda partition: (partition.as_of, partition.model)),
    )
    changes = describe_changes(store, latest, manifest) if latest else manifest.changes
    if latest and not changes and not latest.run_key:
        changes = ["what was lost is made again"]
    if changes:
        _commit(store, manifest.model_copy(update={"changes": changes}))
    return bool(changes)


def _adopt_replacements(store: Store, parts: Sequence[Stored]) -> None:
    """A lost file that this run computed again may have come out with other last digits."""
    hashes = {part.fingerprint: part.sha256 for part in parts}
    for manifest in store.manifests():
        for part in chain[Stored](manifest.partitions, *manifest.derived.values()):
            sha256 = hashes.get(part.fingerprint, part.sha256)
            if sha256 != part.sha256 and not store.is_whole(find_path(store, part), part.sha256):
                adopt(store, part, sha256)


def roll_back(store: Store, version: int) -> int:
    """Publish a version's content again, and return the new number."""
    old, latest = store.manifest(version), store.current()
    _require_whole(store, [old])
    return _publish_copy(
        store, old, {"changes": [f"rollback to version {version}", *describe_changes(store, latest, old)]}
    )


def publish_analyses(
    store: Store, tables: Mapping[str, pl.DataFrame], change: str, settings: Mapping[str, Any] | None = None
) -> int:
    """Publish the last version with these tables, unless it has them. Returns the version that does."""
    latest = store.current()
    _require_whole(store, [latest])
    parts = {
        name: {store.keep_table(DERIVED_TABLES[name].complete(rows)): None} if rows.height else {}
        for name, rows in tables.items()
    }
    if all(name in latest.analyses and latest.analyses[name].parts == parts[name] for name in parts):
        refresh_database(store)
        return latest.version
    found = {
        name: Analysis(parts=dict(own), computed_from=latest.version, settings=dict(settings or {}))
        for name, own in parts.items()
    }
    return _publish_copy(store, latest, {"changes": [change], "analyses": latest.analyses | found})


def _publish_copy(store: Store, old: Manifest, changed: Mapping[str, Any]) -> int:
    reused = [partition.model_copy(update={"reused": True}) for partition in old.partitions]
    copy = old.model_copy(update={**_stamp(store, None), "partitions": reused, **changed})
    _commit(store, copy)
    show_latest(store)
    return copy.version


def _commit(store: Store, manifest: Manifest) -> None:
    """Only if the database can then be built. A run has just checked its own partitions and parts."""
    read_alerts(store)
    own = {p.fingerprint for p in manifest.partitions} | {
        p.sha256 for ps in manifest.derived.values() for p in ps
    }
    _require_whole(store, [*store.manifests(), manifest], own)
    store.commit(manifest)


def _require_whole(
    store: Store, manifests: Sequence[Manifest], checked: AbstractSet[str] = frozenset()
) -> None:
    tables = manifests[-1].tables | {
        sha256 for manifest in manifests for parts in manifest.parts.values() for _, sha256 in parts
    }
    for sha256 in sorted(tables - checked):
        if not store.is_whole(store.table_path(sha256), sha256):
            raise DamageError.about(store.table_path(sha256))
    for part in {p.fingerprint: p for manifest in manifests for p in manifest.partitions}.values():
        if part.fingerprint not in checked and not is_unharmed(store, part):
            raise DamageError.about(name_partition(store, part))


def _stamp(store: Store, flow_run_id: str | None) -> dict[str, Any]:
    return {
        "version": store.next_version(),
        "published_at": datetime.now(UTC),
        "flow_run_id": flow_run_id,
        "libraries": {"python": platform.python_version()}
        | {name: metadata.version(name) for name in LIBRARIES},
    }


def show_latest(store: Store) -> None:
    """After a run that passed, brinkline.duckdb shows the last version and no earlier block."""
    store.set_blocked(None)
    refresh_database(store)


def block_run(store: Store, findings: Findings, reasons: Sequence[str]) -> NoReturn:
    store.set_blocked(findings)
    versions = store.versions()
    outcome = f"version {versions[-1]} stays" if versions else "nothing is published"
    listed = "".join(f"\n- {reason}" for reason in reasons)
    raise QualityError(
        f"The data failed validation, so {outcome}.{listed}\n"
        f"The details are in {store.blocked_report.name}, and in the tables quarantine "
        "and quality_results, where version IS NULL."
    )
