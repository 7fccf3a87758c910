"""brinkline.duckdb: built from the store beside the old file, then renamed over it."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import duckdb

from brinkline.errors import BrinklineError
from brinkline.schema.derived import RUN_TABLES
from brinkline.schema.published import DD_EDF
from brinkline.store.alert_log import read_alerts
from brinkline.store.connection import connect
from brinkline.store.files import hash_file, hash_values, replacing
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.store.published_results import Held, fill_derived, fill_results, remove_spacers
from brinkline.store.published_tables import fill_records
from brinkline.support.database import Connection, open_database, quote_text, run_sql

# The oldest format, which every DuckDB client from 1.0 on can open.
STORAGE_VERSION = "v1.0.0"
LARGE_TABLES = [DD_EDF.name, *RUN_TABLES]
# A copy of the old file is amended only where that saves time, and while its deleted parts are few.
LEAST_ROWS_TO_AMEND = 200_000
MOST_WASTE = 0.2
# Raise it to have every database built anew, and not amended.
REVISION = 2


def refresh_database(store: Store, *, force: bool = False) -> None:
    """Make the database show the store's present state. With `force`, nothing of the old file is trusted."""
    if not force and shows_store(store):
        return
    state, manifests = _state_of(store), store.manifests()
    held, waste = (frozenset(), 0) if force else _find_reusable(store, manifests)
    with replacing(store.database, store.work) as draft:
        if held:
            shutil.copyfile(store.database, draft)
        with open_database(temp_directory=str(store.work / "spill"), max_vacuum_tasks=0) as connection:
            connection.execute(f"ATTACH {quote_text(draft)} AS draft (STORAGE_VERSION '{STORAGE_VERSION}')")
            connection.execute("USE draft")
            if held:
                _drop_small_tables(connection)
            connection.begin()
            fill_records(connection, store, manifests)
            fill_results(connection, store, manifests, held)
            fill_derived(connection, store, manifests, held)
            run_sql(connection, "published/views")
            connection.execute(
                "CREATE TABLE _state AS SELECT ? AS state, ? AS waste, ? AS layout", [state, waste, _layout()]
            )
            connection.commit()
            remove_spacers(connection)
            connection.execute("CHECKPOINT draft")
        # Left by a client that opened the old file to write, it would be replayed into the new one.
        _log_of(store.database).unlink(missing_ok=True)


def shows_store(store: Store) -> bool:
    try:
        with connect(store.folder) as connection:
            return connection.sql("SELECT state FROM _state").fetchall() == [(_state_of(store),)]
    except (BrinklineError, duckdb.Error):
        return False


def _state_of(store: Store) -> str:
    manifests = [hash_file(store.manifest_path(version)) for version in store.versions()]
    return hash_values(manifests, store.blocked(), len(read_alerts(store).alerts), _layout())


def _layout() -> str:
    return hash_values(DD_EDF, RUN_TABLES, REVISION)


def _log_of(database: Path) -> Path:
    return database.with_name(database.name + ".wal")


def _find_reusable(store: Store, manifests: Sequence[Manifest]) -> tuple[Held, int]:
    """The parts in the old file's large tables, and how many partitions will have been deleted from it."""
    current = manifests[-1].partitions if manifests else []
    if sum(partition.rows for partition in current) < LEAST_ROWS_TO_AMEND or _log_of(store.database).exists():
        return set(), 0
    try:
        with connect(store.folder) as connection:
            ((waste, layout),) = connection.sql("SELECT waste, layout FROM _state").fetchall()
            shown = "SELECT as_of, sha256 FROM {} WHERE version = (SELECT max(version) FROM versions)"
            partitions, parts = (
                set(connection.sql(shown.format(name)).fetchall()) for name in ("partitions", "_parts")
            )
    except (BrinklineError, duckdb.Error, ValueError):
        return set(), 0
    waste += len(partitions - {(partition.as_of, partition.sha256) for partition in current})
    return (
        (partitions | parts, waste)
        if layout == _layout() and waste <= MOST_WASTE * len(current)
        else (set(), 0)
    )


def _drop_small_tables(connection: Connection) -> None:
    for kind, name in connection.sql(
        "SELECT 'VIEW', view_name FROM duckdb_views() WHERE database_name = 'draft' UNION ALL "
        "SELECT 'MACRO TABLE', function_name FROM duckdb_functions() WHERE database_name = 'draft' UNION ALL "
        "SELECT 'TABLE', table_name FROM duckdb_tables() WHERE database_name = 'draft'"
    ).fetchall():
        if name not in LARGE_TABLES:
            connection.execute(f'DROP {kind} "{name.replace(chr(34), 2 * chr(34))}"')
