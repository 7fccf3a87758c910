"""The rows of default_risk."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl

from brinkline.risk.context import Context
from brinkline.risk.ratings import add_ratings
from brinkline.risk.terms import TERMS, add_terms
from brinkline.risk.weights import Own, load_weights
from brinkline.schema.risk import DEFAULT_RISK, GRADE_LIMITS, HORIZONS

ONE_YEAR = {"pd": HORIZONS["pd"]}

_LIMITS_PASSED = pl.sum_horizontal(pl.col("pd") > limit for limit in GRADE_LIMITS)
GRADE = pl.when(pl.col("pd").is_not_null()).then(1 + _LIMITS_PASSED).cast(pl.Int32)


def score_month(inputs: pl.DataFrame, sectors: pl.DataFrame, context: Context, as_of: date) -> pl.DataFrame:
    """From a month of `_risk_inputs`, and the `firm_id` and `sector` of firms."""
    rows = add_probabilities(context.prepare(inputs, as_of), context.own(as_of))
    rows = add_ratings(rows, context.find_dollars(inputs, as_of)).join(
        sectors, on="firm_id", how="left", maintain_order="left"
    )
    percentile, is_ok = 100 * pl.col("pd").rank("max") / pl.col("pd").count(), pl.col("status") == "ok"
    return DEFAULT_RISK.complete(
        rows.with_columns(
            *(pl.when(is_ok & pl.col(name).is_finite()).then(name) for name in TERMS),
            pl.when(is_ok).then("basis"),
            percentile=percentile,
            sector_percentile=pl.when(pl.col("sector").is_not_null()).then(percentile.over("sector")),
        )
    )


def add_probabilities(
    inputs: pl.DataFrame, own: Own = None, horizons: Mapping[str, int] = HORIZONS
) -> pl.DataFrame:
    """The rows with their terms, probabilities and `grade`. A row's figures depend on that row alone."""
    rows = add_terms(inputs)
    found = np.full((len(horizons), rows.height), np.nan)
    usable = rows.select("status", "basis", *TERMS).with_row_index().filter(status="ok")
    for (basis,), alike in usable.group_by("basis"):
        weights = load_weights(str(basis)).adjusted(own)
        found[:, alike["index"].to_numpy()] = weights.predict(alike, tuple(horizons.values()))
    rows = rows.with_columns(
        pl.Series(name, pd, nan_to_null=True) for name, pd in zip(horizons, found, strict=True)
    )
    return rows.with_columns(grade=GRADE)
