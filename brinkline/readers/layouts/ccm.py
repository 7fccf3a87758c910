"""The CRSP/Compustat Merged link table: each permco's gvkey, and when."""

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.matching import has_all, match_columns
from brinkline.readers.grid import Grid
from brinkline.readers.layouts.compustat import pad_gvkeys
from brinkline.schema.columns import Column, Table

# Researched links, to the firm's primary security. The others would count a firm twice.
USABLE = {"linktype": ("LU", "LC"), "linkprim": ("P", "C")}
KINDS = tuple(Column(name, "VARCHAR", "A code for the kind of link.") for name in USABLE)
HEADERS = {
    "source_id": ("lpermco",),
    "firm_id": ("gvkey",),
    "valid_from": ("linkdt",),
    "valid_to": ("linkenddt",),
    **{name: (name,) for name in USABLE},
}
# SAS's codes for the beginning and the end of time.
OPEN_ENDS = {"valid_from": ("B", ".B"), "valid_to": ("E", ".E")}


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
    return Layout("CCM links", declare(found, table, *KINDS), _finish, blanks=OPEN_ENDS)


def _finish(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    usable = [pl.col(name).str.to_uppercase().is_in(codes) for name, codes in USABLE.items() if name in rows]
    # Unlinked rows leave lpermco blank, so pandas holds the column as floats.
    permco = pl.col("source_id").str.replace(r"\.0+$", "")
    return pad_gvkeys(rows.filter(pl.col("source_id").is_not_null(), *usable).with_columns(permco))
