"""Running a suite through Great Expectations."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import polars as pl

from brinkline.quality.extremes import count_checked, pick_extremes
from brinkline.schema.published import QUALITY_RESULTS
from brinkline.schema.suites import Suite, find_mentioned

# Great Expectations takes pandas, and needs about half a gigabyte for this many rows.
BATCH_ROWS = 1_000_000
EXAMPLES = 3


def validate_batches(suite: Suite, batches: Sequence[Callable[[], pl.DataFrame]]) -> list[pl.DataFrame]:
    """As `validate_batch` of each, for a built-in suite.

    Great Expectations judges the extremes of them all. Only a rule that fails there is run on every row.
    """
    rules, extremes, counts = suite["expectations"], [], []
    for read in batches:
        rows = read()
        extremes.append(pick_extremes(suite, rows) if rows.height else rows)
        counts.append([count_checked(rule, rows) for rule in rules])
    if not batches:
        return []
    failed = (~validate_batch(suite, pl.concat(extremes))["success"]).arg_true().to_list()
    results = []
    for read, checked in zip(batches, counts, strict=True):
        own = pass_without_rows(suite).with_columns(checked=pl.Series(checked, dtype=pl.Int64)).to_dicts()
        if failed:
            judged = validate_batch(suite | {"expectations": [rules[nth] for nth in failed]}, read())
            for nth, result in zip(failed, judged.to_dicts(), strict=True):
                own[nth] = result
        results.append(pl.DataFrame(own, QUALITY_RESULTS.schema))
    return results


def validate_batch(
    suite: Suite, rows: pl.DataFrame, parameters: Mapping[str, Any] | None = None
) -> pl.DataFrame:
    """One row of `quality_results` for each expectation."""
    rules = dict(enumerate(suite["expectations"]))
    needed = {nth: rule for nth, rule in rules.items() if not _holds_trivially(rule, rows)}
    results = _validate(suite["name"], needed, rows, parameters or {}) if needed else {}
    passed = {"success": True, "checked": rows.height, "unexpected": 0}
    described = [
        _describe(suite, rule, results[nth], rows.height) if nth in needed else _name(suite, rule) | passed
        for nth, rule in rules.items()
    ]
    return pl.DataFrame(described, QUALITY_RESULTS.schema)


def _holds_trivially(rule: Mapping[str, Any], rows: pl.DataFrame) -> bool:
    """A range passes over nulls, and most files leave most columns blank."""
    column = rule["kwargs"].get("column")
    is_range = rule["type"] == "expect_column_values_to_be_between"
    return is_range and column in rows.columns and rows[column].null_count() == rows.height


def _validate(
    name: str, rules: Mapping[int, Any], rows: pl.DataFrame, parameters: Mapping[str, Any]
) -> dict[int, Any]:
    # Seconds that a run with nothing to do is spared.
    import great_expectations as gx
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )

    # A context shared between validations can return another one's result.
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    asset = (
        gx.get_context(project_config=config, mode="ephemeral")
        .data_sources.add_pandas("brinkline")
        .add_dataframe_asset(name)
    )
    # Only the columns that are checked, since a row condition copies the whole frame.
    frame = rows.select(find_mentioned({"expectations": list(rules.values())}, rows.columns)).to_pandas()
    outcome = (
        asset.add_batch_definition_whole_dataframe("rows")
        .get_batch({"dataframe": frame})
        .validate(
            gx.ExpectationSuite(
                name=name, expectations=[rule | {"meta": {"nth": nth}} for nth, rule in rules.items()]
            ),
            result_format={"result_format": "BASIC", "partial_unexpected_count": EXAMPLES},
            expectation_parameters=dict(parameters),
        )
    )
    return {
        result.expectation_config.meta["nth"]: result
        for result in outcome.results
        if result.expectation_config
    }


def pass_without_rows(suite: Suite) -> pl.DataFrame:
    """The results of a suite that has no new row to check."""
    passed = {"success": True, "checked": 0, "unexpected": 0}
    return pl.DataFrame(
        [_name(suite, rule) | passed for rule in suite["expectations"]], QUALITY_RESULTS.schema
    )


def combine_results(suite: Suite, batches: Iterable[pl.DataFrame]) -> pl.DataFrame:
    numbered = [results.with_row_index("nth") for results in (pass_without_rows(suite), *batches)]
    return (
        pl.concat(numbered)
        .group_by("nth", maintain_order=True)
        .agg(
            pl.col("suite", "expectation", "column_name", "description", "severity").first(),
            pl.col("success").all(),
            pl.col("checked", "unexpected").sum(),
            pl.col("examples").drop_nulls().first(),
        )
        .pipe(QUALITY_RESULTS.complete)
    )


def describe_failures(results: pl.DataFrame) -> list[str]:
    """The failed critical expectations, in words."""
    failures = []
    for row in results.filter(~pl.col("success"), severity="critical").iter_rows(named=True):
        extent = (
            f"{row['unexpected']:,} of {row['checked']:,} rows fail, such as"
            if row["unexpected"]
            else "found"
        )
        failures.append(
            f"{row['suite']}: expected that {row['description']}, but {extent} {row['examples']}."
        )
    return failures


def _columns_of(rule: Mapping[str, Any]) -> list[str]:
    given = rule["kwargs"]
    return [given[key] for key in ("column", "column_A", "column_B") if key in given] + given.get(
        "column_list", []
    )


def _name(suite: Suite, rule: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "suite": suite["name"],
        "expectation": rule["type"],
        "column_name": ", ".join(_columns_of(rule)),
        "description": rule["description"],
        "severity": rule["severity"],
    }


def _describe(suite: Suite, rule: Mapping[str, Any], result: Any, rows: int) -> dict[str, Any]:
    examples = result.result.get("partial_unexpected_list") or []
    if not result.result and not result.success:
        causes = re.findall(r"exception_message\W+([^\\]*?)['\"],", str(result.exception_info))
        examples = [cause.removesuffix(".") for cause in causes[:1]] or ["otherwise"]
    if not result.success and "observed_value" in result.result:
        examples = [result.result["observed_value"]]
    return _name(suite, rule) | {
        "success": bool(result.success),
        "checked": result.result.get("element_count", rows),
        "unexpected": result.result.get("unexpected_count", 0),
        "examples": "; ".join(_spell(example) for example in examples) or None,
    }


def _spell(example: Any) -> str:
    values = (
        example.values()
        if isinstance(example, dict)
        else example
        if isinstance(example, tuple | list)
        else [example]
    )
    return ", ".join(str(value).removesuffix(" 00:00:00").removesuffix("T00:00:00") for value in values)
