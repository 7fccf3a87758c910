"""Rows that formats 1 and 2 stored, which lack the column `doubt` and any that follow it."""

from collections.abc import Sequence
from contextlib import suppress

import polars as pl

from brinkline.schema.doubts import DOUBT, spell_doubts

# These flags set a figure apart then.
DOUBTING_FLAGS = ("doubted_shares", "doubted_sheet", "adr")


def read_files(files: Sequence[bytes], columns: Sequence[str] | None = None) -> pl.DataFrame:
    """Parquet files of one table, of any format. A table with `flags` has `doubt`; other gaps are blank."""
    with suppress(pl.exceptions.PolarsError):
        # One call for many files costs a fifth of a call for each, but needs the same columns in all.
        rows = pl.read_parquet(list(files), columns=list(columns) if columns else None)
        return rows if columns else _add_doubt(rows)
    rows = pl.concat((_add_doubt(pl.read_parquet(own)) for own in files), how="diagonal")
    return rows.select(name if name in rows else pl.lit(None).alias(name) for name in columns or rows.columns)


def _add_doubt(rows: pl.DataFrame) -> pl.DataFrame:
    if DOUBT.name in rows or "flags" not in rows:
        return rows
    raised = rows["flags"].list.set_intersection(list(DOUBTING_FLAGS)).list.join(" ")
    sentences = {names: spell_doubts(names.split()) for names in raised.drop_nulls().unique()}
    return rows.with_columns(
        raised.replace_strict(sentences, default=None, return_dtype=pl.String).alias(DOUBT.name)
    )


def list_forms(rows: pl.DataFrame) -> list[pl.DataFrame]:
    """The rows as this format stores them, and as the earlier ones did."""
    return [rows, rows[:, : rows.columns.index(DOUBT.name)]] if DOUBT.name in rows else [rows]
