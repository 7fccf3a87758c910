"""What a table's first rows show: its delimiter, and which of them is the header."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

from brinkline.config.source import Source
from brinkline.errors import InputError

DELIMITERS = ",;\t|"
SEPARATOR_LINE = re.compile(r'"?sep=([,;\t|])"?[,;\t|]*\s*', re.IGNORECASE)
# A number or a date, in any spelling.
VALUE = re.compile(r"[\W\d_]*\d[\W\d_]*(?:[eETZ][\W\d]*)*|\d{0,2}\W?[A-Za-z]{3}\W?\d{2,4}")
# A heading in a spreadsheet may be wrapped over a few lines.
MAX_RECORD_LINES = 12


@dataclass(frozen=True)
class Head:
    """`ends` has the line on which each of `rows` ends."""

    delimiter: str
    rows: list[list[str]]
    ends: list[int]
    header_row: int


def split_head(name: str, lines: list[str], source: Source) -> Head:
    delimiters = source.delimiter or DELIMITERS
    if lines and (declared := SEPARATOR_LINE.fullmatch(lines[0])):
        delimiters, lines = source.delimiter or declared[1], ["\n", *lines[1:]]
    if not any(line.strip(DELIMITERS + ' \n"') for line in lines):
        raise InputError(f"{name}: the file is empty. It needs a header and rows.")
    heads = sorted((_split(lines, mark, source.header_row) for mark in delimiters), key=_fit, reverse=True)
    best = heads[0]
    if len(heads) > 1 and _fit(best) == _fit(heads[1]) and _fit(best)[1] > 1:
        raise InputError(
            f"{name}, line {best.ends[best.header_row]}: either {best.delimiter!r} or "
            f"{heads[1].delimiter!r} could be the delimiter. Set `delimiter`."
        )
    return best


def find_header(rows: Sequence[Sequence[str]]) -> int:
    """The first row that is about as wide as the table. Titles and notes above it are narrower."""
    filled = [(place, row) for place, row in enumerate(rows) if any(row)]
    if not filled:
        return 0
    counts = [sum(map(bool, row)) for _, row in filled]
    usual = median_low(counts[len(counts) // 2 :])
    chosen = None
    for (place, row), count in zip(filled, counts, strict=True):
        if row[0].startswith("# ") and count < usual:
            continue
        if chosen is None:
            if count >= min(usual, 2) and count * 2 > usual and not row[0].endswith(":"):
                chosen = place
        elif any(map(VALUE.fullmatch, row)):
            break
        elif rows[chosen][0] and count > sum(map(bool, rows[chosen])) and not any(rows[chosen][count - 1 :]):
            # A wider row of names follows, so the first was a title with a delimiter in it.
            chosen = place if usual == count else chosen
    return filled[0][0] if chosen is None else chosen


def _split(lines: list[str], delimiter: str, header_line: int | None) -> Head:
    rows, ends = [], []
    start = 0
    while start < len(lines):
        following = lines[start : start + MAX_RECORD_LINES]
        reader = csv.reader(following, delimiter=delimiter, strict=True, skipinitialspace=True)
        try:
            row = next(reader)
            start += reader.line_num
        except csv.Error:
            row = [cell.strip().strip('"') for cell in lines[start].split(delimiter)]
            row = row if all('"' not in cell for cell in row) else [lines[start]]
            start += 1
        rows.append([cell.strip() for cell in row])
        ends.append(start)
    header = find_header(rows) if header_line is None else sum(end < header_line for end in ends)
    return Head(delimiter, rows, ends, header)


def _fit(head: Head) -> tuple[int, int]:
    """How many rows are as wide as a header of names, and how wide that is."""
    header = head.rows[head.header_row] if head.header_row < len(head.rows) else []
    if len(header) < 2:
        return 0, len(header)
    # Decimal commas split every row alike too, but leave the true delimiter inside the names.
    foreign = any(mark in cell for cell in header for mark in ";\t|") and head.delimiter == ","
    fitting = sum(len(row) == len(header) for row in head.rows[head.header_row :])
    return (1 if foreign else fitting), len(header)
