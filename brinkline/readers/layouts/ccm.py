"""The CRSP/Compustat Merged link table: each permco's gvkey, and when."""

from datetime import date

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.matching import has_all, match_columns
from brinkline.readers.grid import Grid
from brinkline.readers.layouts.compustat import pad_gvkeys
from brinkline.readers.layouts.crsp import as_whole_ids
from brinkline.schema.columns import Column, Table

# Researched links, to the firm's primary security. Its other classes follow, since they share the permco.
USABLE = {"linktype": ("LU", "LC"), "linkprim": ("P", "C")}
KINDS = tuple(Column(name, "VARCHAR", "A code for the kind of link.") for name in USABLE)
HEADERS = {
    "source_id": ("lpermco",),
    "firm_id": ("gvkey",),
    "security_id": ("lpermno", "permno"),
    "valid_from": ("linkdt",),
    "valid_to": ("linkenddt",),
    **{name: (name,) for name in USABLE},
}
# SAS's codes for the beginning and the end of time.
OPEN_ENDS = {"valid_from": ("B", ".B", "0"), "valid_to": ("E", ".E", "99999999", "99991231", "9999-12-31")}


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    header = grid.header
    if table.name != "links" or not has_all(header, "gvkey"):
        return None
    if not (has_all(header, "linkdt") or has_all(header, "lpermco") or has_all(header, "lpermno")):
        return None
    if not (has_all(header, "lpermco") or has_all(header, "permco") or "source_id" in source.columns):
        raise InputError(
            "this link table has no lpermco, and CRSP's prices are read by permco. Add it to the extract. "
            'To treat each share class as a firm, set columns = { source_id = "lpermno" } here and '
            'columns = { firm_id = "permno" } on the prices.'
        )
    found = match_columns(header, table, source.columns, HEADERS, {"source_id": ("permco",)})
    return Layout("CCM links", declare(found, table, *KINDS), _finish, blanks=OPEN_ENDS, whole=True)


def _finish(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    is_researched, is_primary = (
        pl.col(name).str.to_uppercase().is_in(codes) if name in rows else pl.lit(True)
        for name, codes in USABLE.items()
    )
    rows = pad_gvkeys(as_whole_ids(rows.filter(pl.col("source_id").is_not_null(), is_researched)))
    if "security_id" not in rows.columns:
        return rows.filter(is_primary)
    is_shared = pl.col("source_id").is_in(_find_shared(rows.filter(is_primary)).implode())
    linked = rows.filter(is_primary | is_shared).with_columns(pl.when(is_shared).then("security_id"))
    return linked if linked["security_id"].count() else linked.drop("security_id")


def _find_shared(links: pl.DataFrame) -> pl.Series:
    """The permcos that belong to several firms at once, as with tracking stocks. Those link by security."""
    ends = {"valid_from": date.min, "valid_to": date.max}
    spans = links.select(
        "source_id",
        "firm_id",
        **{n: pl.col(n).fill_null(end) if n in links else pl.lit(end) for n, end in ends.items()},
    )
    return spans.join(spans, on="source_id").filter(
        pl.col("firm_id") != pl.col("firm_id_right"),
        pl.col("valid_from").is_between("valid_from_right", "valid_to_right"),
    )["source_id"]
