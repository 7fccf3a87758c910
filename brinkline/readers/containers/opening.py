"""Open a file by what it holds, whatever its name says."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.containers.archives import ZIP, Member, open_members
from brinkline.readers.containers.delimited import DelimitedGrid
from brinkline.readers.containers.parquet import ParquetGrid
from brinkline.readers.containers.records import JSON_START, open_records
from brinkline.readers.containers.statistical import SAS_MAGIC, STATA_MAGIC, StatisticalGrid
from brinkline.readers.containers.workbooks import OLD_OR_LOCKED, WorkbookGrid
from brinkline.readers.grid import Grid
from brinkline.readers.shapes.header_row import VALUE
from brinkline.readers.shapes.turned import are_mostly

# What vendors pack beside their tables.
DOCUMENT_SUFFIXES = (".pdf", ".md", ".html", ".htm", ".doc", ".docx", ".rtf")
DOCUMENT_WORDS = ("readme", "license", "licence", "[des]")


def open_grids(path: Path, source: Source) -> Iterator[tuple[str, Grid]]:
    """Each table in `path`, after its name in the archive. That is empty unless `path` is a zip."""
    found = False
    for member in open_members(path, source.member):
        if source.member or not _is_document(member.name):
            found = True
            yield member.name, _number_columns(open_member(member, source), source)
    if not found:
        raise InputError(f"{path}: the archive seems to hold only documents. Name its table as `member`.")


def open_grid(path: Path, source: Source | None = None) -> Grid:
    """The first table in `path`."""
    return next(open_grids(path, source or Source(path=str(path))))[1]


def open_member(member: Member, source: Source) -> Grid:
    start = member.start()
    if start.startswith(b"PAR1"):
        return ParquetGrid(member)
    if start.startswith((*ZIP, OLD_OR_LOCKED)):
        return WorkbookGrid(member, source)
    if start.startswith(SAS_MAGIC) or STATA_MAGIC.match(start):
        return StatisticalGrid(member, source, is_sas=start.startswith(SAS_MAGIC))
    if start.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise InputError(f"{member.label}: this is a web page, not a table. Download the file again.")
    if JSON_START.match(start):
        return open_records(member)
    return DelimitedGrid(member, source)


def _number_columns(grid: Grid, source: Source) -> Grid:
    """A table that starts with figures has no header, if the source takes its columns by number."""
    places = [
        place for place in source.columns.values() if isinstance(place, int) and place <= len(grid.header)
    ]
    chosen = [grid.header[place - 1].strip() for place in places]
    if (
        source.header_row
        or not isinstance(grid, DelimitedGrid | WorkbookGrid)
        or not are_mostly(VALUE.fullmatch, chosen)
    ):
        return grid
    return grid.under(grid.header_row, [f"column {nth + 1}" for nth in range(len(grid.header))], skip=-1)


def _is_document(name: str) -> bool:
    name = PurePosixPath(name).name.lower()
    return name.endswith(DOCUMENT_SUFFIXES) or any(word in name for word in DOCUMENT_WORDS)
