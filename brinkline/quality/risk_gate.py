"""Validation of the months of default_risk that a run is about to publish."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import polars as pl
import polars.selectors as cs

from brinkline.quality.engine import combine_results, validate_batches
from brinkline.quality.output_gate import add_results
from brinkline.quality.user_suites import validate_user_suites
from brinkline.schema.risk import DAILY_RISK, DEFAULT_RISK, GRADE_LIMITS, HORIZONS
from brinkline.schema.suites import Suite, find_mentioned, load_suite
from brinkline.store.folder import Store
from brinkline.store.manifest import Findings, Part

MONTHS_AT_ONCE = 60


def inspect_risk(store: Store, parts: Sequence[Part], findings: Findings) -> tuple[Findings, list[str]]:
    """As `inspect_output`."""
    new, suite = _find_unchecked(store, parts), load_suite(DEFAULT_RISK.name)
    batches = [
        partial(_read_measured, store, suite, new[at : at + MONTHS_AT_ONCE])
        for at in range(0, len(new), MONTHS_AT_ONCE)
    ]
    built_in = combine_results(suite, validate_batches(suite, batches))
    of_user = validate_user_suites(
        store.folder,
        [DEFAULT_RISK.name],
        lambda _, columns: store.read_parts(DEFAULT_RISK, parts, columns),
    )
    return add_results(store, findings, pl.concat([built_in, *of_user]))


def inspect_days(store: Store, parts: Sequence[Part], findings: Findings) -> tuple[Findings, list[str]]:
    """Likewise for the new days of default_risk_daily."""
    new, suite = _find_unchecked(store, parts), load_suite(DAILY_RISK.name)
    rows = store.read_parts(DAILY_RISK, new).select(
        "pd",
        against_status=(pl.col("pd").is_not_null() != (pl.col("status") == "ok")).cast(pl.Int8),
        repeats=pl.struct(DAILY_RISK.key).is_duplicated().cast(pl.Int8),
    )
    return add_results(
        store, findings, combine_results(suite, validate_batches(suite, [lambda: rows] if new else []))
    )


def _find_unchecked(store: Store, parts: Sequence[Part]) -> list[Part]:
    passed = latest.tables if (latest := store.latest()) else set()
    return [part for part in parts if part.sha256 not in passed]


def _read_measured(store: Store, suite: Suite, parts: Sequence[Part]) -> pl.DataFrame:
    """With the figures that the suite checks beside the columns."""
    edges, is_ok = pl.lit(pl.Series([0.0, *GRADE_LIMITS, 1.0])), pl.col("status") == "ok"
    grade = pl.col("grade").clip(1, len(GRADE_LIMITS) + 1)
    measured = store.read_parts(DEFAULT_RISK, parts).with_columns(
        non_finite=pl.sum_horizontal(~cs.float().is_finite()),
        against_status=pl.sum_horizontal(
            pl.col(*HORIZONS, "grade", "percentile", "basis").is_not_null() != is_ok
        ),
        least_step=pl.min_horizontal(pl.col(later) - pl.col(sooner) for sooner, later in pairwise(HORIZONS)),
        outside_band=(~pl.col("pd").is_between(edges.gather(grade - 1), edges.gather(grade), "right")).cast(
            pl.Int8
        ),
    )
    return measured.select(find_mentioned(suite, measured.columns))
