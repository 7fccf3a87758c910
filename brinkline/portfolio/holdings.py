"""A book by borrower, for `portfolio` and `stress`. Each loan counts as owed for the whole year."""

from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.inputs.stored import open_inputs
from brinkline.portfolio.expected_losses import judge_loans
from brinkline.portfolio.loans import read_loan_file, read_loans, warn_of_data
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.support.readable import count, spell_money

# A file of loans, with its block if the project has one. None stands for the project's book.
LoanFile = tuple[Path, Source | None] | None


def has_book(manifest: Manifest) -> bool:
    return "exposures" in manifest.basis.config


def read_lines(store: Store, manifest: Manifest, file: LoanFile, risk: pl.DataFrame) -> pl.DataFrame:
    """Each line with its `firm_id`, `status`, `pd` and `reason`, by the `risk` rows of default_risk."""
    if not (file or has_book(manifest)):
        raise InputError("The project has no book. Name a file of loans, or add it as [[exposures]] and run.")
    with open_inputs(store, manifest.basis) as inputs:
        return judge_loans(
            store, manifest, inputs, read_loan_file(*file) if file else read_loans(inputs), risk
        )


def add_up(lines: pl.DataFrame) -> pl.DataFrame:
    """A row for each borrower, sorted so that the file's order cannot move a draw."""

    def mean(name: str, weight: pl.Expr) -> pl.Expr:
        is_alike = (pl.n_unique(name) == 1) | (weight.sum() == 0)
        return (
            pl.when(is_alike)
            .then(pl.first(name))
            .otherwise((pl.col(name) * weight).sum() / weight.sum())
            .alias(name)
        )

    return (
        lines.sort("firm_id", "exposure", "lgd", "group")
        .group_by("firm_id", maintain_order=True)
        .agg(
            pl.col("name", "group").drop_nulls().first(),
            pl.sum("exposure"),
            mean("lgd", pl.col("exposure")),
            mean("pd", pl.col("exposure") * pl.col("lgd")),
        )
    )


def leave_out(lines: pl.DataFrame, is_usable: pl.Expr) -> tuple[pl.DataFrame, float]:
    """The usable lines, and the exposure of the rest, which is warned of."""
    if lines.is_empty():
        raise InputError("The book has no loans. Add some, or name another file.")
    rest = lines.filter(~is_usable)
    exposure = float(rest["exposure"].sum())
    if rest.height:
        file, line, firm, reason = rest["file", "line", "firm_id", "reason"].row(0)
        first = f"{file}, line {line} ({firm}): {reason or 'It has no figure under this model.'}"
        if rest.height == lines.height:
            raise InputError(f"No loan has a figure. {first}")
        warn_of_data(
            f"The totals leave out {spell_money(exposure)} in {count(rest.height, 'loan')} with no "
            f"figure. {first}"
        )
    return lines.filter(is_usable), exposure
