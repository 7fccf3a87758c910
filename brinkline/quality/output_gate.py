"""Validation of the partitions that a run is about to publish."""

from collections.abc import Sequence
from functools import partial
from operator import attrgetter

import polars as pl
import polars.selectors as cs
from scipy.special import ndtr

from brinkline.quality.engine import combine_results, describe_failures, validate_batches
from brinkline.quality.user_suites import validate_user_suites
from brinkline.schema.suites import Suite, find_mentioned, load_suite
from brinkline.store.folder import Store
from brinkline.store.manifest import Findings, Partition
from brinkline.store.partitions import in_batches, label_rows, read_partitions


def inspect_output(
    store: Store, partitions: Sequence[Partition], findings: Findings
) -> tuple[Findings, list[str]]:
    """`findings` with the results of the output's suites, and any reasons to block the run."""
    latest = store.latest()
    passed = {partition.sha256 for partition in latest.partitions} if latest else set()
    unchecked = [partition for partition in partitions if partition.sha256 not in passed]
    of_user = validate_user_suites(
        store.folder, ["dd_edf"], lambda _, columns: read_partitions(store, partitions, columns)
    )
    built_in = _validate_partitions(store, unchecked)
    if describe_failures(built_in):
        _discard(store, unchecked)
    return add_results(store, findings, pl.concat([built_in, *of_user]))


def add_results(store: Store, findings: Findings, results: pl.DataFrame) -> tuple[Findings, list[str]]:
    all_results = store.keep_table(pl.concat([store.read_table(findings.tables["quality_results"]), results]))
    tables = findings.tables | {"quality_results": all_results}
    return findings.model_copy(update={"tables": tables}), describe_failures(results)


def _discard(store: Store, partitions: Sequence[Partition]) -> None:
    """So that no later run reuses them. One that a version has stays."""
    kept = {partition.fingerprint for manifest in store.manifests() for partition in manifest.partitions}
    for partition in partitions:
        if partition.fingerprint not in kept:
            store.partition_path(partition.as_of, partition.fingerprint).unlink()


def _validate_partitions(store: Store, partitions: Sequence[Partition]) -> pl.DataFrame:
    """The results of the dd_edf suite on every row of `partitions`, as read back from their files."""
    suite = load_suite("dd_edf")
    # By month, so that rows with one key always meet.
    batches = in_batches(sorted(partitions, key=attrgetter("as_of")))
    return combine_results(
        suite, validate_batches(suite, [partial(_read_measured, store, suite, batch) for batch in batches])
    )


def _read_measured(store: Store, suite: Suite, partitions: Sequence[Partition]) -> pl.DataFrame:
    is_misplaced = pl.any_horizontal(
        pl.col(key).ne_missing(label_rows(partitions, key)) for key in ("as_of", "model")
    )
    rows = _add_measures(read_partitions(store, partitions)).with_columns(
        misplaced=is_misplaced.cast(pl.Int8)
    )
    return rows.select(find_mentioned(suite, rows.columns))


def _add_measures(rows: pl.DataFrame) -> pl.DataFrame:
    """The figures that the suite checks beside the columns. Pandas would take NaN for null."""
    normal_edf = pl.Series(ndtr(-rows["dd"].to_numpy()), nan_to_null=True)
    year = pl.col("as_of").dt.year()
    return rows.with_columns(
        non_finite=pl.sum_horizontal(~cs.float().is_finite()),
        vol_window_lag=year - pl.col("vol_window_end_year"),
        vol_window_years=pl.col("vol_window_end_year") - pl.col("vol_window_start_year") + 1,
        vol_window_overrun=pl.col("window_end").dt.year() - pl.col("vol_window_end_year"),
        drift_lag=year - pl.col("drift_source_year"),
        outside_interval=(
            ~pl.col("edf").is_between(pl.col("edf_low") - 1e-12, pl.col("edf_high") + 1e-12)
        ).cast(pl.Int8),
        edf_error=(pl.col("edf") - normal_edf).abs(),
    )
