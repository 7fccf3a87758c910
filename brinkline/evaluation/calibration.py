"""From a rank of risk to a one-year default frequency, using only outcomes that were complete by then."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple, Self

import numpy as np
import polars as pl
from scipy.optimize import isotonic_regression

from brinkline.config.settings import Model
from brinkline.errors import InputError
from brinkline.evaluation.features import KEY, YEAR
from brinkline.evaluation.hazard import fill_terms, list_specifications, refit_over_time, weigh_terms
from brinkline.models.windows import Floats
from brinkline.risk.defaults import month_number
from brinkline.schema.derived import HAZARD_FITS, OUTCOMES
from brinkline.support.frames import split_rows
from brinkline.support.months import month_end

HAZARD = "hazard"
# Fixed, so that no later row can move a bin. Beyond the ends, defaults are all alike or absent.
DD_BINS = np.arange(-6, 12.01, 0.25)
SCORE_BINS = 200


class FrequencyMap(NamedTuple):
    """Points between which the log of the probability is linear. It is flat beyond them."""

    safety: Floats
    probability: Floats

    @classmethod
    def fit(cls, centres: Floats, rows: Floats, defaults: Floats) -> Self:
        """Bins are pooled until frequency falls with safety. Half a default more keeps each pool above 0."""
        centres, defaults, rows = centres[rows > 0], defaults[rows > 0], rows[rows > 0]
        pools = isotonic_regression(defaults / rows, weights=rows, increasing=False).blocks[:-1]
        size, failed, place = (np.add.reduceat(values, pools) for values in (rows, defaults, centres * rows))
        smoothed = isotonic_regression((failed + 0.5) / (size + 1), weights=size, increasing=False).x
        return cls(place / size, smoothed)

    def apply(self, safety: Floats) -> Floats:
        return np.exp(np.interp(safety, self.safety, np.log(self.probability)))


def count_outcomes(
    distances: pl.DataFrame, defaults: pl.DataFrame, months: Sequence[date]
) -> Iterator[pl.DataFrame]:
    """Each month's rows of `_outcomes`, from `read_distances` of `list_cohorts` and `list_first_defaults`.

    A row counts when its year is over: as a survival, until the firm's default is known.
    """
    rows = distances.drop_nulls("dd").with_columns(month=month_number("as_of"))
    bands = np.searchsorted((DD_BINS[1:] + DD_BINS[:-1]) / 2, rows["dd"].to_numpy())
    rows, wait = rows.with_columns(band=bands), pl.col("default_month") - pl.col("month")
    years = rows.group_by("model", "band", since=pl.col("month") + YEAR).agg(
        seen=pl.len().cast(pl.Int64), failed=0
    )
    ended = (
        rows.join(defaults, on="firm_id")
        .filter(wait <= YEAR)
        .group_by("model", "band", "firm_id", since=pl.max_horizontal(pl.col("month") + YEAR, "known_month"))
        .agg(seen=-(wait <= 0).sum().cast(pl.Int64), failed=(wait > 0).sum())
    )
    as_of = pl.date(pl.col("since") // YEAR, pl.col("since") % YEAR + 1, 1).dt.month_end()
    counts = pl.concat(OUTCOMES.complete(own.with_columns(as_of=as_of)) for own in (years, ended))
    return split_rows(counts.sort(pl.all()), "as_of", months)


def list_cohorts(defaults: pl.DataFrame, as_of: date) -> list[date]:
    """The months whose rows are settled in this one: a year back, and further for a default told late."""
    now = as_of.year * YEAR + as_of.month - 1
    earliest = defaults.filter(known_month=now).select(pl.min("default_month")).item() or now
    return [month_end(as_of, -YEAR - back) for back in range(now - earliest + 1)]


def fit_hazards(
    rows: pl.DataFrame, terms: Sequence[str], min_defaults: int, decembers: Sequence[date]
) -> Iterator[pl.DataFrame]:
    """Each December's `_hazard_fits`. A month's hazard is no year's probability, so it is mapped like DD."""
    wanted = {as_of.year * YEAR + YEAR - 1: as_of for as_of in decembers}
    fits = dict.fromkeys(decembers, HAZARD_FITS.schema.to_frame())
    month, known_month = rows["month"].to_numpy(), rows["known_month"].to_numpy()
    for refit in refit_over_time(rows, terms, YEAR, min_defaults, wanted.keys()):
        complete = int(np.searchsorted(month, refit.month - YEAR + 1))
        safety, is_known = -refit.score(0, complete), known_month[:complete] <= refit.month
        fails, was_gone = (
            is_known & rows[name][:complete].to_numpy() for name in ("within_year", "has_defaulted")
        )
        is_used = ~np.isnan(safety) & ~was_gone
        if rows["firm_id"].head(complete).filter(is_used & fails).n_unique() >= min_defaults:
            seen, edges = np.histogram(safety[is_used], SCORE_BINS)
            failed, _ = np.histogram(safety[is_used & fails], edges)
            frequencies = FrequencyMap.fit(
                (edges[1:] + edges[:-1]) / 2, seen.astype(float), failed.astype(float)
            )
            low, high = refit.bounds.T
            weights = {"term": refit.terms, "low": low, "high": high, "coefficient": refit.coefficients}
            fit = pl.concat(map(pl.DataFrame, (weights, frequencies._asdict())), how="diagonal")
            fits[wanted[refit.month]] = fit.with_columns(as_of=wanted[refit.month])
    return iter(fits.values())


