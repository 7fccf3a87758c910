"""What a source's options say about its balance sheets: when each became known, and what blanks mean."""

import polars as pl

from brinkline.config.source import Source
from brinkline.schema.columns import Table
from brinkline.schema.inputs import FUNDAMENTALS


def settle_rows(rows: pl.DataFrame, table: Table, source: Source, *extra: str) -> pl.DataFrame:
    """A reader's rows with every column of their table, as the warehouse keeps them."""
    complete = table.complete(rows, *extra)
    if table is not FUNDAMENTALS:
        return complete
    # A file with no debt column says nothing about debt, which is not the same as a blank in one.
    has_debt_parts = not {"short_term_debt", "long_term_debt"}.isdisjoint(rows.columns)
    meaning = pl.coalesce(pl.lit(source.blank_debt, pl.String), "blank_debt", pl.lit("zero"))
    span = pl.coalesce("income_months", pl.lit(source.income_months or 0, pl.Int32))
    return _date_sheets(complete, source.lag_days).with_columns(
        blank_debt=meaning if has_debt_parts else pl.lit(None, pl.String),
        # Never blank beside an income, so that merged rows cannot give it the span of another.
        income_span=pl.when(pl.col("net_income").is_not_null()).then(span),
    )


def _date_sheets(sheets: pl.DataFrame, lag_days: int) -> pl.DataFrame:
    period_end = pl.col("period_end")
    # A filing date has no time of day, so the figures count from the next day.
    stated = pl.coalesce("available_at", pl.col("filed") + pl.duration(days=1))
    is_possible = pl.coalesce(pl.col("available_at") >= period_end, pl.col("filed") > period_end, False)
    return sheets.with_columns(
        available_at=pl.when(is_possible).then(stated).otherwise(period_end + pl.duration(days=lag_days)),
        timing=pl.when(is_possible)
        .then(pl.lit("stated"))
        .when(stated.is_null())
        .then(pl.lit("assumed"))
        .otherwise(pl.lit("impossible")),
    )
