"""One basis's weights from its firm-months, and forecasts for firms or years that a fit has not seen."""

import zlib

import numpy as np
import polars as pl

from brinkline.models.intensities import fit_intensities
from brinkline.risk.terms import EXIT_TERMS, TERMS, list_terms, stack_terms
from brinkline.risk.weights import Weights
from brinkline.schema.risk import HORIZONS

from .markets import LACKS_DEBT

FOLDS = 5
# A firm's neighbouring months say much the same, so one that never defaults enters with every third.
THINNING = 3
# Each default is seen from a dozen months or more, so this is a prior of about 0.5 on a step between knots.
STIFFNESS = 50.0
JUDGED = {name: months for name, months in HORIZONS.items() if months <= 36}


def fit_weights(rows: pl.DataFrame, basis: str) -> Weights:
    if basis.startswith("debt"):
        rows = rows.filter(pl.col("market") != LACKS_DEBT)
    fails = pl.col("to_default").is_not_null()
    turn = (pl.col("listed_for") + _number_firms(rows)) % THINNING
    rows = rows.filter(fails | (turn == 0)).with_columns(count=pl.when(fails).then(1.0).otherwise(THINNING))
    terms, counts = list_terms(basis), rows["count"].to_numpy()

    def fit(names: list[str], signs: list[int], event: str, *ends: pl.Expr | str) -> np.ndarray:
        at_risk = rows.select(pl.min_horizontal(event, *ends)).to_series()
        has_event = at_risk.eq_missing(rows[event]).to_numpy()
        return fit_intensities(
            stack_terms(rows, names), at_risk.to_numpy(), has_event, np.array([0, *signs]), counts, STIFFNESS
        )

    default = fit(terms, [TERMS[name].sign for name in terms], "to_default", "to_exit", "listed_for")
    other_exit = fit([*EXIT_TERMS], [0] * len(EXIT_TERMS), "to_exit", pl.col("to_default") - 1, "priced_for")
    return Weights(terms, default, other_exit)


def forecast_unseen(rows: pl.DataFrame, basis: str) -> pl.DataFrame:
    """us-2021 a fifth of its firms at a time, with those left out of both markets; us-2015 from us-2021."""
    fold, is_early = _number_firms(rows) // THINNING % FOLDS, rows["market"] == "us-2015"
    splits = [(fold != own, (fold == own) & ~is_early) for own in range(FOLDS)] + [(~is_early, is_early)]
    found = []
    for fitted, judged in splits:
        forecasts = fit_weights(rows.filter(fitted), basis).predict(
            rows.filter(judged), tuple(JUDGED.values())
        )
        found.append(rows.filter(judged).with_columns(**dict(zip(JUDGED, forecasts, strict=True))))
    return pl.concat(found)


def _number_firms(rows: pl.DataFrame) -> pl.Series:
    """By the SEC's number where the identifier ends in one, so that a firm has one number in both markets."""
    firms = rows["firm_id"].unique()
    numbers = [zlib.crc32(firm.rpartition("-")[2].encode()) for firm in firms]
    return rows["firm_id"].replace_strict(firms, numbers, return_dtype=pl.Int64)
