"""The quick way through blocks of delimited text that have nothing doubtful in them."""

from collections.abc import Mapping

import polars as pl

from brinkline.readers.grid import NumberTypes
from brinkline.readers.limits import MAX_LINE_CHARS

# A block in which some number is not plain is parsed twice. After so many, all are taken as text.
MOST_MISSES = 3


class CleanSplitter:
    """It gives the cells at `places`, and types those of `numbers` where it can."""

    def __init__(self, delimiter: str, width: int, places: Mapping[str, int], numbers: NumberTypes) -> None:
        self._delimiter, self._numbers, self._misses = delimiter, numbers, 0
        self._fields = {header: f"field{place}" for header, place in places.items()}
        self._header = f"{delimiter.join(f'field{place}' for place in range(width))}\n".encode()
        self._row = (delimiter * (width - 1) + "\n").encode()
        self._content = bytes(set(range(256)) - {*self._row, *b'"'})

    def split(self, block: bytes) -> pl.DataFrame | None:
        """None unless every line is whole, with all its fields, some value and no quote."""
        if not (self._fields and self._delimiter.isascii() and block.endswith(b"\n")):
            return None
        skeleton, reach = block.translate(None, self._content), MAX_LINE_CHARS // 2
        lines = len(skeleton) // len(self._row)
        if skeleton != self._row * lines:
            return None
        if any(block.find(b"\n", start, start + reach) < 0 for start in range(0, len(block), reach)):
            return None
        try:
            cells = self._parse(block, self._numbers if self._misses < MOST_MISSES else {})
        except pl.exceptions.ComputeError:
            self._misses += 1
            cells = self._parse(block, {})
        return cells if cells.height == lines and any(map(_is_filled, cells)) else None

    def _parse(self, block: bytes, numbers: NumberTypes) -> pl.DataFrame:
        # The header also stops Polars from taking text such as "x^" for the start of an archive.
        fields = pl.read_csv(
            self._header + block,
            separator=self._delimiter,
            quote_char=None,
            columns=list(self._fields.values()),
            infer_schema=False,
            schema_overrides={self._fields[header]: kind for header, kind in numbers.items()},
            empty_string_is_null=False,
        )
        return pl.DataFrame({header: fields[field] for header, field in self._fields.items()})


def _is_filled(cells: pl.Series) -> bool:
    return not cells.has_nulls() and (cells.dtype != pl.String or str(cells.min()) >= "!")
