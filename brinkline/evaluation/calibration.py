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
from brinkline.evaluation.hazard import list_specifications, refit_over_time
from brinkline.models.windows import Booleans, Floats, Integers
from brinkline.support.frames import split_rows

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


def calibrate(
    rows: pl.DataFrame,
    models: Sequence[Model],
    supplied: pl.DataFrame,
    min_defaults: int,
    months: Sequence[date],
) -> Iterator[pl.DataFrame]:
    """Each month's rows of calibrated_edf. A map in `supplied` (edf_map) comes before history."""
    probabilities, wanted = {}, set(rows["month"].filter(rows["as_of"].is_in(months)).unique())
    for model in models:
        dd, own = rows[f"dd_{model.name}"].to_numpy(), _read_map(supplied, model.name)
        probabilities[model.name] = own.apply(dd) if own else _calibrate_dd(rows, dd, min_defaults, wanted)
    terms = list_specifications(models)["bs_7"]
    if terms[0] in rows.columns and HAZARD not in probabilities:
        probabilities[HAZARD] = _calibrate_hazard(rows, terms, min_defaults, wanted)
    columns = (pl.Series(f"of {name}", edf, nan_to_null=True) for name, edf in probabilities.items())
    return (
        pl.concat(own.select(*KEY, model=pl.lit(name), edf=f"of {name}") for name in probabilities)
        for own in split_rows(rows.select(*KEY, *columns), "as_of", months)
    )


def keep_needed(features: pl.DataFrame, models: Sequence[Model]) -> pl.DataFrame:
    """The columns that `calibrate` uses, which are about half."""
    outcomes = "month", "default_month", "known_month", "has_defaulted", "within_year"
    names = {*KEY, *outcomes, *(f"dd_{model.name}" for model in models), *list_specifications(models)["bs_7"]}
    return features.select(name for name in features.columns if name in names)


def _read_map(supplied: pl.DataFrame, model: str) -> FrequencyMap | None:
    points = (
        supplied.filter(model=model)
        if model in supplied["model"]
        else supplied.filter(pl.col("model").is_null())
    )
    points = points.sort("dd")
    for dd in points.filter(pl.col("edf").diff() > 0)["dd"]:
        raise InputError(f"edf_map: the edf rises at dd = {dd:g}. It must fall, or stay, as dd rises.")
    return FrequencyMap(points["dd"].to_numpy(), points["edf"].to_numpy()) if points.height else None


def _count_firms(rows: pl.DataFrame, is_counted: Booleans) -> int:
    return rows["firm_id"].head(len(is_counted)).filter(is_counted).n_unique()


def _calibrate_dd(rows: pl.DataFrame, dd: Floats, min_defaults: int, wanted: set[int]) -> Floats:
    """A row counts when its year is over: as a survival, until the firm's default is known."""
    month, is_used = rows["month"].to_numpy(), ~np.isnan(dd)
    settled = rows.select(pl.max_horizontal(pl.col("month") + YEAR, "known_month")).to_series().to_numpy()
    bins = np.searchsorted((DD_BINS[1:] + DD_BINS[:-1]) / 2, np.where(is_used, dd, 0))
    months = np.unique(month)

    def count_by_then(is_counted: Booleans, since: Integers) -> Floats:
        slots = np.searchsorted(months, since[is_counted]) * len(DD_BINS) + bins[is_counted]
        counts = np.bincount(slots, minlength=(len(months) + 1) * len(DD_BINS))
        return counts.reshape(-1, len(DD_BINS)).cumsum(axis=0, dtype=float)

    fails, was_gone = (is_used & rows[name].to_numpy() for name in ("within_year", "has_defaulted"))
    seen, failed = (
        count_by_then(is_used, month + YEAR) - count_by_then(was_gone, settled),
        count_by_then(fails, settled),
    )
    firsts = rows.select("firm_id", since=settled).filter(fails).group_by("firm_id").min()["since"].to_numpy()
    probability = np.full(len(dd), np.nan)
    for nth, now in enumerate(months):
        if now in wanted and (firsts <= now).sum() >= min_defaults:
            start, end = np.searchsorted(month, [now, now + 1])
            probability[start:end] = FrequencyMap.fit(DD_BINS, seen[nth], failed[nth]).apply(dd[start:end])
    return probability


def _calibrate_hazard(
    rows: pl.DataFrame, terms: Sequence[str], min_defaults: int, wanted: set[int]
) -> Floats:
    """Refitted each December. A month's hazard is no year's probability, so it is mapped as a DD is."""
    month, known_month = rows["month"].to_numpy(), rows["known_month"].to_numpy()
    probability = np.full(rows.height, np.nan)
    for refit in refit_over_time(rows, terms, YEAR, min_defaults, wanted):
        complete = int(np.searchsorted(month, refit.month - YEAR + 1))
        safety, is_known = -refit.score(0, complete), known_month[:complete] <= refit.month
        fails, was_gone = (
            is_known & rows[name][:complete].to_numpy() for name in ("within_year", "has_defaulted")
        )
        is_used = ~np.isnan(safety) & ~was_gone
        if _count_firms(rows, is_used & fails) >= min_defaults:
            seen, edges = np.histogram(safety[is_used], SCORE_BINS)
            failed, _ = np.histogram(safety[is_used & fails], edges)
            frequencies = FrequencyMap.fit(
                (edges[1:] + edges[:-1]) / 2, seen.astype(float), failed.astype(float)
            )
            probability[refit.start : refit.end] = frequencies.apply(-refit.score(refit.start, refit.end))
    return probability
