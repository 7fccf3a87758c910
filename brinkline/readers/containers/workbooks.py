"""A sheet of an xlsx, xlsb, xls or ods workbook."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.containers.archives import Member
from brinkline.readers.containers.extents import check_extent
from brinkline.readers.grid import HEAD_ROWS, REJECTS, Block, Grid, spell_cells
from brinkline.readers.shapes.footers import MAX_FOOTER_ROWS, Footer, describe_footer
from brinkline.readers.shapes.header_row import find_header

OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"


class SeveralSheetsError(InputError):
    def __init__(self, message: str, sheets: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.sheets = sheets


class WorkbookGrid(Grid):
    """A row's line is its number in the sheet."""

    def __init__(self, member: Member, source: Source) -> None:
        # Imported here, so that reading a CSV file does not wait for it.
        import fastexcel

        self.name = member.label
        content = member.read()
        if not content.startswith(OLD_OR_LOCKED):
            check_extent(member.label, content)
        with self._explaining_failures():
            self._book = fastexcel.read_excel(content)
            self.sheet = self._sheet = self._choose_sheet(source.sheet)
            self._text = self._load("string")
        first = self._text.head(HEAD_ROWS + (source.header_row or 0))
        head = [[(cell or "").strip().removesuffix(" 00:00:00") for cell in row] for row in first.rows()]
        if not any(map(any, head)):
            raise InputError(f"{self.name}: the sheet '{self._sheet}' is empty. Choose another as `sheet`.")
        super().__init__(self.name, head, source.header_row - 1 if source.header_row else find_header(head))

    def blocks(self, headers: Sequence[str]) -> Iterator[Block]:
        end, notices = self._find_end()
        with self._explaining_failures():
            # Text rounds a number. As truths, only the cells that hold numbers are not null.
            text, numbers, truths = (
                frame[self.first_row : end]
                for frame in (self._text, self._load("float"), self._load("boolean"))
            )
        cells = pl.DataFrame(
            {
                header: _merge(text.to_series(place), numbers.to_series(place), truths.to_series(place))
                for header, place in zip(headers, self._positions(headers), strict=True)
            }
        )
        filled = text.select(pl.any_horizontal(pl.all().str.strip_chars().fill_null("") != "")).to_series()
        lines = pl.int_range(text.height, eager=True) + self.first_row + 1
        yield Block(cells.filter(filled), lines.filter(filled), REJECTS.to_frame(), notices)

    def _find_end(self) -> tuple[int, tuple[str, ...]]:
        footer = Footer(self._text.width, self.head[self.first_row :])
        end, notes = self._text.height, list[tuple[int, str]]()
        while end > max(self.first_row, self._text.height - MAX_FOOTER_ROWS):
            row = [(cell or "").strip() for cell in self._text.row(end - 1)]
            if not footer.holds(row):
                break
            if any(row):
                notes.insert(0, (end, " ".join(filter(None, row))))
            end -= 1
        return end, describe_footer(notes)

    def _choose_sheet(self, wanted: str | int | None) -> str:
        names: list[str] = self._book.sheet_names
        if wanted is None:
            sheets = [self._book.load_sheet(name, header_row=None, dtypes="string") for name in names]
            fitting = [s.name for s in sheets if s.visible == "visible" and s.width > 1 and s.height > 1]
            fitting = fitting or [s.name for s in sheets if s.height][:1] or names[:1]
            cause = "several sheets hold tables"
        else:
            fitting = [name for name in names if name.strip().casefold() == str(wanted).strip().casefold()]
            fitting = fitting or (names[wanted - 1 : wanted] if isinstance(wanted, int) else [])
            cause = f"there is no sheet {wanted!r}"
        if len(fitting) != 1:
            message = f"{self.name}: {cause}. Set `sheet` to one of {', '.join(map(repr, names))}."
            raise SeveralSheetsError(message, fitting) if fitting else InputError(message)
        return fitting[0]

    def _load(self, dtype: Any) -> pl.DataFrame:
        return self._book.load_sheet(self._sheet, header_row=None, skip_rows=0, dtypes=dtype).to_polars()

    @contextmanager
    def _explaining_failures(self) -> Iterator[None]:
        import fastexcel

        try:
            yield
        except BaseException as error:
            # A panic in the Rust reader is no `Exception`, and its class cannot be imported.
            if isinstance(error, fastexcel.FastExcelError) or type(error).__name__ == "PanicException":
                cause = str(error).partition("\n")[0]
                raise InputError(
                    f"{self.name}: the workbook is damaged or locked ({cause}). Save it again."
                ) from error
            raise


def _merge(text: pl.Series, numbers: pl.Series, truths: pl.Series) -> pl.Series:
    """Numbers, or else text in which an exponent keeps a number cell from being taken for thousands."""
    is_number = truths.is_not_null() & text.cast(pl.Float64, strict=False).is_not_null()
    if is_number.sum() == text.count() > 0:
        return numbers
    return spell_cells(numbers).zip_with(is_number, text)
