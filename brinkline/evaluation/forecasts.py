"""The parts of a backtest that need defaults."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from brinkline.config.operations import Backtest
from brinkline.config.settings import Model
from brinkline.config.strict import describe_unknown
from brinkline.errors import InputError
from brinkline.evaluation.accuracy import count_deciles
from brinkline.evaluation.features import COVARIATES, YEAR
from brinkline.evaluation.hazard import (
    find_lacking,
    fit_specifications,
    list_specifications,
    score_out_of_sample,
)
from brinkline.evaluation.scorecard import RISK, name_rows, score_predictors
from brinkline.schema import backtest
from brinkline.support.cores import side_by_side

NEEDS = {
    "excess_return": "a [[market]] table and the model naive",
    "ni_ta": "net_income and total_assets in the fundamentals",
}
PROBABILITY_BANDS = [1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6]


def judge_forecasts(
    rows: pl.DataFrame,
    models: Sequence[Model],
    calibrated: pl.DataFrame,
    options: Backtest,
    min_defaults: int,
) -> tuple[dict[str, pl.DataFrame], list[str]]:
    """The tables, and notes on what was left out. `rows` are the features of firms not yet in default."""
    specifications, notes = _choose_specifications(rows, models, options.specifications)
    rows = rows.with_columns(minus_pd=-pl.col("pd"))
    predictors = {RISK: "minus_pd"} if rows["pd"].count() else {}
    predictors |= {model.name: f"dd_{model.name}" for model in models} | {"market_equity": "equity"}
    predictors |= {name: name for name in NEEDS if not find_lacking(rows, [name])}
    refitted = [name for name in specifications if name in ("bs_6", "bs_7", *options.specifications)]
    scores = side_by_side(
        lambda name: score_out_of_sample(rows, specifications[name], min_defaults), refitted
    )
    for name, own_scores in scores.items():
        rows = rows.with_columns(own_scores.alias(f"hazard_{name}"))
        predictors[f"hazard_{name}"] = f"hazard_{name}"
    for (model,), own in calibrated.group_by("model"):
        own = own.select("firm_id", "as_of", pl.col("edf").alias(f"calibrated_{model}"))
        rows = rows.join(own, on=["firm_id", "as_of"], how="left", maintain_order="left")
    # In the last year only the defaults are known, and not who survived.
    complete = rows.filter(pl.col("month") <= pl.col("month").max() - YEAR)
    parts = {
        backtest.HAZARD_COEFFICIENTS: [fit_specifications(rows, specifications)],
        backtest.BACKTEST_DECILES: [
            name_rows(count_deciles(rows, column), name) for name, column in predictors.items()
        ],
        backtest.BACKTEST_CALIBRATION: list(_compare_frequencies(complete)),
        **score_predictors(complete, predictors),
    }
    tables = {
        t.name: pl.concat([t.schema.to_frame(), *map(t.complete, frames)]) for t, frames in parts.items()
    }
    return tables, notes + tables[backtest.BACKTEST_SUMMARY.name]["note"].drop_nulls().unique(
        maintain_order=True
    ).to_list()


def _choose_specifications(
    rows: pl.DataFrame, models: Sequence[Model], own: Mapping[str, Sequence[str]]
) -> tuple[dict[str, list[str]], list[str]]:
    known = [
        *COVARIATES,
        "equity_vol",
        *(f"{figure}_{m.name}" for m in models for figure in ("edf", "dd", "asset_vol")),
    ]
    for name, terms in own.items():
        for term in (term for term in terms if term not in known):
            raise InputError(f"[backtest.specifications] {name}: {describe_unknown('term', term, known)}")
    chosen, notes = {}, []
    for name, terms in {**list_specifications(models), **own}.items():
        if lacking := find_lacking(rows, terms):
            needs = (f"{term} ({NEEDS.get(term, 'add that model')})" for term in lacking)
            notes.append(f"The hazard model {name} needs {' and '.join(needs)}.")
        else:
            chosen[name] = list(dict.fromkeys(terms))
    return chosen, notes


def _compare_frequencies(complete: pl.DataFrame) -> Iterator[pl.DataFrame]:
    complete = complete.rename({"pd": f"pd_{RISK}"})
    for prefix, kind in (("pd_", "pd"), ("edf_", "formula"), ("calibrated_", "calibrated")):
        for column in sorted(name for name in complete.columns if name.startswith(prefix)):
            band = pl.sum_horizontal(pl.col(column) > edge for edge in PROBABILITY_BANDS).alias("band")
            bands = complete.select(column, "within_year", band).drop_nulls()
            for _, rows in bands.sort("band", maintain_order=True).group_by("band", maintain_order=True):
                figures = {
                    "predicted": rows[column].to_numpy().mean(),
                    "observed": rows["within_year"].mean(),
                    "rows": rows.height,
                }
                yield pl.DataFrame([{"model": column.removeprefix(prefix), "kind": kind} | figures])
