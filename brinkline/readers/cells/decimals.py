"""Whether a file's decimal mark is a point or a comma, from the evidence of all its rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from brinkline.errors import InputError
from brinkline.readers.cells.numbers import weigh_marks
from brinkline.readers.grid import Grid

# A clean column shows its decimal point within this many cells, and is then spared all further search.
GLANCE = 200


@dataclass
class Evidence:
    """How many cells speak for a `point`, a `comma` or `either`, and the first line and cell of each."""

    counts: Counter[str] = field(default_factory=Counter)
    examples: dict[str, tuple[int, str]] = field(default_factory=dict)
    doubtful_comma: bool = False


class DecimalMarks:
    """Chooses each column's mark. Only a cell that casts doubt on the point costs a pass over the file."""

    def __init__(self, grid: Grid, headers: Sequence[str]) -> None:
        self._grid = grid
        self._headers = list(dict.fromkeys(headers))
        self._pointed: set[str] = set()
        self._decided: dict[str, str] = {}
        self._evidence: dict[str, Evidence] = {}

    def choose(self, cells: pl.Series, unread: pl.Series) -> str:
        """The mark of the column `cells`, of which those at `unread` are neither plain nor missing."""
        header = cells.name
        if header in self._decided:
            return self._decided[header]
        if header not in self._pointed and cells.str.contains(".", literal=True).any():
            for sample in (cells.head(GLANCE), cells):
                if (marks := weigh_marks(sample))["point"].any():
                    self._pointed.add(header)
                    break
            else:
                if marks["either"].any():
                    return self._decide(header)
        if len(unread):
            marks = weigh_marks(cells.gather(unread))
            if marks["comma"].any() or (marks["either"].any() and header not in self._pointed):
                return self._decide(header)
        return "."

    def known(self, header: str) -> str | None:
        return self._decided.get(header, "." if header in self._pointed else None)

    def _decide(self, header: str) -> str:
        own = self._survey(self._headers)[header]
        if own.counts["comma"] > own.counts["point"] > 0:
            (line, point), (other_line, comma) = own.examples["point"], own.examples["comma"]
            raise InputError(
                f"line {line}: '{point}' has a decimal point, but '{comma}' on line {other_line} has a "
                "decimal comma. Mend either, or set `decimal` to reject the rows that do not fit."
            )
        mark = _shown([own]) or _shown(list(self._evidence.values()))
        # Where commas part the fields, or no text does, a lone point is a decimal point.
        usual = not own.doubtful_comma and self._grid.delimiter in (",", None)
        if own.counts["point"] or (mark is None and usual):
            mark = "."
        mark = mark or _shown(list(self._survey(self._grid.header).values()))
        if mark is None:
            line, cell = own.examples["either"]
            raise InputError(
                f"line {line}: nothing in the file settles whether '{cell}' in column '{header}' has "
                'decimals or thousands. In the source\'s block, set decimal = "." or decimal = ",".'
            )
        self._decided[header] = mark
        return mark

    def _survey(self, headers: Sequence[str]) -> dict[str, Evidence]:
        new = {header: Evidence() for header in headers if header not in self._evidence}
        for block in self._grid.blocks(list(new)) if new else ():
            for header, evidence in new.items():
                if (cells := block.cells.get_column(header)).dtype != pl.String:
                    continue
                marks = weigh_marks(cells)
                for flags in (flags for flags in marks if flags.any()):
                    first = flags.arg_true()[0]
                    evidence.counts[flags.name] += int(flags.sum())
                    evidence.examples.setdefault(flags.name, (block.lines[first], cells[first].strip()))
                evidence.doubtful_comma |= cells.filter(marks["either"]).str.contains(",").any()
        self._evidence |= new
        return self._evidence


def _shown(columns: Sequence[Evidence]) -> str | None:
    """The mark that these columns show, if they show just one."""
    point, comma = (any(column.counts[kind] for column in columns) for kind in ("point", "comma"))
    return None if point == comma else "." if point else ","
