"""`brinkline prune`: forgetting old versions."""

from pathlib import Path

from brinkline.schema.inputs import INPUT_TABLES
from brinkline.store.files import replacing
from brinkline.store.folder import Store
from brinkline.store.published_database import refresh_database
from brinkline.store.warehouse import create_tables, open_warehouse
from brinkline.support.database import open_database, quote_text, run_sql


def prune_versions(store: Store, keep: int) -> tuple[list[int], int]:
    """Keep the last `keep` versions. Returns those removed, and the bytes freed.

    The manifests go early, so an interruption leaves at worst files that the next prune removes.
    """
    with store.writing():
        before, removed = _measure(store), store.versions()[:-keep]
        ledger = store.ledger()
        ledger.removed_versions.update(removed)
        store.write_ledger(ledger)
        for version in removed:
            store.manifest_path(version).unlink()
        refresh_database(store)
        manifests = store.manifests()
        blocked = store.blocked()
        tables = set(blocked.tables.values() if blocked else ()).union(
            *(manifest.tables for manifest in manifests)
        )
        needed = set(map(store.table_path, tables))
        needed |= {
            store.partition_path(p.as_of, p.fingerprint)
            for manifest in manifests
            for p in manifest.partitions
        }
        for path in {
            *store.root.glob("partitions/*/*.parquet"),
            *store.root.glob("tables/*.parquet"),
        } - needed:
            path.unlink()
        _compact_warehouse(
            store, [load.load_id for m in manifests for basis in m.bases for load in basis.loads]
        )
        return removed, max(before - _measure(store), 0)


def _compact_warehouse(store: Store, load_ids: list[int]) -> None:
    """DuckDB never gives space back, so what is kept is copied to a new file."""
    with open_warehouse(store) as warehouse:
        # A log left beside the old file would be replayed into the new one.
        warehouse.execute("CHECKPOINT")
    with replacing(store.warehouse, store.work) as draft, open_database(draft) as compact:
        create_tables(compact)
        compact.execute(f"ATTACH {quote_text(store.warehouse)} AS old (READ_ONLY)")
        compact.execute("CREATE TEMP TABLE kept AS SELECT unnest(?::BIGINT[]) AS load_id", [load_ids])
        run_sql(compact, "warehouse/copy_kept")
        for name in INPUT_TABLES:
            compact.execute(
                f"INSERT INTO {name} BY NAME FROM old.{name} SEMI JOIN load_chunks USING (chunk_id)"
            )
        compact.execute("CHECKPOINT")


def _measure(store: Store) -> int:
    files: list[Path] = [store.database, *store.root.rglob("*")]
    return sum(path.stat().st_size for path in files if path.is_file())
