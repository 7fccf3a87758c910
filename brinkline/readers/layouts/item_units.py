"""Line items whose unit stands in a column beside them."""

from collections.abc import Iterable

import polars as pl

from brinkline.config.source import Source
from brinkline.readers.columns.matching import fold
from brinkline.readers.columns.words import UNITS, VOCABULARY, parse_header


def list_named(header: Iterable[str], kind: str) -> list[str]:
    """The headers of a `value` or a `unit`."""
    return [name for name in header if any(map(parse_header(name).means, VOCABULARY["items"][kind]))]


def add_units(cells: pl.DataFrame, item: str, source: Source, heading: str = "") -> pl.Series:
    """Each label with the scale of its row, or else of `heading`, unless `columns` names it."""
    units = list_named(cells.columns, "unit")
    stated = cells[units[0]].fill_null("") if units else pl.repeat("", cells.height, eager=True)
    suffixes = {unit: _spell_scale(f"({unit})") or _spell_scale(heading) for unit in stated.unique()}
    labels = cells[item].str.strip_chars().fill_null("")
    chosen = {fold(label) for label in source.columns.values() if isinstance(label, str)}
    kept = [label for label in labels.unique() if not label or fold(label) in chosen]
    suffixed = labels + stated.replace(suffixes)
    return labels.zip_with(labels.is_in(kept), suffixed)


def _spell_scale(text: str) -> str:
    return next((f" ({word})" for word in parse_header(text).units if word in UNITS["scales"]), "")
