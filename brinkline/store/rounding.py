"""Telling a change in a result from a difference of rounding, as between two processors."""

import polars as pl

# Solvers stop within 1e-8, so a last bit that costs one a further step can move a figure by this much.
TOLERANCE = 1e-8
# Standard errors and intervals come from differences of nearby values, which magnify rounding.
TOLERANCE_OF_ERRORS = 1e-5
# These describe the solver's path, and not its answer.
OF_THE_SOLVER = ("iterations", "residual")


def find_changes(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """For rows in the same order: whether each cell differs by more than rounding."""
    return pl.DataFrame(
        [_differs(old, after[old.name]) for old in before.drop(OF_THE_SOLVER, strict=False)],
    )


def agree(before: pl.DataFrame, after: pl.DataFrame) -> bool:
    """Whether two tables have the same rows in the same order, but for rounding."""
    return before.shape == after.shape and not any(column.any() for column in find_changes(before, after))


def _differs(old: pl.Series, new: pl.Series) -> pl.Series:
    differs = old.ne_missing(new)
    if old.dtype.is_float():
        tolerance = TOLERANCE_OF_ERRORS if old.name.endswith(("_se", "edf_low", "edf_high")) else TOLERANCE
        is_close = (old - new).abs() <= tolerance * (1 + old.abs().clip(upper_bound=1e300))
        differs &= ~is_close.fill_null(False)
    return differs
