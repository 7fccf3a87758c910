"""One basis's weights from its firm-months, and forecasts for a market that a fit has not seen."""

import zlib
from collections.abc import Mapping

import numpy as np
import polars as pl

from brinkline.models.intensities import KNOTS, SHARES, fit_intensities
from brinkline.models.windows import Floats
from brinkline.risk.terms import EXIT_TERMS, TERMS, list_terms, stack_terms
from brinkline.risk.weights import Weights
from brinkline.schema.risk import HORIZONS

from .markets import LACKS_DEBT

# Data that truly lack an input say more about others that lack it than do data from which it was taken.
NATURAL_WEIGHT = 4.0
# A firm's neighbouring months say much the same, so one that never defaults enters with every third.
THINNING = 3
# Each default is seen from a dozen months or more, so this is a prior of about 0.5 on a step between knots.
STIFFNESS = 50.0
JUDGED = {name: months for name, months in HORIZONS.items() if months <= 36}


def fit_weights(samples: Mapping[str, pl.DataFrame], basis: str, without: str = "") -> Weights:
    """Only India has the year after a crash, and it has no cash. So the models with cash take the weights
    of the market's volatility from their twins without it.
    """
    rows = samples[basis].filter(pl.col("market") != without)
    if basis.startswith("debt"):
        rows = rows.filter(pl.col("market") != LACKS_DEBT)
    fails = pl.col("to_default").is_not_null()
    turn = (pl.col("listed_for") + _number_firms(rows)) % THINNING
    rows = rows.filter(fails | (turn == 0)).with_columns(count=pl.when(fails).then(1.0).otherwise(THINNING))
    weight = np.where(rows["is_natural"], NATURAL_WEIGHT, 1.0)
    terms, counts = list_terms(basis), rows["count"].to_numpy() * weight / weight.mean()

    def fit(
        names: list[str], signs: list[int], offset: Floats | float, event: str, *ends: pl.Expr | str
    ) -> Floats:
        at_risk = rows.select(pl.min_horizontal(event, *ends)).to_series()
        has_event = at_risk.eq_missing(rows[event]).to_numpy()
        return fit_intensities(
            stack_terms(rows, names),
            at_risk.to_numpy(),
            has_event,
            np.array([0, *signs]),
            counts,
            STIFFNESS,
            offset,
        )

    free, borrowed = terms, np.empty((0, len(KNOTS)))
    if "+cash" in basis:
        free, borrowed = terms[:-1], fit_weights(samples, basis.replace("+cash", ""), without).default[-1:]
    offset = (borrowed @ SHARES).T @ stack_terms(rows, terms[len(free) :])[1:]
    default = fit(free, [TERMS[name].sign for name in free], offset, "to_default", "to_exit", "listed_for")
    other_exit = fit(
        [*EXIT_TERMS], [0] * len(EXIT_TERMS), 0.0, "to_exit", pl.col("to_default") - 1, "priced_for"
    )
    return Weights(terms, np.vstack([default, borrowed]), other_exit)


def forecast(rows: pl.DataFrame, weights: Weights) -> pl.DataFrame:
    return rows.with_columns(**dict(zip(JUDGED, weights.predict(rows, tuple(JUDGED.values())), strict=True)))


def forecast_unseen(rows: pl.DataFrame, samples: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """One market's rows, each by the model of its basis as the other markets fit it.

    A basis with under a hundredth of the rows is left out, which spares a fit for each.
    """
    return pl.concat(
        forecast(own, fit_weights(samples, str(basis), rows["market"][0]))
        for (basis,), own in rows.group_by("basis")
        if own.height >= rows.height / 100
    )


def _number_firms(rows: pl.DataFrame) -> pl.Series:
    """By the SEC's number where the identifier ends in one, so that a firm has one number in every market."""
    firms = rows["firm_id"].unique()
    numbers = [zlib.crc32(firm.rpartition("-")[2].encode()) for firm in firms]
    return rows["firm_id"].replace_strict(firms, numbers, return_dtype=pl.Int64)
