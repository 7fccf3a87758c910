"""The way back from a file that cannot be made again: the versions that need it go on without."""

from contextlib import suppress

import polars as pl

from brinkline.config.operations import Quality
from brinkline.errors import BrinklineError
from brinkline.inputs.stored import open_inputs
from brinkline.publishing.joining import join_inputs
from brinkline.quality.input_gate import inspect_rows
from brinkline.schema.inputs import FIRMS
from brinkline.schema.published import QUALITY_RESULTS, QUARANTINE, SOURCES, WARNINGS
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.store.warehouse import open_warehouse

FINDINGS = {table.name: table.schema for table in (SOURCES, QUARANTINE, QUALITY_RESULTS, WARNINGS, FIRMS)} | {
    "defaults": pl.Schema({"firm_id": pl.String, "date": pl.Date}),
    "firm_files": pl.Schema(
        {"firm_id": pl.String, "last_date": pl.Date, "input": pl.String, "file": pl.String, "line": pl.Int64}
    ),
}


def validate_again(store: Store, manifest: Manifest) -> None:
    """That keeps the tables of findings anew, and most come out with the same bytes."""
    with suppress(BrinklineError), open_inputs(store, manifest.basis) as inputs:
        rules = Quality.model_validate(manifest.basis.config.get("quality", {}))
        inspection = inspect_rows(store, inputs, None, rules.max_quarantine_share)
        join_inputs(store, inputs, None, manifest.basis, inspection)


def give_up_table(store: Store, sha256: str) -> str:
    """Rewrite each manifest that names the file. Returns the words for what is lost."""
    outcome, lost = store.set_aside(store.table_path(sha256)), dict[str, list[int]]()
    for manifest in (manifest for manifest in store.manifests() if sha256 in manifest.tables):
        emptied = {
            n: store.keep_table(FINDINGS[n].to_frame())
            for n, own in manifest.findings.tables.items()
            if own == sha256
        }
        derived = (name for name, parts in manifest.parts.items() if any(own == sha256 for _, own in parts))
        for name in (*emptied, *derived):
            lost.setdefault(name, []).append(manifest.version)
        without = {
            "run_key": "",
            "findings": manifest.findings.model_copy(update={"tables": manifest.findings.tables | emptied}),
            "derived": {
                n: [part for part in parts if part.sha256 != sha256] for n, parts in manifest.derived.items()
            },
            "analyses": {
                name: found for name, found in manifest.analyses.items() if sha256 not in found.parts
            },
        }
        store.commit(manifest.model_copy(update=without))
    named = "; ".join(f"{name} in version {', '.join(map(str, versions))}" for name, versions in lost.items())
    return f"{outcome}; its rows are gone from {named}"


def give_up_inputs(store: Store, load_ids: set[int], *, is_damaged: bool) -> str:
    """A damaged warehouse makes way for an empty one. The next run reads the files that are still there."""
    outcome = "is lost"
    if is_damaged:
        store.set_aside(store.warehouse.with_suffix(".duckdb.wal"))
        outcome = store.set_aside(store.warehouse)
    with open_warehouse(store):
        ledger = store.ledger()
        ledger.lost_loads |= load_ids
        store.write_ledger(ledger)
    return (
        f"{outcome}; the next run reads your files again, and versions made from others cannot be explained"
    )
