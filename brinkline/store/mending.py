"""Putting back a lost partition or month of a derived table."""

import hashlib
from contextlib import suppress
from datetime import date
from pathlib import Path

import duckdb
import polars as pl

from brinkline.errors import BrinklineError
from brinkline.schema.derived import PART_COLUMNS, RUN_TABLES
from brinkline.schema.published import DD_EDF
from brinkline.store.connection import connect
from brinkline.store.folder import Store, to_parquet
from brinkline.store.manifest import Manifest, Part, Partition
from brinkline.store.older_rows import list_forms
from brinkline.store.partitions import is_intact

Stored = Partition | Part


def find_path(store: Store, part: Stored) -> Path:
    if isinstance(part, Partition):
        return store.partition_path(part.as_of, part.fingerprint)
    return store.table_path(part.sha256)


def restore_exactly(store: Store, manifest: Manifest, name: str, part: Stored) -> bool:
    """From a partition with the same bytes, or from the published database. Returns whether that worked."""
    for twin in (own for other in store.manifests() for own in other.partitions if own.sha256 == part.sha256):
        if is_intact(store, twin):
            store.write(find_path(store, part), find_path(store, twin).read_bytes())
            return True
    copy = read_copy(store, manifest, name, part)
    return copy is not None and write_if_exact(store, part, copy)


def write_if_exact(store: Store, part: Stored, rows: pl.DataFrame) -> bool:
    for content in map(to_parquet, list_forms(rows)):
        if hashlib.sha256(content).hexdigest() == part.sha256:
            store.write(find_path(store, part), content)
            return True
    return False


def restore_latest(store: Store) -> None:
    """Before a run: what can be put back exactly is, and the run computes the rest again."""
    if latest := store.latest():
        for name, parts in (latest.derived | {DD_EDF.name: latest.partitions}).items():
            for part in parts:
                if not store.is_whole(find_path(store, part), part.sha256):
                    restore_exactly(store, latest, name, part)


def read_copy(store: Store, manifest: Manifest, name: str, part: Stored) -> pl.DataFrame | None:
    """The published database holds every version's rows, though under no hash."""
    table = ({DD_EDF.name: DD_EDF} | RUN_TABLES).get(name)
    if table is None:
        return None
    wanted: dict[str, date | str] = {PART_COLUMNS[name]: part.as_of} if name in PART_COLUMNS else {}
    if isinstance(part, Partition):
        wanted = {"as_of": part.as_of, "model": part.model}
    condition = " AND ".join([*(f"{column} = ${column}" for column in wanted), "true"])
    query = f"FROM {name}_at({manifest.version}) WHERE {condition} ORDER BY {', '.join(table.key)}"
    with suppress(BrinklineError, duckdb.Error), connect(store.folder) as connection:
        return table.complete(connection.sql(query, params=wanted).pl())
    return None


def adopt(store: Store, lost: Stored, sha256: str) -> None:
    """Give every version the hash of the file that stands in for a lost one, with other last digits."""

    def mend(part: Stored) -> Stored:
        return (
            part.model_copy(update={"sha256": sha256})
            if find_path(store, part) == find_path(store, lost)
            else part
        )

    for manifest in store.manifests():
        derived = {name: [*map(mend, parts)] for name, parts in manifest.derived.items()}
        mended = manifest.model_copy(
            update={"partitions": [*map(mend, manifest.partitions)], "derived": derived}
        )
        if mended != manifest:
            store.commit(mended)
