"""Polars frames, cut and joined with little memory."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import polars as pl


def split_rows(rows: pl.DataFrame, column: str, values: Iterable[Any]) -> Iterator[pl.DataFrame]:
    """The rows with each value in turn, in their order. Unlike `partition_by`, it copies one at a time."""
    groups = rows.select(value=column).with_row_index().group_by("value").agg("index")
    places = dict(zip(groups["value"], groups["index"], strict=True))
    return (rows[places[value]] if value in places else rows.clear() for value in values)


def drop_blank_columns(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(column.name for column in rows if column.count())


def join_alike(rows: pl.DataFrame, more: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """A left join, which costs nothing if the two have the same keys in the same order."""
    if more.select(key).equals(rows.select(key)):
        return rows.hstack(more.drop(key))
    return rows.join(more, on=key, how="left", maintain_order="left")
