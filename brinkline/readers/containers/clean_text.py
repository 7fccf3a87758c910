"""The quick way through a block of delimited text that has nothing doubtful in it."""

from collections.abc import Mapping

import polars as pl

from brinkline.readers.limits import MAX_LINE_CHARS


def split_clean(block: bytes, delimiter: str, width: int, places: Mapping[str, int]) -> pl.DataFrame | None:
    """The cells at `places`. None unless every line is whole, with `width` fields, a value and no quote."""
    if not (places and delimiter.isascii() and max(places.values()) < width and block.endswith(b"\n")):
        return None
    row = (delimiter * (width - 1) + "\n").encode()
    skeleton = block.translate(None, bytes(set(range(256)) - {*row, *b'"'}))
    if skeleton != row * (len(skeleton) // len(row)):
        return None
    reach = MAX_LINE_CHARS // 2
    if any(block.find(b"\n", start, start + reach) < 0 for start in range(0, len(block), reach)):
        return None
    names = [f"field{place}" for place in range(width)]
    # The header also stops Polars from taking text such as "x^" for the start of an archive.
    fields = pl.read_csv(
        f"{delimiter.join(names)}\n".encode() + block,
        separator=delimiter,
        quote_char=None,
        columns=[names[place] for place in sorted(set(places.values()))],
        infer_schema=False,
        empty_string_is_null=False,
    )
    has_values = any(str(column.min() or "") >= "!" for column in fields)
    if not has_values or fields.height * len(row) != len(skeleton):
        return None
    return pl.DataFrame({header: fields[names[place]] for header, place in places.items()})
