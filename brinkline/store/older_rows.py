"""Rows that formats 1 and 2 stored, which have no column `doubt`."""

import io
from collections.abc import Sequence

import polars as pl

from brinkline.schema.doubts import DOUBT, spell_doubts

# These flags set a figure apart then.
DOUBTING_FLAGS = ("doubted_shares", "doubted_sheet", "adr")


def read_files(files: Sequence[bytes], columns: Sequence[str] | None = None) -> pl.DataFrame:
    """Parquet files of one table, of any format. A table with `flags` has `doubt`."""
    wanted = list(columns) if columns else None
    # A file ends in its columns' names, whose length comes just before its last four bytes.
    if all(
        b"flags" not in (end := own[-8 - int.from_bytes(own[-8:-4], "little") :]) or b"doubt" in end
        for own in files
    ):
        # One call for many files costs a fifth of a call for each.
        return pl.read_parquet(list(files), columns=wanted)
    return pl.concat(_add_doubt(pl.read_parquet(io.BytesIO(own))).select(wanted or pl.all()) for own in files)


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
    return [rows, rows.drop(DOUBT.name)] if DOUBT.name in rows else [rows]
