"""dd_edf and the derived tables in brinkline.duckdb, with the parts that only earlier versions have.

Each function is told which parts its table holds already, by month and hash, and changes only what differs.
"""

from collections.abc import Sequence
from collections.abc import Set as AbstractSet
from datetime import date

import numpy as np
import polars as pl

from brinkline.schema.derived import DERIVED_TABLES, PART_COLUMNS, RUN_TABLES
from brinkline.schema.published import DD_EDF
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.store.partitions import in_batches, label_rows, read_partitions
from brinkline.store.published_tables import create_table
from brinkline.support.database import ROW_GROUP, Connection, append_rows, run_sql, stream_rows
from brinkline.support.frames import drop_blank_columns

# Rows between spacers: well under DuckDB's smallest unit of storage.
SPACING = 1000
# A year or so is sorted by firm together, so a query for one firm or one month reads few row groups.
CLUSTER_ROWS = 230_000
MONTHS_AT_ONCE = 24

Held = AbstractSet[tuple[date | None, str]]


def fill_results(connection: Connection, store: Store, manifests: Sequence[Manifest], held: Held) -> None:
    current = {
        partition.sha256: partition for manifest in manifests[-1:] for partition in manifest.partitions
    }
    if held:
        staying = pl.DataFrame(
            [(p.as_of, p.model) for p in current.values() if (p.as_of, p.sha256) in held],
            {"as_of": pl.Date, "model": pl.String},
            orient="row",
        )
        connection.register("staying", staying.to_arrow())
        connection.execute(
            "DELETE FROM dd_edf AS d "
            "WHERE NOT EXISTS (FROM staying WHERE (as_of, model) = (d.as_of, d.model))"
        )
    new = (part for part in current.values() if (part.as_of, part.sha256) not in held)
    for batch in in_batches(new, CLUSTER_ROWS):
        _append_spaced(connection, DD_EDF.name, read_partitions(store, batch), DD_EDF.key)
    connection.execute(f"CREATE TABLE _superseded ({DD_EDF.definition}, sha256 VARCHAR)")
    earlier = {p.sha256: p for manifest in manifests for p in manifest.partitions if p.sha256 not in current}
    for batch in in_batches(earlier.values()):
        _append_spaced(
            connection, "_superseded", read_partitions(store, batch).with_columns(label_rows(batch, "sha256"))
        )


def remove_spacers(connection: Connection) -> None:
    """After the commit: within one transaction the spacers would never reach the disk."""
    flagged = [name for name, table in RUN_TABLES.items() if "flags" in table.names]
    for table in (DD_EDF.name, "_superseded", *flagged, *(f"_superseded_{name}" for name in flagged)):
        connection.execute(f"DELETE FROM {table} WHERE firm_id IS NULL")


def fill_derived(connection: Connection, store: Store, manifests: Sequence[Manifest], held: Held) -> None:
    """A table that is absent has never been computed, except for those that a run may fill."""
    listed = [
        (manifest.version, name, as_of if name in PART_COLUMNS else None, sha256)
        for manifest in manifests
        for name, own in manifest.parts.items()
        for as_of, sha256 in own
    ]
    parts = pl.DataFrame(
        listed, {"version": pl.Int32, "name": pl.String, "as_of": pl.Date, "sha256": pl.String}, orient="row"
    )
    connection.execute("CREATE TABLE _parts (version INTEGER, name VARCHAR, sha256 VARCHAR, as_of DATE)")
    append_rows(connection, "_parts", parts)
    current = manifests[-1].parts if manifests else {}
    for name, table in DERIVED_TABLES.items():
        column = PART_COLUMNS.get(name)
        if not (name in RUN_TABLES or any(name in manifest.analyses for manifest in manifests)):
            continue
        create_table(connection, table)
        shown = current.get(name, [])
        staying = {part for part in shown if column and part in held}
        if name in RUN_TABLES:
            connection.execute(
                f"DELETE FROM {name} WHERE {column or 'NULL::DATE'} NOT IN (SELECT unnest(?::DATE[]))",
                [[as_of for as_of, _ in staying]],
            )
        new = [sha256 for as_of, sha256 in shown if (as_of, sha256) not in staying]
        for start in range(0, len(new), MONTHS_AT_ONCE):
            _append_spaced(connection, name, store.read_table(*new[start : start + MONTHS_AT_ONCE]))
        connection.execute(f"CREATE TABLE _superseded_{name} ({table.definition}, sha256 VARCHAR)")
        earlier = parts.filter(~pl.col("sha256").is_in([sha256 for _, sha256 in shown]), name=name)
        for sha256 in earlier["sha256"].unique(maintain_order=True):
            rows = store.read_table(sha256).with_columns(sha256=pl.lit(sha256))
            _append_spaced(connection, f"_superseded_{name}", rows)
        run_sql(
            connection,
            "published/analysis_history",
            table=name,
            part=f"{name}.{column}" if column else "shared.as_of",
        )


def _append_spaced(connection: Connection, table: str, rows: pl.DataFrame, by: Sequence[str] = ()) -> None:
    """DuckDB 1.0 cannot read a row group whose lists are all empty, as a later release writes it.

    So every row group gets a spacer, a row with a flag and no firm, which is deleted but stays on disk.
    """
    if "flags" not in rows.columns:
        return append_rows(connection, table, rows)
    order = rows.select(pl.arg_sort_by(by)).to_series().to_numpy() if by else np.arange(rows.height)
    spaced = np.insert(order, [*range(0, rows.height, SPACING), rows.height], rows.height)
    spacer = rows.clear(1).with_columns(flags=pl.lit([""]))
    rows = drop_blank_columns(pl.concat([rows, spacer]))
    pieces = (rows[spaced[at : at + ROW_GROUP]] for at in range(0, len(spaced), ROW_GROUP))
    stream_rows(connection, table, pieces, rows.schema)
