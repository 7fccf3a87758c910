"""Parquet files, a batch of rows at a time."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import polars as pl

from brinkline.errors import InputError
from brinkline.readers.containers.archives import Member
from brinkline.readers.grid import HEAD_ROWS, REJECTS, Block, Grid

# About 100 MB for the widest input table.
BLOCK_ROWS = 1_000_000
# Fewer rows at a time from a table with a column for each firm.
BLOCK_CELLS = 16_000_000


class ParquetGrid(Grid):
    def __init__(self, member: Member) -> None:
        self._member = member
        with self._open() as file:
            self._names: list[str] = file.schema_arrow.names
            first = next(file.iter_batches(HEAD_ROWS - 1), None)
            columns = [] if first is None else [_spell(column) for column in first.columns]
        super().__init__(member.label, [self._names, *map(list, zip(*columns, strict=True))], 0)

    def blocks(self, headers: Sequence[str]) -> Iterator[Block]:
        names = [self._names[place] for place in self._positions(headers)]
        line = 1
        with self._open() as file:
            for batch in file.iter_batches(min(BLOCK_ROWS, BLOCK_CELLS // len(names)), columns=names):
                lines = pl.int_range(line, line + batch.num_rows, eager=True)
                cells = pl.DataFrame(batch.select(names).rename_columns(list(headers)))
                cells.columns = list(headers)
                skipped = max(self.first_row - line, 0)
                yield Block(cells[skipped:], lines[skipped:], REJECTS.to_frame())
                line += batch.num_rows

    @contextmanager
    def _open(self) -> Iterator[Any]:
        # Imported here, so that reading a CSV file does not wait for it.
        import pyarrow as pa
        import pyarrow.parquet as pq

        path = self._member.path
        try:
            with path.open("rb") if path else io.BytesIO(self._member.read()) as stream:
                yield pq.ParquetFile(stream)
        except (pa.ArrowException, pl.exceptions.PolarsError, OSError, UnicodeError, KeyError) as error:
            raise InputError(
                f"{self._member.label}: the Parquet file is damaged or cut off ({error}). Write it again."
            ) from error


def _spell(column: Any) -> list[str]:
    try:
        return ["" if value is None else str(value).strip() for value in column.to_pylist()]
    except (ValueError, OverflowError):
        return [""] * len(column)
