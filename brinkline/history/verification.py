"""`brinkline verify`: is the record whole, and does it follow from what was known at the time?"""

import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from datetime import date

import duckdb
import polars as pl

from brinkline.errors import DamageError, InputError
from brinkline.estimation import estimators
from brinkline.history.records import check_records, forget_version
from brinkline.history.replay import find_maker, replay_derived, replay_month
from brinkline.history.restoring import restore
from brinkline.history.salvage import give_up_inputs, give_up_table, validate_again
from brinkline.history.verdict import Verdict
from brinkline.ingestion.chunks import hash_rows
from brinkline.publishing.recipes import RECIPES
from brinkline.schema.derived import DERIVED_TABLES
from brinkline.schema.doubts import DOUBT
from brinkline.schema.published import DD_EDF
from brinkline.store.connection import connect
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis, Manifest, Part, Partition
from brinkline.store.partitions import in_batches, is_intact, name_partition, read_partitions
from brinkline.store.published_database import refresh_database, shows_store
from brinkline.store.rounding import find_changes
from brinkline.store.warehouse import list_held_tables, read_warehouse
from brinkline.support.database import Connection
from brinkline.support.readable import count

BATCH_ROWS = 500_000


def verify_store(store: Store, months: int, seed: int | None, *, repair: bool) -> Iterator[Verdict]:
    """Only `repair` needs write access, but given that, a bad brinkline.duckdb is rebuilt."""
    with suppress(DamageError):
        store.check_format()
    if not (store.root / "versions").is_dir():
        raise InputError(
            f"{store.folder} has no version. Publish one with `brinkline run`, or name its folder."
        )
    with ExitStack() as stack:
        may_write = True
        try:
            stack.enter_context(store.holding())
        except OSError:
            if repair:
                raise
            may_write = False
        records = list(check_records(store, repair))
        yield from records
        if all(verdict.passed for verdict in records) and store.versions():
            yield from _check_versions(store, months, seed, repair, may_write)


def _check_versions(
    store: Store, months: int, seed: int | None, repair: bool, may_write: bool
) -> Iterator[Verdict]:
    inputs, lacking = _check_inputs(store, repair)
    yield from inputs
    stored = [
        *_check_partitions(store, repair),
        *_check_derived(store, repair),
        *_check_tables(store, repair),
    ]
    yield from stored
    if not (manifests := store.manifests()):
        store.database.unlink(missing_ok=True)
        return
    is_whole = all(verdict.passed for verdict in stored)
    if is_whole:
        yield _check_database(store, manifests[-1], may_write)
    if lacking.isdisjoint(load.load_id for basis in manifests[-1].bases for load in basis.loads):
        published = sorted({partition.as_of for partition in manifests[-1].partitions})
        usable = [m for m in manifests if lacking.isdisjoint(load.load_id for load in m.basis.loads)]
        for as_of in sorted(random.Random(seed).sample(published, min(months, len(published)))):
            yield from _check_month(store, manifests[-1], as_of)
            if is_whole:
                yield from _check_derived_month(store, usable, as_of)


def _check_inputs(store: Store, repair: bool) -> tuple[list[Verdict], set[int]]:
    """With the loads that cannot be used."""
    files = {load.load_id: load.file for m in store.manifests() for basis in m.bases for load in basis.loads}
    name, excused = store.name_of(store.warehouse), store.ledger().lost_loads
    try:
        held, damaged = _read_loads(store)
        faults = [f"{name}: the copy of {files[load]} is damaged" for load in damaged & files.keys()]
    except (DamageError, duckdb.Error, OSError) as error:
        held, faults = set(), [f"{name} is damaged or missing ({type(error).__name__})"]
    is_damaged = bool(faults)
    lacking = files.keys() - (set() if is_damaged else held)
    if not is_damaged:
        faults = [f"{name} lacks its copy of {files[load]}" for load in lacking - excused]
    if not faults:
        gone = f"; those of {len(lacking):,} more were lost earlier" if lacking else ""
        return [
            Verdict(
                True, f"the kept rows of {count(len(files) - len(lacking), 'file')} match their hashes{gone}"
            )
        ], lacking
    outcome = give_up_inputs(store, lacking, is_damaged=is_damaged) if repair else ""
    remedy = f", and {outcome}" if repair else "; restore it, or run `verify --repair`"
    return [Verdict(repair, fault + remedy) for fault in faults], lacking


def _read_loads(store: Store) -> tuple[set[int], set[int]]:
    """The loads that the warehouse has, and those of them whose rows do not match their hashes."""
    sums: dict[int, int] = {}
    with read_warehouse(store) as workspace:
        for table in list_held_tables(workspace):
            for batch in workspace.sql(f"FROM warehouse.{table.name}").to_arrow_reader(BATCH_ROWS):
                rows = pl.DataFrame(batch)
                hashed = rows.select("chunk_id", hash=pl.Series(hash_rows(rows, table)).cast(pl.Int128))
                for chunk_id, total in hashed.group_by("chunk_id").sum().iter_rows():
                    sums[chunk_id] = (sums.get(chunk_id, 0) + total) % 2**64
        for name in ("line_runs", "rejects"):
            workspace.sql(f"SELECT sum(hash(*COLUMNS(*))) FROM warehouse.{name}").fetchall()
        chunks = workspace.sql("SELECT load_id, chunk_id FROM warehouse.load_chunks").fetchall()
        held = {load_id for load_id, *_ in workspace.sql("FROM warehouse.loads").fetchall()}
    return held, {load_id for load_id, chunk_id in chunks if sums.get(chunk_id) != chunk_id}


