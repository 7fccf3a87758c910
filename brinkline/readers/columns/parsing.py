"""A grid's cells to typed rows: where every layout meets the table reader."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.cells.conventions import Conventions
from brinkline.readers.cells.spellings import EVENT
from brinkline.readers.columns.matching import fold, list_headers
from brinkline.readers.grid import Block, Grid, spell_cells
from brinkline.readers.shapes.rearranged import FilteredGrid
from brinkline.schema.columns import Column

QUOTED = ("close", "adj_close", "market_cap", "shares", "ret", "rate")


def parse_blocks(
    grid: Grid,
    fields: Mapping[Column, str],
    source: Source,
    notify: Callable[[str], None],
    percent: Collection[str] = (),
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Each block's typed rows with their `line`, and its rejects with one `reason` a line.

    `fields` gives each column its header. No unit is applied here. The caller names in `percent` the
    columns that it will divide by 100, and `5%` then comes as 5 and not as 0.05.
    An `InputError` may start with "line N" and leave the file's name to the caller.
    """
    conventions = Conventions(grid, fields, source, notify, percent)
    numbers: dict[str, pl.DataType] = {}
    for number, block in enumerate(grid.typed_blocks(list(dict.fromkeys(fields.values())), numbers)):
        for notice in block.notices:
            notify(notice)
        yield _parse(_without_repeated_headers(block, grid), fields, conventions, notify, first=not number)
        numbers.update(conventions.list_number_types())


def keep_wanted(grid: Grid, source: Source) -> Grid:
    """The rows that the source's `where` lets through."""
    wanted = {}
    for name, values in source.where.items():
        headers = [header for header in grid.header if fold(header) == fold(name)]
        if len(headers) != 1:
            raise InputError(
                f"`where` needs one column '{name}', but the header has {list_headers(grid.header)}."
            )
        wanted[headers[0]] = [str(value) for value in (values if isinstance(values, list) else [values])]
    return FilteredGrid(grid, wanted) if wanted else grid


def _without_repeated_headers(block: Block, grid: Grid) -> Block:
    """Files that were joined end to end, and paged reports, have their header more than once."""
    if any(dtype != pl.String for dtype in block.cells.dtypes):
        return block
    places = {name: place for place, name in enumerate(grid.header)}
    for row in grid.head[grid.header_row : grid.first_row]:
        names = [row[places[name]] if places[name] < len(row) else "" for name in block.cells.columns]
        if not any(names):
            continue
        pairs = sorted(zip(block.cells, names, strict=True), key=lambda pair: not pair[1])
        found = pairs[0][0].str.contains(pairs[0][1], literal=True).arg_true()
        for cells, name in pairs:
            if found.is_empty():
                break
            found = found.filter(cells.gather(found).str.strip_chars().fill_null("") == name)
        if len(found):
            kept = pl.repeat(True, len(block.lines), eager=True).scatter(found, False)
            block = replace(block, cells=block.cells.filter(kept), lines=block.lines.filter(kept))
    return block


def _parse(
    block: Block,
    fields: Mapping[Column, str],
    conventions: Conventions,
    notify: Callable[[str], None],
    first: bool,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    columns, rejects = [], [block.rejects]
    is_good = pl.repeat(True, len(block.lines), eager=True)
    for column, header in fields.items():
        cells = block.cells.get_column(header)
        converted = conventions.convert(
            spell_cells(cells) if column.minor and column.type == "VARCHAR" else cells, column
        )
        columns.append(converted.values)
        if len(converted.bad) and column.name in QUOTED and cells.dtype == pl.String:
            is_event = cells.gather(converted.bad).str.contains(EVENT)
            is_good.scatter(converted.bad.filter(is_event), False)
            converted = replace(converted, bad=converted.bad.filter(~is_event))
        if len(converted.bad) and column.minor:
            notify(f"some cells of '{header}' cannot be read, and count as blank.")
        elif len(converted.bad):
            # By position, since a line of a wide table holds the rows of many firms.
            is_good.scatter(converted.bad, False)
            reasons = conventions.describe_bad(cells.gather(converted.bad), column)
            rejects.append(pl.DataFrame({"line": block.lines.gather(converted.bad), "reason": reasons}))
            if first and len(converted.bad) == len(cells) > 1:
                line, reason = rejects[-1].row(0)
                raise InputError(f"line {line}: {reason} The whole column seems to be written this way.")
    rows = pl.DataFrame([*columns, block.lines.alias("line")])
    rejected = pl.concat(rejects)
    if rejected.height:
        rejected = rejected.group_by("line").agg(pl.col("reason").str.join(" ")).sort("line")
    return rows if is_good.all() else rows.filter(is_good), rejected
