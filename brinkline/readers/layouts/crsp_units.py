"""The thousands and millions of CRSP and Compustat."""

from collections.abc import Iterable

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Notify

# Wide enough for a count rounded to thousands, and far from any other unit.
CAP_TOLERANCE = 0.1


def is_scaled(name: str, source: Source) -> bool:
    """Whether the source's `scale` states this column's unit. A single number covers only money."""
    if isinstance(source.scale, dict):
        return name in source.scale or (name == "book_equity" and "total_assets" in source.scale)
    return source.scale is not None and name != "shares"


def from_vendor_unit(rows: pl.DataFrame, names: Iterable[str], unit: float, source: Source) -> pl.DataFrame:
    """Columns times the vendor's `unit`. A `scale` replaces that unit, and is not applied on top of it."""
    chosen = (name for name in names if name in rows.columns and not is_scaled(name, source))
    return rows.with_columns(pl.col(name) * unit for name in chosen)


def settle_cap_units(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    """A CIZ file's cap and share count, both in thousands. Extracts differ, so each checks the other."""
    ratios = pl.col("market_cap") / (pl.col("close") * pl.col("shares"))
    ratio = rows.select(ratios.median()).item()
    if ratio is None or abs(ratio - 1) < CAP_TOLERANCE:
        return rows
    if abs(ratio * 1000 - 1) < CAP_TOLERANCE:
        notify("shrout is read as single shares, not thousands, since only that agrees with the cap.")
        return rows.with_columns(pl.col("shares") / 1000)
    if abs(ratio / 1000 - 1) < CAP_TOLERANCE:
        notify("the cap is read as dollars, not thousands, since only that agrees with shrout.")
        return rows.with_columns(pl.col("market_cap") / 1000)
    raise InputError(
        f"line {rows['line'][0]}: from here on the cap is typically {ratio:.3g} times price times shrout, "
        "and should equal it. State the units, as in scale = { market_cap = 1000, shares = 1000 }."
    )
