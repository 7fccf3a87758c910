"""Code pages, and ods and xlsb workbooks."""

import struct
import zipfile
from datetime import date

import pytest

from brinkline.errors import InputError

MARCH_2 = date(2023, 3, 2)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["České dráhy", "Plzeňský pivovar", "Železárny Přerov"]),
        ("cp1250", ["Spółka Węglowa", "Zakłady Łódź"]),
        ("cp1254", ["Türk Şeker", "Doğu Çelik"]),
        ("cp1251", ["Северная сталь", "Уральский завод"]),
    ],
)
def test_a_code_page_is_right_or_asked_for(read, encoding, names):
    content = "".join(["firm_id,name\n", *(f"{n},{name}\n" for n, name in enumerate(names))]).encode(encoding)
    try:
        found = read(content, "firms")
    except InputError as error:
        found = read(content, "firms", encoding=encoding) if "Set `encoding`" in str(error) else None
    assert found.rows["name"].to_list() == names


def test_western_names_need_no_question(read):
    names = [
        "Société Hermès",
        "Señor Muñoz",
        "São João Ações",
        "Ørsted Ångström",
        "Müller Straße",
        "Château Forêt",
    ]
    content = "".join(["firm_id,name\n", *(f"{n},{name}\n" for n, name in enumerate(names))]).encode("cp1252")
    assert read(content, "firms").rows["name"].to_list() == names


def write_ods(path, rows):
    space = "urn:oasis:names:tc:opendocument:xmlns"
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", f'<manifest:manifest xmlns:manifest="{space}:manifest:1.0"/>')
        book.writestr(
            "content.xml",
            f'<office:document-content xmlns:office="{space}:office:1.0" xmlns:table="{space}:table:1.0" '
            f'xmlns:text="{space}:text:1.0"><office:body><office:spreadsheet><table:table table:name="S">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return path


def ods_row(*cells, repeat=""):
    text = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
    return f"<table:table-row>{''.join(text.format(repeat, cell) for cell in cells)}</table:table-row>"


def test_ods(read, tmp_path):
    path = write_ods(tmp_path / "A.ods", ods_row("Date", "Close") + ods_row("2023-03-02", "12.2"))
    assert read(path).rows.drop("line").row(0) == ("A", MARCH_2, 12.2)


def test_a_far_cell_in_ods_or_xlsb_is_refused_before_it_is_allocated(read, tmp_path):
    gap = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
    ods = write_ods(tmp_path / "A.ods", gap + ods_row("x", repeat=' table:number-columns-repeated="16000"'))
    with zipfile.ZipFile(tmp_path / "A.xlsb", "w") as book:
        book.writestr("xl/workbook.bin", b"")
        book.writestr("xl/worksheets/sheet1.bin", struct.pack("<BBIBBI", 0, 4, 1_000_000, 5, 4, 16_000))
    for path in (ods, tmp_path / "A.xlsb"):
        with pytest.raises(InputError, match="spans over"):
            read(path)
