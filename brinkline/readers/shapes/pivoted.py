"""A table with a row for each line item and date, pivoted so that each item has a column."""

from collections.abc import Sequence

import polars as pl

from brinkline.readers.grid import Grid, HeldGrid
from brinkline.readers.shapes.turned import describe_unsplit


def pivot(
    grid: Grid, whole: tuple[pl.DataFrame, pl.Series, int], keys: Sequence[str], items: pl.Series, value: str
) -> Grid:
    """A row for each distinct `keys` of the `whole` grid, on the line of its first item. Null items go.

    An item that has two values under one key gets two columns, as a doubled header would.
    """
    cells, lines, unsplit = whole
    names = [f"key {nth}" for nth in range(len(keys))]
    rows = (
        pl.DataFrame({"item": items, "value": cells[value].str.strip_chars(), "line": lines})
        .with_columns(cells[key].alias(name) for key, name in zip(keys, names, strict=True))
        .filter(pl.col("item").is_not_null(), pl.col("value") != "")
        .unique([*names, "item", "value"], keep="first", maintain_order=True)
        .with_columns(
            line=pl.min("line").over(names or pl.lit(0)), nth=pl.int_range(pl.len()).over(*names, "item")
        )
    )
    firsts = rows.unique("line", keep="first", maintain_order=True).select(*names, "line")
    header, columns = list(keys), [firsts[name] for name in names]
    for (item, _), own in rows.group_by("item", "nth", maintain_order=True):
        header.append(str(item))
        columns.append(firsts.join(own, on="line", how="left", maintain_order="left")["value"])
    pivoted = HeldGrid(grid.name, header, columns, firsts["line"])
    pivoted.delimiter, pivoted.origin = grid.delimiter, grid.origin
    pivoted.notices = describe_unsplit(unsplit)
    return pivoted
