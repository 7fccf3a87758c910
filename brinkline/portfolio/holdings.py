"""A portfolio's file, and its firms' published rows. No line is ever left out."""

import warnings
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import DataWarning, InputError
from brinkline.readers.columns.layout import declare
from brinkline.readers.columns.matching import match_columns
from brinkline.readers.columns.parsing import parse_blocks
from brinkline.readers.columns.words import list_spellings
from brinkline.readers.containers.opening import open_grids
from brinkline.schema.columns import DECIMAL, MONEY, Column, Table
from brinkline.schema.published import STATUSES

HOLDINGS = Table(
    "portfolio",
    "A line for each firm.",
    (
        Column("firm_id", "VARCHAR", "The firm, as in dd_edf.", required=True),
        Column("exposure", "DOUBLE", "The amount owed.", MONEY, required=True),
        Column("lgd", "DOUBLE", "The share of it that a default loses.", DECIMAL, required=True),
        Column("group", "VARCHAR", "Firms whose joint default is wanted."),
    ),
)
# Every pair of firms gets a row, and these make 4.5 million.
MOST_FIRMS = 3000
# Enough to see a pattern by.
SHOWN_PROBLEMS = 10

warn_of_data = partial(warnings.warn, category=DataWarning)


def read_holdings(path: Path) -> pl.DataFrame:
    """The columns of HOLDINGS and `line`, sorted by firm so that the file's order cannot move a draw."""
    try:
        rows, rejects = _parse(path)
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}: {error}") from None
    _refuse(path, [*rejects.iter_rows(), *_broken_rules(rows)])
    if rows.is_empty():
        raise InputError(f"{path} holds no firm. Give a line of firm_id, exposure and lgd for each.")
    if rows.height > MOST_FIRMS:
        raise InputError(f"{path} holds {rows.height:,} firms, and the limit is {MOST_FIRMS:,}. Split it.")
    return rows.sort("firm_id")


def join_estimates(path: Path, holdings: pl.DataFrame, estimates: pl.DataFrame, month: str) -> pl.DataFrame:
    """`holdings` with the columns of `estimates`, in which every firm must have an `ok` row."""
    rows = holdings.join(estimates, on="firm_id", how="left", maintain_order="left")
    unusable = rows.filter(pl.col("status").ne_missing("ok")).select("line", "firm_id", "status")
    problems = [
        (
            line,
            f"'{firm}' is {status} in {month}. {STATUSES[status]} Remove the line, or try --month or --model."
            if status
            else f"'{firm}' has no row in {month}. Spell it as the firm_id of dd_edf, or try --month.",
        )
        for line, firm, status in unusable.iter_rows()
    ]
    _refuse(path, problems)
    return rows


def _parse(path: Path) -> tuple[pl.DataFrame, pl.DataFrame]:
    if not path.is_file():
        raise InputError("there is no such file. Name a table of firm_id, exposure and lgd.")
    source = Source(path=str(path))
    grids = open_grids(path, source)
    _, grid = next(grids)
    if next(grids, None):
        raise InputError("the archive holds several files. Unpack it, and name one.")
    found = match_columns(
        grid.header,
        HOLDINGS,
        {},
        {"lgd": ("lgd", "loss_given_default")},
        *list_spellings(HOLDINGS),
        required=False,
    )
    if lacking := [
        column.name for column in HOLDINGS.columns if column.required and column.name not in found
    ]:
        raise InputError(
            f"no column for {' or '.join(lacking)}. The header must have firm_id, exposure and lgd."
        )
    blocks = list(
        parse_blocks(grid, declare(found, HOLDINGS), source, lambda note: warn_of_data(f"{path}: {note}"))
    )
    if not blocks:
        return pl.DataFrame(), pl.DataFrame()
    return pl.concat(HOLDINGS.complete(rows, "line") for rows, _ in blocks), pl.concat(
        bad for _, bad in blocks
    )


def _broken_rules(rows: pl.DataFrame) -> Iterable[tuple[int, str]]:
    first_lines: dict[str, int] = {}
    for firm, exposure, lgd, _, line in rows.iter_rows():
        if firm is None:
            yield line, "firm_id is blank. Name the firm."
        elif firm in first_lines:
            yield line, f"'{firm}' is also on line {first_lines[firm]}. Add its exposures up on one line."
        first_lines.setdefault(firm, line)
        if exposure is None or not 0 <= exposure < float("inf"):
            yield (
                line,
                f"exposure is {'blank' if exposure is None else exposure}. Give an amount of 0 or more.",
            )
        if lgd is None or not 0 <= lgd <= 1:
            yield line, f"lgd is {'blank' if lgd is None else lgd}. Give a share from 0 to 1, as 0.45 or 45%."


def _refuse(path: Path, problems: list[tuple[int, str]]) -> None:
    lines = [f"{path}, line {line}: {reason}" for line, reason in sorted(problems)[:SHOWN_PROBLEMS]]
    if len(problems) > SHOWN_PROBLEMS:
        lines.append(f"And {len(problems) - SHOWN_PROBLEMS:,} more.")
    if lines:
        raise InputError("\n".join(lines))
