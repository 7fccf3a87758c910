"""Stata and SAS data sets, a batch of rows at a time."""

import io
import re
from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.cells.serials import SECONDS_A_DAY, count_days
from brinkline.readers.containers.archives import Member
from brinkline.readers.grid import HEAD_ROWS, REJECTS, Block, Grid

SAS_MAGIC = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
# Since Stata 13 a tag; before that the release, the byte order and two fixed bytes.
STATA_MAGIC = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00")
# The library gives a Python object for each cell, so this is about 200 MB.
BLOCK_CELLS = 4_000_000

# Display formats that mark a date, and their units in a day.
DAY_FORMATS = {
    r"%-?t[cC].*": 1000 * SECONDS_A_DAY,
    r"(DATETIME|DATEAMPM|[EB]8601D[TNZ]|IS8601DT|DTDATE)[\d.]*": SECONDS_A_DAY,
    r"%-?t?d.*": 1,
    r"(YYMMDD|MMDDYY|DDMMYY|YYMM|YYQ)[BCDNPS]?[\d.]*": 1,
    r"(DATE|[EB]8601DA|IS8601DA|MONYY|WEEKDAT[EX]|WORDDAT[EX])[\d.]*": 1,
}
# Stata's counts of longer periods since 1960, and their months.
PERIOD_FORMATS = {r"%-?tm.*": 1, r"%-?tq.*": 3, r"%-?th.*": 6}


class StatisticalGrid(Grid):
    """A row's line is its number, from 1."""

    def __init__(self, member: Member, source: Source, is_sas: bool) -> None:
        self.name = member.label
        self._file = member.path or member.read()
        self._is_sas = is_sas
        self._encoding = source.encoding
        self._rows: int = self._read(metadataonly=True)[1].number_rows or 0
        first = self._read_frame(row_limit=HEAD_ROWS - 1)
        self._names = first.columns
        rows = first.cast(pl.String).fill_null("").rows()
        super().__init__(member.label, [self._names, *([cell.strip() for cell in row] for row in rows)], 0)

    def blocks(self, headers: Sequence[str]) -> Iterator[Block]:
        names = [self._names[place] for place in self._positions(headers)]
        step = BLOCK_CELLS // len(names)
        for start in range(self.first_row - 1, self._rows, step):
            count = min(step, self._rows - start)
            frame = self._read_frame(usecols=names, row_offset=start, row_limit=count)
            if frame.height != count:
                raise InputError(f"{self.name}: the data set is cut off. Fetch it again.")
            cells = pl.DataFrame({header: frame[name] for header, name in zip(headers, names, strict=True)})
            yield Block(cells, pl.int_range(start + 1, start + count + 1, eager=True), REJECTS.to_frame())

    def _read_frame(self, **options: Any) -> pl.DataFrame:
        columns, meta = self._read(**options)
        return pl.DataFrame(
            [
                _typed(
                    name, cells, meta.readstat_variable_types[name], meta.original_variable_types[name] or ""
                )
                for name, cells in columns.items()
            ]
        )

    def _read(self, **options: Any) -> tuple[Any, Any]:
        # Imported here, so that reading a CSV file does not wait for it.
        import pyreadstat

        read: Any = pyreadstat.read_sas7bdat if self._is_sas else pyreadstat.read_dta
        file = io.BytesIO(self._file) if isinstance(self._file, bytes) else self._file
        try:
            return read(
                file,
                output_format="dict",
                disable_datetime_conversion=True,
                encoding=self._encoding,
                **options,
            )
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            raise InputError(
                f"{self.name}: the data set is damaged or cut off ({error}). "
                "Fetch it again, or set `encoding` if its text is at fault."
            ) from error


def _typed(name: str, cells: Any, storage: str, display: str) -> pl.Series:
    if storage == "string":
        return pl.Series(name, list(cells), pl.String)
    numbers = pl.Series(name, cells, pl.Float64, strict=False).fill_nan(None)
    count = pl.first()
    for pattern, units in DAY_FORMATS.items():
        if re.fullmatch(pattern, display):
            return numbers.to_frame().select(count_days(count // units, "sas")).to_series().alias(name)
    for pattern, months in PERIOD_FORMATS.items():
        if re.fullmatch(pattern, display):
            last = ((count + 1) * months - 1).cast(pl.Int32, strict=False)
            first_day = pl.format("{}-{}-1", 1960 + last // 12, last % 12 + 1).str.to_date(
                "%Y-%m-%d", strict=False
            )
            return numbers.to_frame().select(first_day.dt.month_end()).to_series().alias(name)
    if storage == "float":
        # Stata keeps 12.34 in four bytes, which would widen to 12.340000152.
        shown = numbers.cast(pl.Float32).cast(pl.String).cast(pl.Float64)
        return numbers.zip_with(numbers == numbers.floor(), shown)
    return numbers
