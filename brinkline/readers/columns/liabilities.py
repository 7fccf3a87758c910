"""Total liabilities, where a sheet's total includes the equity or where it has only the two parts."""

import math
from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from brinkline.readers.columns.layout import Notify
from brinkline.readers.columns.matching import Sample
from brinkline.readers.columns.words import VOCABULARY, parse_header

# Rounded parts miss their total by less.
ROUNDING = 1e-3


def drop_balance_total(header: Sequence[str], found: dict[str, str], sample: Sample) -> Iterator[str]:
    """Some sites' "Total Liabilities" include equity. Yields a notice if the column is dropped."""
    if not (total := found.get("total_liabilities")):
        return
    if "total_assets" in found and _are_equal(sample(total), sample(found["total_assets"])):
        yield f"'{found.pop('total_liabilities')}' equals the assets, so it includes equity and is not read."
    elif equity := _find_summed_equity(header, total, sample):
        yield f"'{found.pop('total_liabilities')}' includes '{equity}', and is not read."


def _are_equal(one: Sequence[str], other: Sequence[str]) -> bool:
    pairs = [pair for pair in zip(one, other, strict=False) if any(pair)]
    return bool(pairs) and all(first == second for first, second in pairs)


def _find_summed_equity(header: Sequence[str], total: str, sample: Sample) -> str | None:
    """A line of equity, if the lines from it down to the total add up to that."""
    end = header.index(total)
    for start, text in enumerate(header[:end]):
        if any(map(parse_header(text).means, VOCABULARY["book_equity"])):
            rows = zip(*(map(_to_amount, sample(name)) for name in header[start : end + 1]), strict=False)
            gaps = [abs(sum(parts) / whole - 1) for *parts, whole in rows if whole and parts[0]]
            if gaps and all(gap < ROUNDING for gap in gaps):
                return text
    return None


def _to_amount(cell: str) -> float:
    try:
        return float(cell.replace(",", "") or 0)
    except ValueError:
        return math.nan


def find_later_liabilities(header: Sequence[str], found: Mapping[str, str]) -> dict[str, str]:
    """With no total, the noncurrent liabilities stand in its place until `add_current` completes them."""
    if "total_liabilities" in found or "current_liabilities" not in found:
        return {}
    unit = parse_header(found["current_liabilities"]).scale
    later = [
        text
        for text in header
        if text not in found.values()
        and any(map(parse_header(text).means, VOCABULARY["noncurrent_liabilities"]))
        and parse_header(text).scale == unit
    ]
    return {"total_liabilities": later[0]} if len(later) == 1 else {}


def add_current(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    notify("total liabilities are the current and the noncurrent ones together.")
    return rows.with_columns(pl.col("total_liabilities") + pl.col("current_liabilities"))
