import io
from datetime import date

import pytest
import xlsxwriter

from brinkline.errors import InputError

HEADER = ["firm_id", "date", "close"]


def workbook(far=None, **sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yy"}) as book:
        for name, closes in sheets.items():
            sheet = book.add_worksheet(name)
            for place, row in enumerate([HEADER, *([7, date(2021, 3, 1), close] for close in closes)], 2):
                sheet.write_row(place, 0, row)
        if far:
            sheet.write(far, "x")
    return buffer.getvalue()


def test_one_of_several_sheets_must_be_chosen(read):
    content = workbook(Old=[1], New=[2])
    for sheet in (None, "Absent", 3):
        with pytest.raises(InputError, match="Set `sheet` to one of 'Old', 'New'"):
            read(content, sheet=sheet)
    for sheet in ("new", 2):
        assert read(content, sheet=sheet).rows.rows() == [("7", date(2021, 3, 1), 2, 4)]


def test_number_cells_keep_every_digit_beside_text_with_decimal_commas(read):
    result = read(workbook(Data=[1.234, "1.234", "9,5", 1.23456789012e-7, "x", True]))
    assert result.rows["close"].to_list() == [1.234, 1234, 9.5, 1.23456789012e-7]
    assert list(result.rejects) == [8, 9]


def test_a_far_cell_is_refused_before_the_sheet_is_loaded(read):
    with pytest.raises(InputError, match="spans over"):
        read(workbook(far="XFD1048576", Data=[1]))
