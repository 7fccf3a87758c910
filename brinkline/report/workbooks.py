"""Workbooks, in which text stays text."""

from collections.abc import Iterable, Mapping
from typing import IO, Any

import polars as pl

from brinkline.portfolio.book import Book
from brinkline.schema.book import EXPECTED_LOSSES
from brinkline.schema.columns import DECIMAL, MONEY

NUMBER_FORMATS = {MONEY: "#,##0.00", DECIMAL: "0.000%", "years": "0.00"}


def open_workbook(file: IO[bytes]) -> Any:
    from xlsxwriter import Workbook

    as_text = {"strings_to_formulas": False, "strings_to_urls": False, "strings_to_numbers": False}
    return Workbook(
        file, as_text | {"constant_memory": True, "default_date_format": "yyyy-mm-dd", "use_zip64": True}
    )


def add_sheet(
    workbook: Any, name: str, batches: Iterable[pl.DataFrame], units: Mapping[str, str] | None = None
) -> Any:
    sheet = workbook.add_worksheet(name)
    # Even with formulas off, write() takes "{=...}" for an array formula.
    sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
    sheet.freeze_panes(1, 1)
    line = 0
    for rows in batches:
        if line == 0:
            for place, column in enumerate(rows.columns):
                form = NUMBER_FORMATS.get((units or {}).get(column, ""))
                sheet.set_column(
                    place, place, 18 if units else 14, form and workbook.add_format({"num_format": form})
                )
            sheet.write_row(0, 0, rows.columns, workbook.add_format({"bold": True}))
            line = 1
        for row in rows.iter_rows():
            sheet.write_row(line, 0, row)
            line += 1
    return sheet


def write_book(book: Book, file: IO[bytes]) -> None:
    """The loans, their totals by grade, and what each column means."""
    units, columns = {column.name: column.unit for column in EXPECTED_LOSSES.columns}, EXPECTED_LOSSES.columns
    grades = book.split_by("grade")
    totals = pl.concat([grades, grades.sum().with_columns(band=pl.lit("total"))]).rename({"band": "grade"})
    meanings = pl.DataFrame([{"column": column.name, "meaning": column.meaning} for column in columns])
    with open_workbook(file) as workbook:
        add_sheet(workbook, EXPECTED_LOSSES.name, [book.rows], units).autofilter(
            0, 0, book.rows.height, len(columns) - 1
        )
        sheet = add_sheet(workbook, "totals", [totals], units)
        for line, gap in enumerate(book.describe_gaps(), totals.height + 2):
            sheet.write(line, 0, gap)
        add_sheet(workbook, "columns", [meanings])
