"""Printing a frame to standard output."""

import json
import math
import sys
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import polars as pl
from rich.cells import cell_len

from brinkline.cli.console import plain
from brinkline.cli.options import Format
from brinkline.report.exports import to_csv

# More rows than anyone reads on a screen; CSV and JSON have no limit.
TABLE_ROWS = 1000


def print_frame(rows: pl.DataFrame, output: Format, table_rows: int = TABLE_ROWS) -> None:
    if output is Format.CSV:
        sys.stdout.write(to_csv(rows))
    elif output is Format.JSON:
        print_json(rows.to_dicts())
    else:
        cells = [[spell(value) for value in row] for row in rows.head(table_rows).iter_rows()]
        print_table(rows.columns, cells, [dtype.is_numeric() for dtype in rows.dtypes])
        if rows.height > table_rows:
            print(f"{table_rows:,} of {rows.height:,} rows. --format csv prints all.", file=sys.stderr)


def print_json(value: Any) -> None:
    print(json.dumps(_to_json(value), ensure_ascii=False, default=str))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], is_number: Sequence[bool]) -> None:
    """Aligned columns that are never cut to the terminal's width, so no figure is lost."""
    lines = [[plain(cell).replace("\n", " ") for cell in line] for line in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        aligned = (
            gap + cell if right else cell + gap
            for cell, gap, right in zip(line, gaps, is_number, strict=True)
        )
        print("  ".join(aligned).rstrip())


def spell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e6 <= abs(value) < 1e18 else f"{value:.6g}"
    if isinstance(value, list):
        return ", ".join(map(spell, value))
    return "" if value is None else str(value)


def _to_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _to_json(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_to_json(item) for item in value]
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