def _check_tables(store: Store, repair: bool) -> Iterator[Verdict]:
    manifests = store.manifests()
    derived = {part.sha256 for manifest in manifests for parts in manifest.derived.values() for part in parts}
    for sha256, manifest in {sha256: m for m in manifests for sha256 in m.tables - derived}.items():
        if store.holds_table(sha256):
            continue
        subject = (
            f"{store.name_of(store.table_path(sha256))} of version {manifest.version} is damaged or missing"
        )
        if not repair:
            yield Verdict(False, f"{subject}; restore it, or run `verify --repair`")
            continue
        validate_again(store, manifest)
        yield Verdict(
            True,
            f"{subject}, and {'is repaired' if store.holds_table(sha256) else give_up_table(store, sha256)}",
        )


def _check_partitions(store: Store, repair: bool) -> Iterator[Verdict]:
    manifests = store.manifests()
    distinct = {part.fingerprint: (manifest, part) for manifest in manifests for part in manifest.partitions}
    damaged = [(manifest, part) for manifest, part in distinct.values() if not is_intact(store, part)]
    for manifest, part in damaged:
        name = f"{name_partition(store, part)} of version {manifest.version}"
        if not repair:
            yield Verdict(False, f"{name} is damaged or missing; `verify --repair` solves it again")
            continue
        if outcome := restore(store, manifest, DD_EDF.name, part):
            yield Verdict(True, f"{name} {outcome}")
            continue
        for version in (
            m.version
            for m in store.manifests()
            if any(p.fingerprint == part.fingerprint for p in m.partitions)
        ):
            outcome = forget_version(store, version)
            store.set_aside(store.manifest_path(version))
            yield Verdict(True, f"{name} is damaged, and cannot be solved again; {outcome}")
    yield Verdict(True, f"{count(len(distinct) - len(damaged), 'partition')} match their hashes")


def _check_derived(store: Store, repair: bool) -> Iterator[Verdict]:
    manifests = store.manifests()
    distinct = {p.sha256: (m, name, p) for m in manifests for name, own in m.derived.items() for p in own}
    damaged = [found for sha256, found in distinct.items() if not store.holds_table(sha256)]
    for manifest, name, part in damaged:
        subject = f"{part.as_of:%Y-%m} of {name} ({store.name_of(store.table_path(part.sha256))})"
        if not repair:
            yield Verdict(False, f"{subject} is damaged or missing; `verify --repair` derives it again")
            continue
        outcome = restore(store, manifest, name, part)
        outcome = outcome or f"cannot be derived again, and {give_up_table(store, part.sha256)}"
        yield Verdict(True, f"{subject} {outcome}")
    if distinct:
        yield Verdict(
            True, f"{count(len(distinct) - len(damaged), 'part')} of derived tables match their hashes"
        )


def _check_database(store: Store, manifest: Manifest, may_write: bool) -> Verdict:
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
    if not may_write:
        return Verdict(
            False, f"{store.database.name} is lost or differs; with write access, `verify` rebuilds it"
        )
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
        # The early warnings are a record of what earlier runs saw, and cannot be derived.
        for part in (part for part in parts if part.as_of == as_of and name in RECIPES):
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
            subject = f"{as_of:%Y-%m}, solved again from inputs cut off at {as_of},"
            if basis.revision == estimators.REVISION:
                yield _compare(published, again, subject)
                continue
            verdict = _compare(published.drop(DOUBT.name), again.drop(DOUBT.name), subject)
            other_rules = (
                f"{as_of:%Y-%m} is from an earlier release with other repairs, so only its hash is checked"
            )
            yield verdict if verdict.passed else Verdict(True, other_rules)


def _replay(store: Store, basis: Basis, parts: Sequence[Partition]) -> list[pl.DataFrame]:
    models = {model.name: model for model in basis.models}
    return replay_month(store, basis, parts[0].as_of, [models[part.model] for part in parts])


def _compare(published: pl.DataFrame, again: pl.DataFrame, subject: str) -> Verdict:
    if published.equals(again):
        return Verdict(True, f"{subject} gives its {count(published.height, 'row')} to the last bit")
    if published.height != again.height:
        return Verdict(False, f"{subject} gives {count(again.height, 'row')}, not {published.height:,}")
    for differs in find_changes(published, again):
        for row in published.filter(differs).head(1).iter_rows(named=True):
            model = f" under {row['model']}" if "model" in row else ""
            return Verdict(
                False, f"{subject} differs in {differs.name}, first for {row.get('firm_id', 'all')}{model}"
            )
    return Verdict(True, f"{subject} agrees to 1e-8 but not to the bit, as on another machine or release")
