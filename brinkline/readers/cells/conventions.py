"""How one file writes its dates, numbers and identifiers, from its source's settings and its own evidence."""

import re
from collections.abc import Callable, Collection, Mapping
from datetime import UTC, date, datetime
from functools import cached_property

import polars as pl

from brinkline.config.source import Source
from brinkline.readers.cells.dates import TEXT, YEARLY_COLUMNS, Parser, choose_parsers
from brinkline.readers.cells.decimals import DecimalMarks
from brinkline.readers.cells.spellings import trim
from brinkline.readers.cells.typed import (
    SHOWN_CHARS,
    Converted,
    as_date_text,
    convert,
    convert_numbers,
    describe_bad,
)
from brinkline.readers.grid import Grid
from brinkline.schema.columns import Column


class Conventions:
    def __init__(
        self,
        grid: Grid,
        fields: Mapping[Column, str],
        source: Source,
        notify: Callable[[str], None],
        percent: Collection[str],
    ) -> None:
        self._grid = grid
        self._fields = fields
        self._percent = percent
        self._source = source
        self._notify = notify
        self._first_spelling: dict[str, str] = {}
        self._merged: set[str] = set()
        self._marks = DecimalMarks(grid, [header for c, header in fields.items() if c.type == "DOUBLE"])

    def convert(self, cells: pl.Series, column: Column) -> Converted:
        if column.type == "DOUBLE" and cells.dtype == pl.String:
            return convert_numbers(cells, column, self._choose_mark, column.name in self._percent)
        if column.type == "DATE" and (self._source.date_format or self._source.date_order == "ymd"):
            return convert(cells, column, self._date_parsers[column.name])
        converted = convert(cells, column)
        if column.type == "DATE" and (len(converted.bad) or _may_be_last_century(cells, converted, column)):
            return convert(cells, column, self._date_parsers[column.name])
        if column.name == "firm_id" and self._source.id_pattern:
            return self._extract_ids(converted, self._source.id_pattern)
        return converted

    def list_number_types(self) -> dict[str, pl.DataType]:
        """The type for each header of numbers. Until its mark is a point, only whole ones are safe."""
        others = {header for column, header in self._fields.items() if column.type != "DOUBLE"}
        return {
            header: pl.Float64() if (self._source.decimal or self._marks.known(header)) == "." else pl.Int64()
            for header in self._fields.values()
            if header not in others
        }

    def describe_bad(self, cells: pl.Series, column: Column) -> pl.Series:
        reasons = describe_bad(cells, column)
        if column.name != "firm_id" or not self._source.id_pattern:
            return reasons
        ids = convert(cells, column).values
        unmatched = "firm_id: '" + ids.str.head(SHOWN_CHARS) + "' does not match `id_pattern`. Mend either."
        return unmatched.zip_with(ids.is_not_null(), reasons)

    def _choose_mark(self, cells: pl.Series, unread: pl.Series) -> str:
        return self._source.decimal or self._marks.choose(cells, unread)

    @cached_property
    def _date_parsers(self) -> dict[str, Parser]:
        """This takes a pass over the whole file, which dates that start with the year never need."""
        headers = {c.name: header for c, header in self._fields.items() if c.type == "DATE"}
        seen = dict.fromkeys(headers, pl.DataFrame(schema={"text": pl.String, "line": pl.Int64}))
        for block in self._grid.blocks(list(dict.fromkeys(headers.values()))):
            for name, header in headers.items():
                cells = pl.DataFrame({"text": as_date_text(block.cells[header]), "line": block.lines})
                seen[name] = pl.concat([seen[name], cells]).unique("text", keep="first")
        trimmed = {name: cells.with_columns(trim(TEXT)) for name, cells in seen.items()}
        return choose_parsers(
            trimmed,
            self._source.date_order,
            self._source.date_format,
            self._source.date_origin,
            self._grid.origin,
        )

    def _extract_ids(self, written: Converted, pattern: str) -> Converted:
        ids = {}
        for spelling in written.values.drop_nulls().unique(maintain_order=True):
            match = re.search(pattern, spelling)
            if match and (firm := (match[min(match.re.groups, 1)] or "").strip()):
                ids[spelling] = firm
                self._note_merger(firm, spelling)
        values = written.values.replace_strict(ids, default=None, return_dtype=pl.String).cast(pl.String)
        unmatched = (values.is_null() & written.values.is_not_null()).arg_true()
        return Converted(values, pl.concat([written.bad, unmatched]).sort())

    def _note_merger(self, firm: str, spelling: str) -> None:
        first = self._first_spelling.setdefault(firm, spelling)
        if first != spelling and firm not in self._merged:
            self._merged.add(firm)
            self._notify(
                f"`id_pattern` makes one firm, {firm}, of '{first}' and '{spelling}'. "
                "If they are share classes, name the same column as security_id in `columns`."
            )


def _may_be_last_century(cells: pl.Series, converted: Converted, column: Column) -> bool:
    """No observation is of a later year than this one, so such years may have had two digits."""
    if cells.dtype != pl.String or column.name not in YEARLY_COLUMNS:
        return False
    latest = converted.values.max()
    return isinstance(latest, date) and latest.year > datetime.now(UTC).year
