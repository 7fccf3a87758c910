"""`brinkline verify`: is the record whole, and does it follow from what was known at the time?"""

import hashlib
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import duckdb
import polars as pl

from brinkline.errors import BrinklineError
from brinkline.history.replay import find_maker, replay_derived, replay_month
from brinkline.ingestion.chunks import hash_rows
from brinkline.schema.derived import DERIVED_TABLES
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.schema.published import DD_EDF
from brinkline.store.connection import connect
from brinkline.store.folder import Store, to_parquet
from brinkline.store.manifest import Basis, Manifest, Part, Partition
from brinkline.store.partitions import in_batches, is_intact, name_partition, read_partitions
from brinkline.store.published_database import refresh_database, shows_store
from brinkline.store.warehouse import read_warehouse
from brinkline.support.database import Connection
from brinkline.support.readable import count

# Another processor or library may round differently, but no leak is this small.
OTHER_MACHINE_TOLERANCE = 1e-8
BATCH_ROWS = 500_000


@dataclass(frozen=True)
class Verdict:
    passed: bool
    detail: str


def verify_store(store: Store, months: int, seed: int | None, *, repair: bool) -> Iterator[Verdict]:
    """Each check in turn. A lost or altered brinkline.duckdb is rebuilt; partitions only on `repair`."""
    with store.writing():
        manifests = store.manifests()
        inputs = list(_check_inputs(store, manifests))
        yield from inputs
        stored = [
            *_check_tables(store, manifests),
            *_check_partitions(store, manifests, repair),
            *_check_derived(store, manifests, repair),
        ]
        yield from stored
        if all(verdict.passed for verdict in stored):
            yield _check_database(store, manifests[-1])
        if all(verdict.passed for verdict in inputs):
            published = sorted({partition.as_of for partition in manifests[-1].partitions})
            for as_of in sorted(random.Random(seed).sample(published, min(months, len(published)))):
                yield from _check_month(store, manifests[-1], as_of)
                if all(verdict.passed for verdict in stored):
                    yield from _check_derived_month(store, manifests, as_of)


def _check_inputs(store: Store, manifests: Sequence[Manifest]) -> Iterator[Verdict]:
    files = {
        load.load_id: load.file for manifest in manifests for basis in manifest.bases for load in basis.loads
    }
    sums: dict[int, int] = {}
    try:
        with read_warehouse(store) as workspace:
            for name, table in INPUT_TABLES.items():
                for batch in workspace.sql(f"FROM warehouse.{name}").to_arrow_reader(BATCH_ROWS):
                    rows = pl.DataFrame(batch)
                    hashed = rows.select("chunk_id", hash=pl.Series(hash_rows(rows, table)).cast(pl.Int128))
                    for chunk_id, total in hashed.group_by("chunk_id").sum().iter_rows():
                        sums[chunk_id] = (sums.get(chunk_id, 0) + total) % 2**64
            chunks = workspace.sql("SELECT load_id, chunk_id FROM warehouse.load_chunks").fetchall()
            held = {load_id for (load_id,) in workspace.sql("SELECT load_id FROM warehouse.loads").fetchall()}
    except (BrinklineError, duckdb.Error, OSError) as error:
        yield Verdict(False, f"the warehouse cannot be read: {error}")
        return
    damaged = {
        load_id for load_id, chunk_id in chunks if sums.get(chunk_id) != chunk_id
    } | files.keys() - held
    for load_id in damaged & files.keys():
        yield Verdict(
            False, f"the warehouse's copy of {files[load_id]} is damaged; restore store/ from a backup"
        )
    if not damaged & files.keys():
        yield Verdict(True, f"the kept rows of {count(len(files), 'file')} match their hashes")


def _check_tables(store: Store, manifests: Sequence[Manifest]) -> Iterator[Verdict]:
    derived = {part.sha256 for manifest in manifests for parts in manifest.derived.values() for part in parts}
    for sha256 in {sha256 for manifest in manifests for sha256 in manifest.tables} - derived:
        try:
            store.read_table(sha256)
        except BrinklineError as error:
            yield Verdict(False, str(error))


def _check_partitions(store: Store, manifests: Sequence[Manifest], repair: bool) -> Iterator[Verdict]:
    distinct = {part.sha256: (manifest, part) for manifest in manifests for part in manifest.partitions}
    damaged = [(manifest, part) for manifest, part in distinct.values() if not is_intact(store, part)]
    for manifest, part in damaged:
        name = f"{name_partition(store, part)} of version {manifest.version}"
        if not repair:
            yield Verdict(False, f"{name} is damaged or missing; `verify --repair` solves it again")
            continue
        (rows,) = _replay(store, manifest.bases[part.basis], [part])
        content = to_parquet(rows)
        if hashlib.sha256(content).hexdigest() == part.sha256:
            store.write(store.partition_path(part.as_of, part.fingerprint), content)
            yield Verdict(True, f"{name} was damaged, and is repaired")
        else:
            yield Verdict(
                False, f"{name} is damaged, and this release gives other bytes; restore it, or prune"
            )
    yield Verdict(True, f"{count(len(distinct) - len(damaged), 'partition')} match their hashes")