def calibrate_month(
    rows: pl.DataFrame,
    models: Sequence[Model],
    outcomes: pl.DataFrame,
    hazard: pl.DataFrame | None,
    supplied: pl.DataFrame,
    min_defaults: int,
) -> pl.DataFrame:
    """A month of calibrated_edf, from its features, the `_outcomes` so far and the `hazard` fit in force.

    A map in `supplied` (edf_map) comes before history.
    """
    probabilities = {}
    for model in models:
        own = _read_map(supplied, model.name) or _fit_outcomes(
            outcomes.filter(model=model.name), min_defaults
        )
        probabilities[model.name] = own.apply(rows[f"dd_{model.name}"].to_numpy()) if own else None
    if hazard is not None:
        probabilities[HAZARD] = (
            _apply_hazard(rows, list_hazard_terms(models), hazard) if hazard.height else None
        )
    return pl.concat(
        rows.select(*KEY, model=pl.lit(name), edf=pl.lit(edf, pl.Float64).fill_nan(None))
        for name, edf in probabilities.items()
    )


def list_hazard_terms(models: Sequence[Model]) -> list[str]:
    """None if the project has no model that gives the first, or one of its own that has the name."""
    terms, names = list_specifications(models)["bs_7"], [model.name for model in models]
    return terms if terms[0].removeprefix("edf_") in names and HAZARD not in names else []


def _read_map(supplied: pl.DataFrame, model: str) -> FrequencyMap | None:
    if supplied.is_empty():
        return None
    points = (
        supplied.filter(model=model)
        if model in supplied["model"]
        else supplied.filter(pl.col("model").is_null())
    )
    points = points.sort("dd")
    for dd in points.filter(pl.col("edf").diff() > 0)["dd"]:
        raise InputError(f"edf_map: the edf rises at dd = {dd:g}. It must fall, or stay, as dd rises.")
    return FrequencyMap(points["dd"].to_numpy(), points["edf"].to_numpy()) if points.height else None


def _fit_outcomes(outcomes: pl.DataFrame, min_defaults: int) -> FrequencyMap | None:
    if outcomes.filter(pl.col("failed") > 0)["firm_id"].n_unique() < min_defaults:
        return None
    bands = outcomes["band"].to_numpy()
    seen, failed = (
        np.bincount(bands, outcomes[name].to_numpy(), len(DD_BINS)).astype(float)
        for name in ("seen", "failed")
    )
    return FrequencyMap.fit(DD_BINS, seen, failed)


def _apply_hazard(rows: pl.DataFrame, terms: Sequence[str], fit: pl.DataFrame) -> Floats:
    weights, points = fit.drop_nulls("term"), fit.drop_nulls("safety")
    values = dict(zip(terms, fill_terms(rows, terms)[0], strict=True))
    bounds, coefficients = weights.select("low", "high").to_numpy(), weights["coefficient"].to_numpy()
    score = weigh_terms([values[term] for term in weights["term"]], bounds, coefficients)
    return FrequencyMap(points["safety"].to_numpy(), points["probability"].to_numpy()).apply(-score)
