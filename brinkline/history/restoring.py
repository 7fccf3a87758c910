"""Making a damaged partition or month of a derived table again, on any processor."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from datetime import date

import duckdb
import polars as pl

from brinkline.errors import BrinklineError, DamageError
from brinkline.estimation import estimators
from brinkline.history.replay import find_maker, replay_derived, replay_month
from brinkline.schema.columns import Table
from brinkline.schema.derived import PART_COLUMNS, RUN_TABLES
from brinkline.schema.published import DD_EDF
from brinkline.store.connection import connect
from brinkline.store.folder import Store, to_parquet
from brinkline.store.manifest import Manifest, Part, Partition
from brinkline.store.rounding import agree

REPAIRED = "was damaged, and is repaired"
ROUNDED = f"{REPAIRED}; its last digits may differ, as they do on another processor"
# The revisions of the solvers that `replay_month` can follow.
REPLAYED_REVISIONS = (1, estimators.REVISION)


def restore_partition(store: Store, manifest: Manifest, part: Partition) -> str | None:
    """Returns the words for what was done, or None if the rows cannot be had."""
    basis = manifest.bases[part.basis]
    model = next(model for model in basis.models if model.name == part.model)
    content = _find_content(
        part.sha256,
        _read_copy(store, DD_EDF, manifest.version, as_of=part.as_of, model=part.model),
        lambda: replay_month(store, basis, part.as_of, [model])[0],
        is_same_method=basis.revision in REPLAYED_REVISIONS,
    )
    if content is None:
        return None
    store.write(store.partition_path(part.as_of, part.fingerprint), content)
    return _adopt(store, part.sha256, content)


def restore_part(store: Store, manifest: Manifest, name: str, part: Part) -> str | None:
    """Likewise for a month or a day of a derived table."""
    copy, maker = None, find_maker(store.manifests(), name, part)
    if name in RUN_TABLES:
        day = {PART_COLUMNS[name]: part.as_of} if name in PART_COLUMNS else {}
        copy = _read_copy(store, RUN_TABLES[name], manifest.version, **day)
    content = _find_content(
        part.sha256,
        copy,
        lambda: replay_derived(store, maker, part.as_of, [name])[0] if maker else None,
        is_same_method=True,
    )
    if content is None:
        return None
    store.write(store.table_path(hashlib.sha256(content).hexdigest()), content)
    return _adopt(store, part.sha256, content)


def _find_content(
    sha256: str,
    copy: pl.DataFrame | None,
    compute: Callable[[], pl.DataFrame | None],
    *,
    is_same_method: bool,
) -> bytes | None:
    """The very bytes if they can be had. Else rows that differ from the lost ones by rounding at most."""
    if copy is not None and hashlib.sha256(content := to_parquet(copy)).hexdigest() == sha256:
        return content
    try:
        again = compute()
    except DamageError:
        return None
    if again is None:
        return None
    if hashlib.sha256(content := to_parquet(again)).hexdigest() == sha256:
        return content
    # Another release of Polars writes the same rows as other bytes.
    if copy is not None and agree(copy, again):
        return to_parquet(copy)
    return content if is_same_method else None


def _read_copy(store: Store, table: Table, version: int, **wanted: date | str) -> pl.DataFrame | None:
    """The published database holds every version's rows, though under no hash."""
    condition = " AND ".join([*(f"{column} = ${column}" for column in wanted), "true"])
    with suppress(BrinklineError, duckdb.Error), connect(store.folder) as connection:
        query = f"FROM {table.name}_at({version}) WHERE {condition} ORDER BY {', '.join(table.key)}"
        return table.complete(connection.sql(query, params=wanted).pl())
    return None


def _adopt(store: Store, lost: str, content: bytes) -> str:
    """Give the manifests the new file's hash, if that is another."""
    found = hashlib.sha256(content).hexdigest()
    if found == lost:
        return REPAIRED
    for manifest in store.manifests():
        if (renamed := manifest.replace_hash(lost, found)) != manifest:
            store.commit(renamed)
    return ROUNDED
