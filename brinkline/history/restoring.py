"""Making a damaged partition or month of a derived table again, on any processor."""

import hashlib
from contextlib import suppress

import polars as pl

from brinkline.errors import DamageError
from brinkline.estimation import estimators
from brinkline.history.replay import find_maker, replay_derived, replay_month
from brinkline.schema.doubts import DOUBT
from brinkline.store.folder import Store, to_parquet
from brinkline.store.manifest import Basis, Manifest, Partition
from brinkline.store.mending import Stored, adopt, find_path, read_copy, restore_exactly, write_if_exact
from brinkline.store.rounding import agree

REPAIRED = "was damaged, and is repaired"


def restore(store: Store, manifest: Manifest, name: str, part: Stored) -> str | None:
    """The very bytes if they can be had, else rows that differ by rounding at most. Says which."""
    if restore_exactly(store, manifest, name, part):
        return REPAIRED
    if not (computed := _compute_again(store, manifest, name, part)):
        return None
    rows, basis = computed
    if write_if_exact(store, part, rows):
        return REPAIRED
    content = to_parquet(rows)
    copy = read_copy(store, manifest, name, part)
    # Another release of Polars writes the same rows as other bytes.
    if copy is not None and agree(*(own.drop(DOUBT.name, strict=False) for own in (copy, rows))):
        content = to_parquet(copy)
    elif basis.revision != estimators.REVISION:
        return None
    sha256 = hashlib.sha256(content).hexdigest()
    store.write(find_path(store, part.model_copy(update={"sha256": sha256})), content)
    adopt(store, part, sha256)
    return f"{REPAIRED}; its last digits may differ, as they do on another processor"


def _compute_again(
    store: Store, manifest: Manifest, name: str, part: Stored
) -> tuple[pl.DataFrame, Basis] | None:
    with suppress(DamageError):
        if isinstance(part, Partition):
            basis = manifest.bases[part.basis]
            models = [model for model in basis.models if model.name == part.model]
            return replay_month(store, basis, part.as_of, models)[0], basis
        if maker := find_maker(store.manifests(), name, part):
            return replay_derived(store, maker, part.as_of, [name])[0], maker.basis
    return None
