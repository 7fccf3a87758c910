"""Each predictor's one-year accuracy: on all the rows that it has, and on those that all have."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from brinkline.evaluation.accuracy import summarise_accuracy, trace_curve
from brinkline.schema.backtest import BACKTEST_ACCURACY, BACKTEST_CURVES, BACKTEST_SUMMARY
from brinkline.schema.columns import Table
from brinkline.support.cores import side_by_side

RISK = "default_risk"
# With fewer, the interval of an accuracy ratio is wider than any difference between predictors.
ENOUGH_DEFAULTS = 30
# Resampling a handful of defaults gives an interval that is far too narrow.
FEWEST_TO_RESAMPLE = 10
# A common sample that lacks more than this share of a predictor's rows is another test.
NOTABLE_LOSS = 0.1


def name_rows(rows: pl.DataFrame, predictor: str) -> pl.DataFrame:
    return rows.with_columns(predictor=pl.lit(predictor))


def score_predictors(
    complete: pl.DataFrame, predictors: Mapping[str, str]
) -> dict[Table, list[pl.DataFrame]]:
    """A predictor that covers under half of the best-covered one's defaults would spoil the common sample."""
    own = _measure_each(complete, predictors)
    most = max(found["defaults"] for found in own.values())
    compared = {name: column for name, column in predictors.items() if 2 * own[name]["defaults"] >= most > 0}
    sample = complete.drop_nulls(list(compared.values()))
    common = _measure_each(sample, compared)
    for column in (name for name in complete.columns if name.startswith("calibrated_")):
        if complete[column].count():
            rows = complete.with_columns(safety=-pl.col(column))
            own[f"{column.removeprefix('calibrated_')}, calibrated"] = _measure(rows, "safety", column)
    ranked = [name for name in compared if "accuracy_ratio" in common[name]]
    return {
        BACKTEST_ACCURACY: [
            pl.DataFrame([{"predictor": name, "sample": kind} | found])
            for kind, figures in (("own", own), ("common", common))
            for name, found in figures.items()
        ],
        BACKTEST_SUMMARY: list(_summarise(sample, {name: own[name] for name in predictors}, common)),
        BACKTEST_CURVES: [name_rows(trace_curve(sample, compared[name]), name) for name in ranked],
    }


def _measure_each(rows: pl.DataFrame, predictors: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    return side_by_side(
        lambda name: _measure(rows, predictors[name], _find_probability(rows, name)), predictors
    )


def _find_probability(rows: pl.DataFrame, predictor: str) -> str | None:
    return "pd" if predictor == RISK else next((c for c in [f"edf_{predictor}"] if c in rows.columns), None)


def _count_firms(rows: pl.DataFrame) -> int:
    return rows.filter("within_year")["firm_id"].n_unique()


def _squared_error(probability: str) -> pl.Expr:
    return (pl.col(probability) - pl.col("within_year").cast(pl.Float64)) ** 2


def _measure(rows: pl.DataFrame, safety: str, probability: str | None) -> dict[str, Any]:
    rows = rows.select({"firm_id", "within_year", safety, probability or safety}).drop_nulls(safety)
    found: dict[str, Any] = {"rows": rows.height, "defaults": _count_firms(rows)}
    if rows["within_year"].n_unique() < 2:
        return found
    observed = float(rows["within_year"].to_numpy().mean())
    found |= summarise_accuracy(rows, [safety])[safety] | {"observed": observed}
    if found["defaults"] < FEWEST_TO_RESAMPLE:
        found |= {"accuracy_low": None, "accuracy_high": None}
    if probability:
        brier = rows.select(_squared_error(probability)).to_numpy().mean()
        skill = 1 - brier / (observed * (1 - observed))
        found |= {"forecast": rows[probability].to_numpy().mean(), "brier": brier, "brier_skill": skill}
    return found


def _summarise(
    sample: pl.DataFrame, own: Mapping[str, dict[str, Any]], common: Mapping[str, dict[str, Any]]
) -> Iterator[pl.DataFrame]:
    defaults, note = _count_firms(sample), None
    if defaults < ENOUGH_DEFAULTS:
        note = f"Too few defaults to conclude anything: {defaults} in the sample, under {ENOUGH_DEFAULTS}."
    elif sample.height < (1 - NOTABLE_LOSS) * (most := max(found["rows"] for found in own.values())):
        note = (
            f"The common sample has {sample.height:,} of {most:,} firm-months. "
            "backtest_accuracy also scores each predictor on all that it has."
        )
    for name in own:
        row = {"predictor": name, "rows": sample.height, "defaults": defaults, "note": note} | common.get(
            name, {}
        )
        if name not in common and common:
            row |= {
                "rows": None,
                "defaults": None,
                "note": f"{name} covers too few of the defaults to be compared.",
            }
        if "brier" in row and f"calibrated_{name}" in sample.columns:
            both = sample.drop_nulls(f"calibrated_{name}")
            errors = {"brier_calibrated": f"calibrated_{name}", "brier_where_calibrated": f"edf_{name}"}
            row |= {
                figure: both.select(_squared_error(column).mean()).item() for figure, column in errors.items()
            }
        yield pl.DataFrame([row])
