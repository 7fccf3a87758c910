"""Short-term and long-term debt, where further lines of a sheet add to them or move debt between them.

A part that the source has `named` in `columns` is read as it stands.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import product

import polars as pl

from brinkline.readers.columns.layout import Notify
from brinkline.readers.columns.words import VOCABULARY, parse_header
from brinkline.schema.columns import Column

PORTION = Column("portion", "DOUBLE", "Long-term debt that is due within a year.", minor=True)
LATER = Column("later", "DOUBLE", "Long-term debt that is due after a year.", minor=True)
# Parts miss their total by rounding and by issue costs.
TOTAL_TOLERANCE = 0.02
PARTS = {"short_term_debt", "long_term_debt"}


def find_debt_parts(
    header: Sequence[str], found: Mapping[str, str], named: Collection[str]
) -> dict[str, str]:
    """The headers that can show where the current portion is, by the names of `PORTION` and `LATER`."""
    if not found.keys() >= PARTS or "short_term_debt" in named:
        return {}
    unit = parse_header(found["short_term_debt"]).scale

    def find(name: str, *phrases: str) -> dict[str, str]:
        others = {text: parse_header(text) for text in header if text not in found.values()}
        fitting = [text for text, own in others.items() if any(map(own.means, phrases)) and own.scale == unit]
        return {name: fitting[0]} if len(fitting) == 1 else {}

    if "long_term_debt" not in named and (later := find(LATER.name, "long term debt noncurrent")):
        return later | find(PORTION.name, "current portion of long term debt", "current long term debt")
    return find(PORTION.name, "current portion of long term debt") if "total_debt" in found else {}


def split_debt(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    short, long, portion = pl.col("short_term_debt"), pl.col("long_term_debt"), pl.col(PORTION.name)
    if LATER.name in rows.columns:
        notify("where a row states its noncurrent long-term debt, that is its long-term debt.")
        later = pl.col(LATER.name)
        # The portion is then no longer in the long-term debt, so the short-term debt must hold it.
        least = pl.when(later.is_not_null()).then(portion) if PORTION.name in rows.columns else short
        shorts, longs = [pl.max_horizontal(short, least)], [later.fill_null(long)]
        if "total_debt" in rows.columns:
            shorts += [short + portion] * (PORTION.name in rows.columns)
            longs += [long, *[long - portion] * (PORTION.name in rows.columns)]
        return rows.with_columns(_fit_total([*product(shorts, longs)]).struct.unnest())
    # Only a total can show whether the short-term debt beside the portion includes it.
    added = short.fill_null(0) + portion
    fits = added + long.fill_null(0) <= 1.001 * pl.col("total_debt")
    notify("the current portion of long-term debt counts as short-term where total debt has room for it.")
    return rows.with_columns(short_term_debt=pl.when(fits).then(added).otherwise(short))


def _fit_total(readings: Sequence[tuple[pl.Expr, pl.Expr]]) -> pl.Expr:
    """The first reading of the two parts that makes the row's total debt, or else the first of all."""
    usual, *others = (pl.struct(short_term_debt=short, long_term_debt=long) for short, long in readings)
    chosen = usual
    for (short, long), parts in reversed([*zip(readings, [usual, *others], strict=True)] if others else []):
        fits = (pl.sum_horizontal(short, long) / pl.col("total_debt") - 1).abs() < TOTAL_TOLERANCE
        chosen = pl.when(fits).then(parts).otherwise(chosen)
    return chosen


def find_further_debt(
    header: Sequence[str], found: Mapping[str, str], named: Collection[str]
) -> dict[Column, str]:
    """Lines to add to a part of the debt. Each column's name starts with that part's."""
    further = {}
    for name in sorted(PARTS.intersection(found).difference(named)):
        main = parse_header(found[name])
        phrases = [p for line, beside in VOCABULARY["beside"].items() if main.means(line) for p in beside]
        for text in header:
            own = parse_header(text)
            if any(map(own.means, phrases)) and own.scale == main.scale:
                column = Column(f"{name} {own.joined}", "DOUBLE", "A further line of debt.", minor=True)
                further[column] = text
    return further


def add_further_debt(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    notify("bonds and debt that is due within a year are added to the loans.")
    lines = {name: pl.selectors.starts_with(name) for name in PARTS.intersection(rows.columns)}
    return rows.with_columns(
        pl.when(pl.any_horizontal(own.is_not_null())).then(pl.sum_horizontal(own)).alias(name)
        for name, own in lines.items()
    )
