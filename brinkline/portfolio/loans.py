"""The lines of a book: from a version's inputs, or from a file. No line is ever dropped."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import DataWarning, InputError
from brinkline.inputs.cleaning import RawInputs
from brinkline.readers.columns.matching import list_headers
from brinkline.readers.columns.parsing import keep_wanted, parse_blocks
from brinkline.readers.columns.units import in_standard_units, list_percent
from brinkline.readers.containers.opening import open_grids
from brinkline.readers.layouts import loans
from brinkline.schema.inputs import EXPOSURES
from brinkline.store.warehouse import locate_rows

# `portfolio` and `stress` look one year ahead, whatever a loan's dates.
UNDATED = replace(
    EXPOSURES,
    columns=tuple(
        replace(column, minor=column.name == "pd")
        for column in EXPOSURES.columns
        if column.name not in ("maturity", "years_left", "start", "discount_rate")
    ),
)
# Enough to see a pattern by.
SHOWN_PROBLEMS = 10
BORROWER = pl.coalesce("firm_id", "name")

warn_of_data = partial(warnings.warn, category=DataWarning)


def read_loans(inputs: RawInputs) -> pl.DataFrame:
    """The columns of exposures with any `problem`, in the order of their files and lines."""
    with inputs.lock:
        good, bad = inputs.read(EXPOSURES), inputs.find_bad_rows(EXPOSURES)
        bad = bad.select(*good.columns, problem=pl.col("reason") + ".").with_columns(exposure=None)
        rows = locate_rows(inputs.connection, pl.concat([good, bad], how="diagonal_relaxed").unique("origin"))
        unread = inputs.connection.sql(
            "SELECT position, file, line, reason AS problem FROM active_loads JOIN warehouse.rejects "
            "USING (load_id) WHERE input_table = 'exposures'"
        ).pl()
    if mixed := _describe_currencies(rows):
        raise InputError(f"{mixed} Convert them to one, or keep one with the key `where`.")
    rows = pl.concat([rows, unread], how="diagonal_relaxed").sort("position", "line")
    return _add_problems(EXPOSURES.complete(rows, "position", "file", "line", "problem"))


def read_loan_file(path: Path, source: Source | None = None) -> pl.DataFrame:
    """As `read_loans`, without dates. A line that cannot be used is an error."""
    try:
        rows, rejects = _parse(path, source or Source(path=str(path)))
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(str(path)) else f"{path}: {error}") from None
    rows = _add_problems(
        rows.with_columns(position=0, file=pl.lit(path.name), problem=pl.lit(None, pl.String))
    )
    if mixed := _describe_currencies(rows):
        warn_of_data(f"{mixed} The totals mean nothing until you convert them to one.")
    if problems := sorted([*rejects.rows(), *rows.drop_nulls("problem")["line", "problem"].rows()]):
        lines = [f"{path}, line {line}: {reason}" for line, reason in problems[:SHOWN_PROBLEMS]]
        more = [f"And {len(problems) - len(lines):,} more."] * (len(problems) > len(lines))
        raise InputError("\n".join(lines + more))
    return rows


def _parse(path: Path, source: Source) -> tuple[pl.DataFrame, pl.DataFrame]:
    if not path.is_file():
        raise InputError("there is no such file. Name a table of firm_id, exposure and lgd.")
    grids = open_grids(path, source)
    _, grid = next(grids)
    if next(grids, None):
        raise InputError("the archive holds several files. Unpack it, and name one.")
    source = source.model_copy(
        update={"columns": {n: h for n, h in source.columns.items() if n in UNDATED.names}}
    )
    if not (layout := loans.recognise(grid, UNDATED, source)):
        raise InputError(
            f"it needs columns for firm_id, exposure and lgd. The header has {list_headers(grid.header)}."
        )

    def notify(notice: str) -> None:
        warn_of_data(f"{path}: {notice}")

    percent = list_percent(layout, EXPOSURES, source)
    blocks = list(parse_blocks(keep_wanted(grid, source), layout.fields, source, notify, percent))
    if not any(rows.height or rejects.height for rows, rejects in blocks):
        raise InputError("it holds no firm. Give a line of firm_id, exposure and lgd for each loan.")
    rows, rejects = (pl.concat(frames) for frames in zip(*blocks, strict=True))
    rows = in_standard_units(layout.finish(rows, notify), layout, EXPOSURES, source)
    return EXPOSURES.complete(rows, "line"), rejects


def _describe_currencies(rows: pl.DataFrame) -> str | None:
    currencies = rows["currency"].drop_nulls().unique().sort()
    return f"{rows['file'][0]}: the loans are in {' and '.join(currencies)}." if len(currencies) > 1 else None


def _add_problems(rows: pl.DataFrame) -> pl.DataFrame:
    def check(name: str, low: float, high: float, remedy: str, *, is_needed: bool = False) -> pl.Expr:
        value = pl.col(name)
        words = pl.format(f"{name} is {{}}. {remedy}", value.cast(pl.String).fill_null("blank"))
        return pl.when((~value.is_between(low, high)).fill_null(is_needed)).then(words)

    share = "Give a share from 0 to 1, as 0.45 or 45%."
    return rows.with_columns(
        problem=pl.coalesce(
            "problem",
            pl.when(BORROWER.is_null(), pl.col("pd").is_null()).then(
                pl.lit("firm_id is blank. Name the borrower.")
            ),
            check("exposure", 0, 1e100, "Give an amount of 0 or more.", is_needed=True),
            check("lgd", 0, 1, share, is_needed=True),
            check("pd", 0, 1, share),
            pl.when(pl.col("start") > pl.col("maturity")).then(
                pl.lit("It starts after its maturity. Correct either date.")
            ),
            check("discount_rate", -0.1, 1, "Give a yearly rate, as 0.06 or 6%."),
        )
    )
