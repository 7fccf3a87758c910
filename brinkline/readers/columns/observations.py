"""Which rows carry an observation."""

import polars as pl

from brinkline.schema.columns import Table

OBSERVED = {
    "prices": ("market_cap", "close", "ret", "adj_close"),
    "rates": ("rate",),
    "market": ("ret",),
    "fx": ("rate",),
}


def drop_unobserved(rows: pl.DataFrame, table: Table) -> pl.DataFrame:
    names = [name for name in OBSERVED.get(table.name, ()) if name in rows.columns]
    if not names or any(not rows[name].has_nulls() for name in names):
        return rows
    observed = pl.any_horizontal(pl.col(names).is_not_null())
    if "split_ratio" in rows.columns:
        # Losing a split would put every later market value out.
        observed |= pl.col("split_ratio") != 1
    return rows.filter(observed)
