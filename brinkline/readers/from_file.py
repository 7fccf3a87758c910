"""Read a file: open its container, recognise its layout, and parse it batch by batch."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.bookmarks import Bookmark, Progress, WholeFileNeededError
from brinkline.readers.columns.bond_controls import CONTROLS, with_controls
from brinkline.readers.columns.firm_names import name_firm, telling_name
from brinkline.readers.columns.input_tables import find_table
from brinkline.readers.columns.layout import Layout, Notify
from brinkline.readers.columns.observations import drop_unobserved
from brinkline.readers.columns.parsing import keep_wanted, parse_blocks
from brinkline.readers.columns.units import describe_idle_settings, in_standard_units, list_percent
from brinkline.readers.containers.opening import open_grids
from brinkline.readers.containers.workbooks import SeveralSheetsError
from brinkline.readers.grid import REJECTS, Grid
from brinkline.readers.layouts.adjusted_prices import settle_adjustment
from brinkline.readers.layouts.registry import choose_layout, named_layout
from brinkline.readers.layouts.sec import documents as sec
from brinkline.readers.reading import Batch, Reading
from brinkline.readers.recognition import identify
from brinkline.readers.shapes.rearranged import BlankedGrid
from brinkline.schema.columns import Table


@dataclass(frozen=True)
class _Part:
    """One table of a file. `member` is its name in an archive of several, and else empty."""

    member: str
    grid: Grid
    layout: Layout

    @property
    def place(self) -> str:
        return f" in {self.member}" if self.member else ""


def read_file(path: Path, table: str, source: Source, after: Bookmark | None = None) -> Reading:
    """Read `path` as the input table `table`. Both this call and the batches can raise `InputError`.

    `after` is from a reading of the file's first bytes. The batches are then the rest, or else raise
    `WholeFileNeededError`.
    """
    declared = find_table(table)
    with _naming(path):
        name = named_layout(source)
    if name in (None, "sec") and (reading := sec.read(path, table, source)):
        return reading
    try:
        first = next(parts := _open_parts(path, declared, source))
    except SeveralSheetsError:
        sheets = [found.options for found in identify(path) if found.table == table]
        if len(sheets) != 1:
            raise
        source = source.model_copy(update={"sheet": sheets[0]["sheet"]})
        first = next(parts := _open_parts(path, declared, source))
    notices, bookmarks = list(after.notices if after else first.layout.notices), list[Bookmark]()
    progress = _find_progress(first, source)
    if after:
        if not progress:
            raise WholeFileNeededError
        progress.start = after.place

    def notify(notice: str) -> None:
        if notice not in notices:
            notices.append(notice)

    def read_parts() -> Iterator[Batch]:
        for part in chain([first], parts):
            unobserved = yield from _read_part(path, part, declared, source, notify)
            unobserved += after.unobserved if after else 0
            if progress and progress.end and progress.passes == 1:
                bookmarks.append(Bookmark(progress.end, [*notices], unobserved))
            if unobserved and table == "prices":
                notify(f"rows without a price are left out{part.place}: {unobserved:,}.")

    return Reading(first.layout.name, read_parts(), notices, first.layout.list_headers(declared), bookmarks)


def _find_progress(part: _Part, source: Source) -> Progress | None:
    """Of a table in which each row reads the same whatever the others hold."""
    is_by_row = not (part.member or part.layout.whole or part.layout.grid or source.id_pattern)
    progress = part.grid.progress
    return progress if is_by_row and progress and not progress.passes else None


def _open_parts(path: Path, table: Table, source: Source) -> Iterator[_Part]:
    grids = open_grids(path, source)
    first, second = next(grids), next(grids, None)
    for member, grid in chain([first, second], grids) if second else [first]:
        name = Path(member) if second else telling_name(path, member)
        label = member if second else ""
        with _naming(path, label):
            layout = choose_layout(grid, name, table, source)
            if source.dated_by == "restated" and not layout.has_restated_dates:
                raise InputError(
                    "`dated_by` needs SimFin's Publish Date and Restated Date. Remove the setting."
                )
            if label and layout.lacks_firm and source.firm_id:
                raise InputError("`firm_id` names one firm, but the archive has several files. Set `member`.")
            layout = settle_adjustment(name_firm(layout, name, source), source)
            if source.date and table.dated_by in layout.list_headers(table):
                raise InputError("`date` is for a file with no dates, and this has them. Remove it.")
            cells = keep_wanted(layout.grid or grid, source)
        if CONTROLS in table.names:
            layout = with_controls(layout, cells)
        codes = {
            header: layout.blanks[c.name] for c, header in layout.fields.items() if c.name in layout.blanks
        }
        yield _Part(label, BlankedGrid(cells, codes) if codes else cells, layout)


@contextmanager
def _naming(path: Path, member: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        joint = ", " if str(error).startswith("line ") else ": "
        if not member:
            raise InputError(f"{path}{joint}{error}") from None
        raise InputError(
            f"{path}, {member}{joint}{error} To read only some of the archive's files, set `member`."
        ) from None


def _read_part(
    path: Path, part: _Part, table: Table, source: Source, notify: Notify
) -> Generator[Batch, None, int]:
    """Returns how many rows were left out as empty."""
    layout = part.layout

    def finish(rows: pl.DataFrame) -> pl.DataFrame:
        rows = in_standard_units(layout.finish(rows, notify), layout, table, source, notify)
        rows = rows.select(*(name for name in table.names if name in rows.columns), "line")
        for notice in describe_idle_settings(set(rows.columns), table, source):
            notify(notice)
        return rows

    for notice in layout.notices:
        notify(notice)
    given, unobserved = False, 0
    with _naming(path, part.member):
        for parsed, rejects in _parse(part, table, source, notify):
            finished = finish(parsed)
            rows = drop_unobserved(finished, table)
            unobserved += finished.height - rows.height
            if part.member:
                rejects = rejects.with_columns(reason=f"in {part.member}: " + pl.col("reason"))
            if rows.height or rejects.height:
                given = True
                yield Batch(rows, rejects)
        if not given:
            if part.grid.progress and part.grid.progress.start:
                raise WholeFileNeededError
            notify(f"there are no observations under the header{part.place}.")
            schema = {column.name: column.dtype for column in layout.fields} | {"line": pl.Int64()}
            yield Batch(finish(pl.DataFrame(schema=schema)), REJECTS.to_frame())
    return unobserved


def _parse(
    part: _Part, table: Table, source: Source, notify: Notify
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    layout = part.layout
    if not (source.date_order or source.date_format):
        source = source.model_copy(update=layout.dates)
    blocks = parse_blocks(part.grid, layout.fields, source, notify, list_percent(layout, table, source))
    if not layout.whole:
        yield from blocks
    elif every := list(blocks):
        rejects = pl.concat(rejects for _, rejects in every)
        if rejects.height and layout.reads("split_ratio"):
            notify("if a rejected row holds a split or a dividend, all earlier prices are wrong. Mend it.")
        yield pl.concat(rows for rows, _ in every), rejects
