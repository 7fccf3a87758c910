"""Partitions: one immutable Parquet file for each month and model, named by its fingerprint."""

import hashlib
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby
from operator import attrgetter

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from brinkline.errors import DamageError
from brinkline.schema.published import DD_EDF
from brinkline.store.files import hash_file
from brinkline.store.folder import Store, to_parquet
from brinkline.store.manifest import Partition
from brinkline.store.older_rows import read_files

BATCH_ROWS = 250_000


def write_partition(store: Store, as_of: date, model: str, fingerprint: str, rows: pl.DataFrame) -> Partition:
    content = to_parquet(rows)
    store.write(store.partition_path(as_of, fingerprint), content)
    sha256 = hashlib.sha256(content).hexdigest()
    return Partition(
        as_of=as_of, model=model, fingerprint=fingerprint, sha256=sha256, rows=rows.height, reused=False
    )


def find_partition(store: Store, as_of: date, model: str, fingerprint: str) -> Partition | None:
    """The file with this fingerprint as it stands, if there is one."""
    try:
        content = store.partition_path(as_of, fingerprint).read_bytes()
        rows = pq.read_metadata(io.BytesIO(content)).num_rows
    except (OSError, pa.ArrowException):
        return None
    sha256 = hashlib.sha256(content).hexdigest()
    return Partition(as_of=as_of, model=model, fingerprint=fingerprint, sha256=sha256, rows=rows, reused=True)


def is_intact(store: Store, partition: Partition) -> bool:
    path = store.partition_path(partition.as_of, partition.fingerprint)
    return path.is_file() and hash_file(path) == partition.sha256


def is_unharmed(store: Store, partition: Partition) -> bool:
    """As `is_intact`, for one that a version has, and without reading a file that nobody has touched."""
    return store.is_whole(store.partition_path(partition.as_of, partition.fingerprint), partition.sha256)


def name_partition(store: Store, partition: Partition) -> str:
    path = store.partition_path(partition.as_of, partition.fingerprint).relative_to(store.folder)
    return f"the partition {partition.as_of:%Y-%m} of {partition.model} ({path.as_posix()})"


def read_partition(store: Store, partition: Partition, columns: Sequence[str] | None = None) -> pl.DataFrame:
    return read_partitions(store, [partition], columns)


def read_partitions(
    store: Store, partitions: Iterable[Partition], columns: Sequence[str] | None = None
) -> pl.DataFrame:
    """Their rows in turn, each file checked against its hash."""
    frames = [DD_EDF.schema.to_frame().select(columns or DD_EDF.names)]
    for batch in in_batches(partitions):
        files = [_read_checked(store, partition) for partition in batch]
        frames.append(read_files(files, columns).select(frames[0].columns))
    return pl.concat(frames, rechunk=True)


def in_batches(partitions: Iterable[Partition], rows: int = BATCH_ROWS) -> Iterator[list[Partition]]:
    """Runs of partitions with about so many rows. A month is never split."""
    batch: list[Partition] = []
    for _, month in groupby(partitions, attrgetter("as_of")):
        batch += month
        if sum(partition.rows for partition in batch) >= rows:
            yield batch
            batch = []
    if batch:
        yield batch


def label_rows(partitions: Sequence[Partition], field: str) -> pl.Series:
    """That field of its partition, for each row of `read_partitions`."""
    of_row = np.repeat(np.arange(len(partitions)), [partition.rows for partition in partitions])
    return pl.Series(field, [getattr(partition, field) for partition in partitions]).gather(of_row)


def _read_checked(store: Store, partition: Partition) -> bytes:
    path = store.partition_path(partition.as_of, partition.fingerprint)
    content = path.read_bytes() if path.is_file() else b""
    if hashlib.sha256(content).hexdigest() != partition.sha256:
        raise DamageError.about(name_partition(store, partition))
    return content
