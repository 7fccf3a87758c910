"""Polars frames, cut and joined with little memory."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl


def split_rows(rows: pl.DataFrame, column: str, days: Sequence[date]) -> Iterator[pl.DataFrame]:
    """The rows of each day in turn, in their order. Unlike `partition_by`, it copies no sorted frame."""
    rows = rows if rows[column].is_sorted() else rows.sort(column, maintain_order=True)
    wanted = pl.Series(days, dtype=pl.Date)
    starts, ends = (rows[column].search_sorted(wanted, side) for side in ("left", "right"))
    return (rows[start:end] for start, end in zip(starts, ends, strict=True))


def drop_blank_columns(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(column.name for column in rows if column.count())


def join_alike(rows: pl.DataFrame, more: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """A left join, which costs nothing if the two have the same keys in the same order."""
    if more.select(key).equals(rows.select(key)):
        return rows.hstack(more.drop(key))
    return rows.join(more, on=key, how="left", maintain_order="left")
