"""Rates whose header does not say whether they are decimals or percent."""

from dataclasses import replace
from datetime import date
from functools import partial

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Layout, Notify
from brinkline.readers.columns.matching import fold
from brinkline.readers.grid import Grid

# In these years the great currencies' rates, in percent, were of the size of other years' decimals.
LOW_RATE_YEARS = date(2008, 10, 1), date(2022, 6, 30)
# Less is too little for percent, and more too much for a decimal.
LEAST_PERCENT, MOST_DECIMAL = 0.03, 1.5


def settle_rate_unit(layout: Layout, grid: Grid, source: Source) -> Layout:
    """The column `rate` is a decimal. Under another header, the values must leave one reading."""
    header = next((text for column, text in layout.fields.items() if column.name == "rate"), "rate")
    is_stated = source.unit or source.scale or "rate" in layout.in_percent
    if is_stated or fold(header) == "rate" or any("%" in cell for cell in grid.sample(header)):
        return layout
    return replace(layout.then(partial(_settle, header=header)), whole=True)


def _settle(rows: pl.DataFrame, notify: Notify, *, header: str) -> pl.DataFrame:
    sizes = rows["rate"].abs().drop_nulls()
    if sizes.is_empty():
        return rows
    if (sizes > MOST_DECIMAL).sum() * 4 > len(sizes):
        notify(
            f"'{header}' is read as percent, since as decimals its rates would be over {MOST_DECIMAL:.0%}."
        )
        return rows.with_columns(pl.col("rate") / 100)
    if doubt := doubt_rates(rows):
        raise InputError(
            f"""'{header}' {doubt}. In the source's block, set unit = "percent" or unit = "decimal"."""
        )
    return rows


def doubt_rates(rows: pl.DataFrame) -> str | None:
    """A rate that never changes is someone's assumption, and 0.04 then means 4%."""
    rates = rows["rate"].drop_nulls()
    typical = rates.abs().quantile(0.75, "higher") or 0
    is_of_low_years = rows["date"].is_between(*LOW_RATE_YEARS).all()
    is_assumed = rates.n_unique() == 1 < len(rates) and typical <= 0.1
    if is_of_low_years and typical >= LEAST_PERCENT and not is_assumed:
        return f"may be percent or decimals: {typical:g} could be {typical:g}% or {typical * 100:g}%"
    return None
