"""A workbook's reach: one far cell would make the reader allocate the whole rectangle up to it."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import IO

from brinkline.errors import InputError
from brinkline.readers import limits
from brinkline.readers.containers.archives import explaining_failures

FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>""")
ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^<>]*)?/?>")
ODS_REPEAT = re.compile(rb"""-repeated=["'](\d{1,10})""")
CHUNK_BYTES, OVERLAP_BYTES = 2**22, 256
# The kinds of record in xlsb.
ROW_RECORD, VALUE_RECORDS = 0, range(2, 12)

Places = Iterator[tuple[int, int]]


def check_extent(name: str, content: bytes) -> None:
    with explaining_failures(name), zipfile.ZipFile(io.BytesIO(content)) as archive:
        is_locked = any(entry.flag_bits & 1 for entry in archive.infolist())
        if is_locked or {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.isdisjoint(archive.namelist()):
            raise InputError(f"{name}: this is not a workbook. Save it as xlsx or CSV.")
        for entry in archive.infolist():
            is_binary = re.search(r"sheets/[^/]*\.bin$", entry.filename)
            scan = _scan_ods if entry.filename == "content.xml" else _scan_xlsb if is_binary else _scan_xlsx
            rows = columns = 0
            with archive.open(entry) as part:
                for row, column in scan(part):
                    rows, columns = max(rows, row), max(columns, column)
                    if rows * columns > limits.MAX_SHEET_CELLS:
                        raise InputError(
                            f"{name}: a sheet spans over {limits.MAX_SHEET_CELLS:,} cells. "
                            "Delete stray cells far from the table, or save it as CSV."
                        )


def _scan_xlsx(part: IO[bytes]) -> Places:
    tail = b""
    while chunk := part.read(CHUNK_BYTES):
        if cells := FILLED_CELL.findall(tail + chunk):
            letters, numbers = map(set, zip(*cells, strict=True))
            yield max(map(int, numbers)), max(map(_column_number, letters))
        tail = chunk[-OVERLAP_BYTES:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _scan_ods(part: IO[bytes]) -> Places:
    row = column = 0
    for tag in ODS_TAG.finditer(part.read()):
        repeat = ODS_REPEAT.search(tag[0])
        times = int(repeat[1]) if repeat else 1
        if tag[1] == b"table":
            row = 0
        elif tag[1] == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value" in tag[0]:
                yield row, column


def _scan_xlsb(part: IO[bytes]) -> Places:
    content, at, row = part.read(), 0, 0
    while at < len(content):
        kind, at = _read_varint(content, at)
        size, at = _read_varint(content, at)
        if (kind == ROW_RECORD or kind in VALUE_RECORDS) and at + 4 <= len(content):
            (number,) = struct.unpack_from("<I", content, at)
            if kind == ROW_RECORD:
                row = number + 1
            else:
                yield row, number + 1
        at += size


def _read_varint(content: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place, byte in enumerate(content[at : at + 4]):
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value, at + place + 1
    return value, at + 4
