"""A file's rows cut into months, each named by a hash of its content.

A file that is overwritten with one more month shares all earlier chunks with its old self, so the
warehouse keeps every state of a file for the price of what changed.
"""

import hashlib
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from brinkline.schema.columns import Table

Hashes = NDArray[np.uint64]


class Chunker:
    """Numbers the rows of each month in file order (`seq`), and sums their hashes, batch after batch."""

    def __init__(self, table: Table, chunks: Sequence[tuple[int, int, int]] = ()) -> None:
        """It goes on from the rows of `chunks`."""
        self._table = table
        self._rows = Counter({month: rows for month, _, rows in chunks})
        self._sums = Counter({month: chunk_id for month, chunk_id, _ in chunks})

    def add(self, rows: pl.DataFrame) -> pl.DataFrame:
        """`rows` sorted by a new column `month`, with `seq`."""
        day = pl.col(self._table.dated_by) if self._table.dated_by else pl.lit(None, pl.Date)
        month = (day.dt.year() * 12 + day.dt.month()).fill_null(0)
        ordered = rows.with_columns(month=month).sort("month", maintain_order=True)
        runs = ordered["month"].rle().struct
        months, counts = runs["value"].to_numpy(), runs["len"].to_numpy().astype(np.int64)
        starts = np.cumsum(counts) - counts
        before = np.array([self._rows[month] for month in months.tolist()], np.int64)
        seq = np.arange(ordered.height) + np.repeat(before - starts, counts)
        numbered = ordered.with_columns(seq=pl.Series(seq, dtype=pl.Int32))
        sums = np.add.reduceat(hash_rows(numbered, self._table), starts) if len(starts) else starts
        self._rows.update(dict(zip(months.tolist(), counts.tolist(), strict=True)))
        self._sums.update(dict(zip(months.tolist(), sums.tolist(), strict=True)))
        return numbered

    def chunks(self) -> pl.DataFrame:
        rows = [(month, self._sums[month] % 2**64, count) for month, count in self._rows.items()]
        return pl.DataFrame(rows, {"month": pl.Int32, "chunk_id": pl.UInt64, "rows": pl.Int64}, orient="row")


def hash_rows(rows: pl.DataFrame, table: Table) -> Hashes:
    """A hash of each row with its `seq`."""
    return hash_columns(rows.select(name for name in ("seq", *table.names) if name in rows), table.name)


def hash_columns(rows: pl.DataFrame, table: str = "") -> Hashes:
    """A 64-bit hash of each row. The libraries' own hashes may change between releases.

    A null adds nothing, so a column declared in a later release leaves the hashes as they were.
    """
    total = np.zeros(rows.height, np.uint64)
    for values in filter(pl.Series.count, rows):
        hashed = _mix(_to_bits(values) ^ np.uint64(_hash_text(f"{table}.{values.name}")))
        total += hashed * values.is_not_null().to_numpy() if values.has_nulls() else hashed
    return _mix(total)


def find_line_runs(rows: pl.DataFrame) -> pl.DataFrame:
    """Where each run of consecutive lines starts, which gives every row's line in far less space."""
    goes_on = (pl.col("month").diff() == 0) & (pl.col("line").diff() == 1)
    return rows.filter(~goes_on.fill_null(False)).select("month", first_seq="seq", first_line="line")


def _to_bits(values: pl.Series) -> Hashes:
    if values.dtype == pl.String:
        coded = values.rechunk().to_arrow().dictionary_encode()
        hashes = np.array([*map(_hash_text, coded.dictionary.to_pylist()), 0], np.uint64)
        return hashes[coded.indices.fill_null(len(hashes) - 1).to_numpy()]
    if values.dtype == pl.Float64:
        return values.fill_null(0.0).to_numpy().view(np.uint64)
    return values.to_physical().cast(pl.Int64).fill_null(0).to_numpy().view(np.uint64)


@lru_cache(maxsize=2**16)
def _hash_text(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest())


def _mix(bits: Hashes) -> Hashes:
    """SplitMix64's finaliser, in place."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    bits ^= bits >> np.uint64(31)
    return bits
