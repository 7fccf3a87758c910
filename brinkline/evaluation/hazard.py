"""Hazard models: on the whole sample, and refitted as time passes on the past alone."""

from collections.abc import Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass

import numpy as np
import polars as pl

from brinkline.config.settings import Model
from brinkline.evaluation.features import COVARIATES, find_events, winsorise
from brinkline.models.cox import fit_cox
from brinkline.models.windows import Booleans, Floats, Integers
from brinkline.schema.backtest import HAZARD_COEFFICIENTS


def list_specifications(models: Sequence[Model]) -> dict[str, list[str]]:
    """Table 3 of Bharath and Shumway, with the project's own models of those kinds."""
    kmv, naive = (
        next((f"edf_{model.name}" for model in models if model.base in bases), f"edf_{bases[0]}")
        for bases in (("kmv", "bharath_shumway"), ("naive",))
    )
    terms = [
        [kmv],
        [naive],
        ["ln_equity"],
        [kmv, naive],
        [kmv, "ln_equity"],
        [kmv, naive, *COVARIATES],
        [naive, *COVARIATES],
    ]
    return {f"bs_{nth}": own for nth, own in enumerate(terms, 1)}


def find_lacking(rows: pl.DataFrame, terms: Sequence[str]) -> list[str]:
    return [term for term in terms if term not in rows.columns or not rows[term].is_finite().any()]


def fit_specifications(rows: pl.DataFrame, specifications: Mapping[str, Sequence[str]]) -> pl.DataFrame:
    found = [HAZARD_COEFFICIENTS.schema.to_frame()]
    for name, terms in specifications.items():
        is_usable = (
            rows.select(pl.all_horizontal(pl.col(terms).is_finite()).fill_null(False)).to_series().to_numpy()
        )
        used = winsorise(
            rows.select(*terms, "month").filter(is_usable), [t for t in terms if not t.startswith("edf_")]
        )
        event = find_events(rows, is_usable)[is_usable]
        fit = fit_cox(used.select(terms).to_numpy(), used["month"].to_numpy(), event) if event.any() else None
        coefficient, se = fit or (None, None)
        columns = {"specification": name, "term": list(terms), "coefficient": coefficient, "se": se}
        found.append(
            HAZARD_COEFFICIENTS.complete(
                pl.DataFrame(columns | {"rows": used.height, "defaults": int(event.sum())})
            )
        )
    return pl.concat(found)


@dataclass(frozen=True)
class Refit:
    """A model fitted at the end of `month`. It scores the rows `start` to `end` of `values[term]`."""

    month: int
    start: int
    end: int
    terms: Sequence[str]
    values: Sequence[Floats]
    bounds: Floats
    coefficients: Floats

    def score(self, start: int, end: int) -> Floats:
        return weigh_terms([own[start:end] for own in self.values], self.bounds, self.coefficients)


def weigh_terms(values: Sequence[Floats], bounds: Floats, coefficients: Floats) -> Floats:
    """The log of the relative hazard. Term by term, so that no bit depends on the number of rows."""
    terms = zip(values, bounds, coefficients, strict=True)
    return sum((np.clip(own, *ends) * beta for own, ends, beta in terms), np.zeros(len(values[0])))


def fill_terms(rows: pl.DataFrame, terms: Sequence[str]) -> tuple[list[Floats], list[Booleans]]:
    """Each term's values, and which were known. Except in the first, a blank takes its month's median."""
    given = rows.select(pl.when(pl.col(term).is_finite()).then(term) for term in terms)
    filled = given.with_columns(rows["month"]).select(
        terms[0], *(pl.col(term).fill_null(pl.col(term).median().over("month")) for term in terms[1:])
    )
    return [own.to_numpy() for own in filled], [own.is_not_null().to_numpy() for own in given]


def refit_over_time(
    rows: pl.DataFrame,
    terms: Sequence[str],
    every: int,
    min_defaults: int,
    wanted: AbstractSet[int] | None = None,
) -> Iterator[Refit]:
    """`rows` are sorted by month. A fit sees the months before its own, and the defaults known by its end.

    A term that was mostly blank by then is left out. With `wanted`, a fit is made at the end of those
    months alone, and none starts from another.
    """
    values, is_known = fill_terms(rows, terms)
    month, known_month, has_defaulted = (
        rows[name].to_numpy() for name in ("month", "known_month", "has_defaulted")
    )
    is_event = find_events(rows, is_known[0])
    previous = np.zeros(len(terms))
    months = range(int(month[0]), int(month[-1]) + 1) if len(month) else range(0)
    for now in months if wanted is None else sorted(wanted):
        start, end = np.searchsorted(month, [now, now + every])
        if (now + 1) % every:
            continue
        is_told = known_month[:start] <= now
        event, is_at_risk = (
            is_event[:start] & is_told,
            is_known[0][:start] & ~(has_defaulted[:start] & is_told),
        )
        if event.sum() < min_defaults:
            continue
        at_risk = np.count_nonzero(is_at_risk)
        used = [
            i for i, own in enumerate(is_known) if 2 * np.count_nonzero(own[:start] & is_at_risk) >= at_risk
        ]
        trained = np.flatnonzero(is_at_risk & ~np.any([np.isnan(values[i][:start]) for i in used], axis=0))
        if event[trained].sum() < min_defaults:
            continue
        past, bounds = _clip_past([terms[i] for i in used], [values[i] for i in used], trained)
        if fit := fit_cox(past.T, month[trained], event[trained], previous[used]):
            previous[used] = fit.coefficients if wanted is None else 0
            yield Refit(
                now,
                int(start),
                int(end),
                [terms[i] for i in used],
                [values[i] for i in used],
                bounds,
                fit.coefficients,
            )


def _clip_past(terms: Sequence[str], values: Sequence[Floats], rows: Integers) -> tuple[Floats, Floats]:
    """[term, row] within each term's bounds, and those: the 1st and 99th percentiles, or a probability's."""
    past, bounds = np.empty((len(terms), len(rows))), np.empty((len(terms), 2))
    for term, given, own, ends in zip(terms, values, past, bounds, strict=True):
        given.take(rows, out=own, mode="clip")
        # Polars finds a quantile in a fifth of NumPy's time.
        tails = (pl.Series(own).quantile(tail, "linear") for tail in (0.01, 0.99))
        ends[:] = (0, 1) if term.startswith("edf_") else [*tails]
        np.clip(own, *ends, out=own)
    return past, bounds


def score_out_of_sample(rows: pl.DataFrame, terms: Sequence[str], min_defaults: int) -> pl.Series:
    """Each row's score under the model of the last quarter end, as a percentile of the past. Low is risky.

    Refits differ in scale. The percentile puts them on one that, like a DD, also moves with the market.
    """
    scores = np.full(rows.height, np.nan)
    for refit in refit_over_time(rows, terms, 3, min_defaults):
        past, own = -refit.score(0, refit.start), -refit.score(refit.start, refit.end)
        past = np.sort(past[~np.isnan(past)])
        scores[refit.start : refit.end] = np.where(
            np.isnan(own), np.nan, np.searchsorted(past, own) / len(past)
        )
    return pl.Series(scores, nan_to_null=True)