def _check_derived(store: Store, manifests: Sequence[Manifest], repair: bool) -> Iterator[Verdict]:
    distinct = {p.sha256: (name, p) for m in manifests for name, parts in m.derived.items() for p in parts}
    damaged = [found for sha256, found in distinct.items() if not store.holds_table(sha256)]
    for name, part in damaged:
        subject = f"{part.as_of:%Y-%m} of {name} ({store.name_of(store.table_path(part.sha256))})"
        if not repair:
            yield Verdict(False, f"{subject} is damaged or missing; `verify --repair` derives it again")
            continue
        if maker := find_maker(manifests, name, part):
            store.keep_table(*replay_derived(store, maker, part.as_of, [name]))
        if store.holds_table(part.sha256):
            yield Verdict(True, f"{subject} was damaged, and is repaired")
        else:
            yield Verdict(False, f"{subject} is damaged, and cannot be derived again; restore it, or prune")
    if distinct:
        yield Verdict(
            True, f"{count(len(distinct) - len(damaged), 'part')} of derived tables match their hashes"
        )


def _check_database(store: Store, manifest: Manifest) -> Verdict:
    if shows_store(store):
        try:
            with connect(store.folder) as connection:
                results = (read_partitions(store, batch) for batch in in_batches(manifest.partitions))
                agrees = _holds(connection, DD_EDF.name, results) and all(
                    _holds(connection, name, [store.read_derived(manifest, name)])
                    for name in DERIVED_TABLES
                    if name in manifest.parts
                )
            if agrees:
                return Verdict(True, f"the results in {store.database.name} equal version {manifest.version}")
        except duckdb.Error:
            pass
    refresh_database(store, force=True)
    return Verdict(True, f"{store.database.name} was lost or differed from the store, and is rebuilt")


def _holds(connection: Connection, table: str, batches: Iterable[pl.DataFrame]) -> bool:
    total = "SELECT coalesce(sum(hash(*COLUMNS(*))), 0) FROM {}"
    difference = connection.sql(total.format(table)).fetchall()[0][0]
    for rows in batches:
        connection.register("stored", rows.to_arrow())
        difference -= connection.sql(total.format("stored")).fetchall()[0][0]
    return bool(difference == 0)


def _check_derived_month(store: Store, manifests: Sequence[Manifest], as_of: date) -> Iterator[Verdict]:
    by_maker: dict[int, dict[str, Part]] = {}
    for name, parts in manifests[-1].derived.items():
        for part in (part for part in parts if part.as_of == as_of):
            if maker := find_maker(manifests, name, part):
                by_maker.setdefault(maker.version, {})[name] = part
            else:
                reason = "is from an earlier release or a pruned version, so only its hash is checked"
                yield Verdict(True, f"{as_of:%Y-%m} of {name} {reason}")
    for version, own in by_maker.items():
        for name, again in zip(
            own, replay_derived(store, store.manifest(version), as_of, [*own]), strict=True
        ):
            subject = f"{as_of:%Y-%m} of {name}, derived again from what was known then,"
            yield _compare(store.read_table(own[name].sha256), again, subject)


def _check_month(store: Store, manifest: Manifest, as_of: date) -> Iterator[Verdict]:
    for position, basis in enumerate(manifest.bases):
        parts = [
            p for p in manifest.partitions if (p.as_of, p.basis) == (as_of, position) and is_intact(store, p)
        ]
        if parts:
            published, again = (
                read_partitions(store, parts),
                pl.concat(_replay(store, basis, parts)),
            )
            yield _compare(published, again, f"{as_of:%Y-%m}, solved again from inputs cut off at {as_of},")


def _replay(store: Store, basis: Basis, parts: Sequence[Partition]) -> list[pl.DataFrame]:
    models = {model.name: model for model in basis.models}
    return replay_month(store, basis, parts[0].as_of, [models[part.model] for part in parts])


def _compare(published: pl.DataFrame, again: pl.DataFrame, subject: str) -> Verdict:
    if published.equals(again):
        return Verdict(True, f"{subject} gives its {count(published.height, 'row')} to the last bit")
    if published.height != again.height:
        return Verdict(False, f"{subject} gives {count(again.height, 'row')}, not {published.height:,}")
    for column in published.drop("iterations", "residual", strict=False):
        agrees = column.eq_missing(again[column.name])
        if column.dtype.is_float():
            gap = (column - again[column.name]).abs()
            agrees |= (gap <= OTHER_MACHINE_TOLERANCE * (1 + column.abs())).fill_null(False)
        for row in published.filter(~agrees).head(1).iter_rows(named=True):
            model = f" under {row['model']}" if "model" in row else ""
            return Verdict(
                False, f"{subject} differs in {column.name}, first for {row.get('firm_id', 'all')}{model}"
            )
    return Verdict(True, f"{subject} agrees to 1e-8 but not to the bit, as on another machine or release")
