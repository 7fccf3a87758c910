"""The rows of default_risk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from brinkline.risk.defaults import list_defaulted
from brinkline.risk.terms import TERMS, add_terms
from brinkline.risk.weights import load_weights
from brinkline.schema.risk import DEFAULT_RISK, GRADE_LIMITS, HORIZONS, KNOWN_DEFAULTS, OWN_WEIGHTS

Own = Mapping[str, Any] | None
ONE_YEAR = {"pd": HORIZONS["pd"]}

_LIMITS_PASSED = pl.sum_horizontal(pl.col("pd") > limit for limit in GRADE_LIMITS)
GRADE = pl.when(pl.col("pd").is_not_null()).then(1 + _LIMITS_PASSED).cast(pl.Int32)


@dataclass(frozen=True)
class Setting:
    """All that a day's probabilities rest on beside each firm's own figures."""

    own: Own = None
    defaulted: Sequence[str] = ()


@dataclass(frozen=True)
class Context:
    """A project's rows of `_own_weights`, and its `list_known_defaults`."""

    own_weights: pl.DataFrame = field(default_factory=OWN_WEIGHTS.schema.to_frame)
    defaults: pl.DataFrame = field(default_factory=KNOWN_DEFAULTS.schema.to_frame)

    def on(self, day: date) -> Setting:
        return Setting(find_in_force(self.own_weights, day), list_defaulted(self.defaults, day))


def find_in_force(own_weights: pl.DataFrame, as_of: date) -> Own:
    return next(own_weights.filter(pl.col("as_of") <= as_of).tail(1).iter_rows(named=True), None)


def score_rows(
    inputs: pl.DataFrame, setting: Setting, horizons: Mapping[str, int] = HORIZONS
) -> pl.DataFrame:
    """Rows of `_risk_inputs` of one day, with their terms and probabilities."""
    if setting.defaulted:
        has_failed = pl.col("firm_id").is_in(setting.defaulted)
        inputs = inputs.with_columns(
            status=pl.when(has_failed).then(pl.lit("defaulted")).otherwise("status"),
            flags=pl.when(has_failed).then(pl.lit([], pl.List(pl.String))).otherwise("flags"),
            doubt=pl.when(~has_failed).then("doubt"),
        )
    return add_probabilities(inputs, setting.own, horizons)


def score_month(inputs: pl.DataFrame, sectors: pl.DataFrame, setting: Setting) -> pl.DataFrame:
    """From a month of `_risk_inputs`, and the `firm_id` and `sector` of firms."""
    rows = score_rows(inputs, setting).join(sectors, on="firm_id", how="left", maintain_order="left")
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
