"""Tell the notes and totals under a table from its last rows, even from one that is cut off."""

import re
from collections.abc import Sequence

from brinkline.readers.shapes.header_row import VALUE

# More than any disclaimer takes.
MAX_FOOTER_ROWS = 60
SHOWN_CHARS = 60

TOTAL = re.compile(r"(?i)(?:(?:grand |sub)?totals?|sum|summe|gesamt|average|mean|count|合计|总计):?")
OPENING = re.compile(
    r"(?i)[#*©]|(?:sources?|notes?|copyright|disclaimer|generated|downloaded|exported|retrieved|end|eof)\b"
)
RULE = re.compile(r"[-=_*`]{3,}|\x1a")
DATE = re.compile(r"\d+([-/.])\d+\1\d\d|^(?:19|20)\d\d[01]\d[0-3]\d$|\d\W?[A-Za-z]{3}\W?\d\d")


class Footer:
    """`body` has the table's first rows, which show what a row of data looks like."""

    def __init__(self, width: int, body: Sequence[Sequence[str]]) -> None:
        whole = [row for row in body if len(row) >= width and sum(map(bool, row)) > 1]
        self._width = width
        self._has_values = any(VALUE.fullmatch(cell) for row in whole[:3] for cell in row[:width])
        self._is_dated = any(DATE.search(cell) for row in whole[:3] for cell in row[:width])
        self._starts = {row[0] for row in whole if any(map(VALUE.fullmatch, row))}

    def holds(self, row: Sequence[str]) -> bool:
        """Whether `row` is blank or a note, given that no data follows it."""
        filled = [cell for cell in row if cell]
        if not filled or all(map(RULE.fullmatch, filled)):
            return True
        first, misfit = filled[0], len(row) != self._width
        if TOTAL.fullmatch(first):
            return self._is_dated and not any(map(DATE.search, filled))
        if len(filled) == 1 and any(start.startswith(first) for start in self._starts):
            return False
        if first.endswith(":") or (OPENING.match(first) and (len(filled) == 1 or (misfit and " " in first))):
            return misfit or self._is_dated or ":" in first
        is_prose = bool(re.search(r"[^\W\d]", first) and re.search("[ :\uff1a]", first))
        if not is_prose or any(map(VALUE.fullmatch, filled)):
            return False
        if self._is_dated or (self._has_values and misfit):
            return len(filled) < self._width or bool(OPENING.match(first)) or len(first.split()) > 3
        return len(filled) == 1 and (misfit or ":" in first)


def describe_footer(notes: Sequence[tuple[int, str]]) -> tuple[str, ...]:
    """A notice about these lines and their texts, if there are any."""
    if not notes:
        return ()
    (first, text), last = notes[0], notes[-1][0]
    place = f"line {first} is" if first == last else f"lines {first} to {last} are"
    return (f"{place} left out as a footer: {text[:SHOWN_CHARS]!r}.",)
