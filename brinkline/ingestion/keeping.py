"""One file's rows into the warehouse. Of a file that has only grown, just the tail is read."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import polars as pl
from pydantic import BaseModel

from brinkline import readers
from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.ingestion.chunks import Chunker, find_line_runs
from brinkline.ingestion.timing import settle_rows
from brinkline.readers.bookmarks import Bookmark, WholeFileNeededError
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.store.manifest import Load
from brinkline.support.cores import ahead
from brinkline.support.database import Connection, append_rows, run_sql, stream_rows

# A smaller file is read in a moment, and its new rows may be among those that settle its layout.
LEAST_LINES_TO_RESUME = 10_000


class Earlier(BaseModel):
    """A load that another can go on from. `chunks` has the month, id and rows of each."""

    load_id: int
    sha256: str
    bookmark: Bookmark
    chunks: list[tuple[int, int, int]]
    rows: int


def list_held(warehouse: Connection) -> set[int]:
    return set(warehouse.sql("SELECT load_id FROM warehouse.loads").pl().to_series())


def find_earlier(warehouse: Connection, reader: str) -> Earlier | None:
    found = warehouse.execute("SELECT state FROM warehouse.bookmarks WHERE reader = ?", [reader]).fetchall()
    return Earlier.model_validate_json(found[0][0]) if found else None


def keep_file(
    warehouse: Connection,
    file: Path,
    source: Source,
    load: Load,
    reader: str,
    earlier: Earlier | None,
    work: Path,
) -> None:
    """`earlier` is a load of the file's first bytes. Nothing is written until the file has been read."""
    with tempfile.TemporaryDirectory(dir=work, ignore_cleanup_errors=True) as folder:
        read, waiting = None, Path(folder)
        if earlier:
            with suppress(WholeFileNeededError, InputError):
                read = _ReadFile(file, source, load, earlier, waiting)
        read = read or _ReadFile(file, source, load, None, waiting)
        read.write(warehouse)
    warehouse.execute("DELETE FROM bookmarks WHERE reader = ?", [reader])
    for bookmark in read.reading.bookmarks:
        if bookmark.place.line > LEAST_LINES_TO_RESUME:
            state = Earlier(
                load_id=load.load_id,
                sha256=load.sha256,
                bookmark=bookmark,
                chunks=read.chunks.rows(),
                rows=read.rows,
            ).model_dump_json()
            warehouse.execute("INSERT INTO bookmarks VALUES (?, ?, ?)", [load.load_id, reader, state])


class _ReadFile:
    """A chunk's id is known only at the file's end, so the batches wait on disk until then."""

    def __init__(
        self, file: Path, source: Source, load: Load, earlier: Earlier | None, waiting: Path
    ) -> None:
        self._load, self._earlier, self._waiting = load, earlier, waiting
        table = INPUT_TABLES[load.input_table]
        self.reading = readers.read_file(file, table.name, source, earlier.bookmark if earlier else None)
        self.rows, chunker = (
            (earlier.rows, Chunker(table, earlier.chunks)) if earlier else (0, Chunker(table))
        )
        self._batches = 0
        self._filled: dict[str, pl.DataType] = {}
        for batch in ahead(self.reading.batches):
            rows = settle_rows(batch.rows, table, source, "line")
            numbered = chunker.add(
                rows.select(c.name for c in rows if c.count() or c.name in (table.dated_by, "line"))
            )
            self._filled |= numbered.drop("line", "month").schema
            self._put(rows=numbered.drop("line"), runs=find_line_runs(numbered), rejects=batch.rejects)
            self.rows += batch.rows.height + batch.rejects.height
        self.chunks = chunker.chunks()

    def write(self, warehouse: Connection) -> None:
        load_id, table = self._load.load_id, self._load.input_table
        of_load = pl.lit(load_id, pl.Int64).alias("load_id")
        held = warehouse.sql("SELECT DISTINCT chunk_id FROM load_chunks").pl().to_series()
        chunks = self.chunks.with_columns(is_new=~pl.col("chunk_id").is_in(held.implode()))
        if self._earlier:
            before = pl.DataFrame(self._earlier.chunks, self.chunks.schema, orient="row")
            successors = before.join(chunks.rename({"chunk_id": "successor"}), on="month")
            warehouse.register("successors", successors.to_arrow())
            ids = {"load_id": str(load_id), "earlier": str(self._earlier.load_id)}
            run_sql(warehouse, "warehouse/carry_over", None, table=table, **ids)
        new_rows = (_in_chunks(rows, chunks.filter("is_new")) for rows in self._take("rows"))
        stream_rows(warehouse, table, new_rows, pl.Schema(self._filled | {"chunk_id": pl.UInt64()}))
        for runs, rejects in zip(self._take("runs"), self._take("rejects"), strict=True):
            append_rows(warehouse, "line_runs", _in_chunks(runs, chunks).with_columns(of_load))
            append_rows(warehouse, "rejects", rejects.with_columns(of_load))
        append_rows(warehouse, "load_chunks", chunks.select(of_load, "chunk_id", "rows"))
        entry = [load_id, self.reading.layout, self.rows, self.reading.notices]
        warehouse.execute("INSERT INTO loads VALUES (?, ?, ?, ?)", entry)

    def _put(self, **frames: pl.DataFrame) -> None:
        for kind, rows in frames.items():
            with (self._waiting / f"{kind}-{self._batches}").open("wb") as file:
                rows.write_ipc(file)
        self._batches += 1

    def _take(self, kind: str) -> Iterator[pl.DataFrame]:
        for nth in range(self._batches):
            with (self._waiting / f"{kind}-{nth}").open("rb") as file:
                yield pl.read_ipc(file)


def _in_chunks(rows: pl.DataFrame, chunks: pl.DataFrame) -> pl.DataFrame:
    chunk_id = pl.col("month").replace_strict(chunks["month"], chunks["chunk_id"], default=None)
    named = rows.with_columns(chunk_id=chunk_id.cast(pl.UInt64)).drop("month")
    return named.drop_nulls("chunk_id") if named["chunk_id"].has_nulls() else named
