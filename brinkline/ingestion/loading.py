"""Reading a source's files into the warehouse, unless it holds them already."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from brinkline import readers
from brinkline.config.source import Origin, Source
from brinkline.errors import InputError
from brinkline.ingestion.chunks import Chunker, find_line_runs
from brinkline.ingestion.files import list_files
from brinkline.ingestion.remote.copies import forget_removed_sources, refresh_source
from brinkline.ingestion.timing import settle_rows
from brinkline.readers.questions import join_questions, list_questions
from brinkline.schema.columns import Table
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.store.files import hash_file, hash_values
from brinkline.store.folder import Store
from brinkline.store.manifest import Load
from brinkline.store.warehouse import open_warehouse
from brinkline.support.database import Connection, append_rows


def ingest_source(store: Store, sources: Sequence[tuple[str, Source]], block: int) -> list[Load]:
    """Load every file of the `block`-th source. Each file is one transaction."""
    name, source = sources[block]
    options = source.model_dump(mode="json", exclude=set(Origin.model_fields))
    files = refresh_source(store, name, source) if source.is_remote else list_files(store, source)
    forget_removed_sources(store, sources)
    loads = []
    with open_warehouse(store) as warehouse:
        held = set(warehouse.sql("SELECT load_id FROM loads").pl().to_series())
        for file in files:
            state, sha256 = _identify(file)
            # The name counts, since a reader may take the firm from it.
            load_id = int(hash_values(sha256, file.name, name, options, readers.REVISION)[:15], 16)
            if load_id not in held:
                warehouse.begin()
                try:
                    _load_file(warehouse, file, INPUT_TABLES[name], source, load_id, store.work)
                except InputError as error:
                    found = [*list_questions(file, name, source)] or [str(error)]
                    raise InputError(
                        join_questions([*found, *_ask_ahead(store, sources[block + 1 :])])
                    ) from None
                if _state_of(file) != state:
                    raise InputError(f"{file} changed while it was read. Run again when it is complete.")
                warehouse.commit()
                held.add(load_id)
            named = {"source": source.name, "file": store.name_of(file), "sha256": sha256}
            loads.append(Load(load_id=load_id, input_table=name, block=block, **named))
    return loads


def _ask_ahead(store: Store, sources: Sequence[tuple[str, Source]]) -> Iterator[str]:
    """What the first file of each later source would stop the next run for."""
    for name, source in sources:
        try:
            for file in [] if source.is_remote else list_files(store, source)[:1]:
                yield from list_questions(file, name, source)
        except InputError as error:
            yield str(error)


def _identify(file: Path) -> tuple[tuple[int, int], str]:
    try:
        return _state_of(file), hash_file(file)
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}. Check that you may open it.") from None


def _state_of(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_size, status.st_mtime_ns


def _load_file(
    warehouse: Connection, file: Path, table: Table, source: Source, load_id: int, work: Path
) -> None:
    reading = readers.read_file(file, table.name, source)
    chunker = Chunker(table)
    of_load = pl.lit(load_id, pl.Int64).alias("load_id")
    rows_read = 0
    # A chunk's id is known only at the file's end, so the batches wait on disk until then.
    with tempfile.TemporaryFile(dir=work) as waiting:
        sizes = []
        for batch in reading.batches:
            append_rows(warehouse, "rejects", batch.rejects.with_columns(of_load))
            numbered = chunker.add(settle_rows(batch.rows, table, source, "line"))
            sizes.append(waiting.write(numbered.write_ipc(None, compression="lz4").getbuffer()))
            rows_read += batch.rows.height + batch.rejects.height
        chunks = chunker.chunks()
        held = warehouse.sql("SELECT DISTINCT chunk_id FROM load_chunks").pl()
        new_chunks = chunks.join(held, on="chunk_id", how="anti")
        waiting.seek(0)
        for size in sizes:
            numbered = pl.read_ipc(waiting.read(size))
            append_rows(warehouse, table.name, _in_chunks(numbered.drop("line"), new_chunks))
            append_rows(
                warehouse, "line_runs", _in_chunks(find_line_runs(numbered), chunks).with_columns(of_load)
            )
    append_rows(warehouse, "load_chunks", chunks.select(of_load, "chunk_id", "rows"))
    warehouse.execute(
        "INSERT INTO loads VALUES (?, ?, ?, ?)", [load_id, reading.layout, rows_read, reading.notices]
    )


def _in_chunks(rows: pl.DataFrame, chunks: pl.DataFrame) -> pl.DataFrame:
    return rows.join(chunks.select("month", "chunk_id"), on="month", maintain_order="left").drop("month")
