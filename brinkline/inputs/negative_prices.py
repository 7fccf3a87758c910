"""Prices below zero go to quarantine, but they also discredit the prices that follow.

Some vendors adjust for dividends by subtracting them, which makes early prices too low and too volatile.
"""

import numpy as np
import polars as pl

from brinkline.inputs.cleaning import RawInputs
from brinkline.inputs.layout import Layout
from brinkline.inputs.steps.state import AFTER_NEGATIVE
from brinkline.inputs.steps.walk import FirmDays
from brinkline.schema.inputs import PRICES

# From a firm's fifth such price, each puts so many days in doubt.
FEWEST, DOUBTED_DAYS = 5, 550


def find_negative(inputs: RawInputs, condition: str) -> pl.DataFrame:
    """A whole number such as -99 is a code for a blank."""
    if PRICES.name not in inputs.suites:
        return PRICES.schema.to_frame().select("firm_id", "date")
    is_negative = "close < 0 AND close <> round(close) AND firm_id IS NOT NULL"
    with inputs.lock:
        return inputs.connection.sql(
            f"SELECT DISTINCT firm_id, date FROM raw_prices WHERE ({condition}) AND {is_negative}"
        ).pl()


def mark_later_days(negative: pl.DataFrame, layout: Layout, days: FirmDays) -> pl.DataFrame:
    """Returns the rows that the next stretch needs."""
    ordered = negative.sort("firm_id", "date")
    counting = ordered.filter(pl.int_range(1, pl.len() + 1).over("firm_id") >= FEWEST)
    by_firm = counting.group_by("firm_id").agg(pl.col("date").to_physical())
    for nth, dates in (
        layout.firm_ids.to_frame().with_row_index().join(by_firm, on="firm_id").drop("firm_id").iter_rows()
    ):
        rows = slice(*layout.day_rows[nth : nth + 2])
        last = np.searchsorted(dates, days.date[rows], "right") - 1
        days.marks[rows][(last >= 0) & (days.date[rows] - np.take(dates, last) <= DOUBTED_DAYS)] |= (
            AFTER_NEGATIVE
        )
    return ordered.group_by("firm_id", maintain_order=True).tail(FEWEST)
