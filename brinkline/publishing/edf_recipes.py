"""The tables that are derived from dd_edf's figures."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import Any

import polars as pl

from brinkline.evaluation.calibration import (
    calibrate_month,
    count_outcomes,
    fit_hazards,
    list_cohorts,
    list_hazard_terms,
)
from brinkline.evaluation.features import (
    EARNINGS_MONTHS,
    KEY,
    YEAR,
    build_features,
    count_return_months,
    read_distances,
)
from brinkline.evaluation.term_structure import extend_horizons
from brinkline.publishing.recipe import Material, Recipe
from brinkline.schema.derived import CALIBRATED_EDF, HAZARD_FITS, OUTCOMES, TERM_STRUCTURE
from brinkline.schema.inputs import EDF_MAP, FUNDAMENTALS, MARKET
from brinkline.store.files import hash_values
from brinkline.store.manifest import Part, Partition
from brinkline.store.partitions import read_partition
from brinkline.support.frames import split_rows
from brinkline.support.months import month_end, months_between

MONTHS_AT_ONCE = 48


def _group_partitions(given: Material) -> dict[date, list[Partition]]:
    ordered = sorted(given.partitions, key=attrgetter("as_of", "model"))
    return {as_of: list(own) for as_of, own in groupby(ordered, attrgetter("as_of"))}


def _list_calendar(given: Material) -> list[date]:
    """Every month from the first that is published to the last."""
    return [
        month_end(given.months[0], nth)
        for nth in range(months_between(given.months[0], given.months[-1]) + 1)
    ]


def _hash_defaults(defaults: pl.DataFrame, as_of: date) -> str:
    return hash_values(defaults.filter(pl.col("known_month") < as_of.year * YEAR + as_of.month).rows())


def _describe_outcomes(given: Material) -> dict[date, Any]:
    by_month, defaults = _group_partitions(given), given.first_defaults
    return {
        as_of: (
            [part.sha256 for cohort in list_cohorts(defaults, as_of) for part in by_month.get(cohort, ())],
            _hash_defaults(defaults, as_of),
        )
        for as_of in _list_calendar(given)[YEAR:]
    }


def _count_outcomes(given: Material, months: Sequence[date]) -> Iterator[pl.DataFrame]:
    by_month, defaults = _group_partitions(given), given.first_defaults
    for some in _in_runs(months):
        cohorts = sorted({cohort for as_of in some for cohort in list_cohorts(defaults, as_of)})
        partitions = [part for cohort in cohorts for part in by_month.get(cohort, ())]
        yield from count_outcomes(read_distances(given.store, partitions), defaults, some)


def _describe_features(given: Material) -> dict[date, Any]:
    """What each month's features rest on."""
    digests, window = given.joined.digests, count_return_months(given.basis.models)
    return {
        as_of: (
            [(part.model, part.sha256) for part in partitions],
            digests.of_months([FUNDAMENTALS.name], as_of, range(EARNINGS_MONTHS)),
            digests.of_months([MARKET.name], as_of, range(window)),
        )
        for as_of, partitions in _group_partitions(given).items()
    }


def _describe_hazards(given: Material) -> dict[date, Any]:
    """A December's fit rests on every month before it."""
    features, defaults, described = _describe_features(given), given.first_defaults, {}
    so_far = hash_values(given.basis.models, given.min_defaults)
    for as_of in _list_calendar(given) if list_hazard_terms(given.basis.models) else ():
        if as_of.month == YEAR:
            described[as_of] = so_far, _hash_defaults(defaults, as_of)
        so_far = hash_values(so_far, features.get(as_of))
    return described


def _fit_hazards(given: Material, decembers: Sequence[date]) -> Iterator[pl.DataFrame]:
    terms = list_hazard_terms(given.basis.models)
    # With too few defaults nothing is fitted, and so nothing need be read.
    earlier = [as_of for as_of in given.months if as_of < decembers[-1]] * (
        given.first_defaults.height >= given.min_defaults
    )
    kept = (*KEY, "month", "default_month", "known_month", "has_defaulted", "within_year", *terms)
    rows = pl.concat(
        [_build_features(given, some).select(kept) for some in _in_runs(earlier) or [[]]], rechunk=True
    )
    return fit_hazards(rows, terms, given.min_defaults, decembers)


def _build_features(given: Material, months: Sequence[date]) -> pl.DataFrame:
    partitions = [part for part in given.partitions if part.as_of in months]
    return build_features(given.store, given.joined.inputs, partitions, given.basis.models)


def _in_runs(months: Sequence[date]) -> list[Sequence[date]]:
    return [months[at : at + MONTHS_AT_ONCE] for at in range(0, len(months), MONTHS_AT_ONCE)]


def _find_hazard(given: Material, as_of: date) -> Part | None:
    return given.parts_of(HAZARD_FITS).get(month_end(as_of, -(as_of.month % YEAR)))


def _describe_calibration(given: Material) -> dict[date, Any]:
    settings = hash_values(given.basis.models, given.min_defaults, _supplied_map(given).rows())
    features, outcomes, described = _describe_features(given), given.parts_of(OUTCOMES), {}
    for as_of in _list_calendar(given):
        settings = hash_values(settings, outcomes[as_of].sha256) if as_of in outcomes else settings
        if as_of in features:
            described[as_of] = settings, features[as_of], getattr(_find_hazard(given, as_of), "sha256", None)
    return described


def _calibrate(given: Material, months: Sequence[date]) -> Iterator[pl.DataFrame]:
    store, models, supplied = given.store, given.basis.models, _supplied_map(given)
    outcomes = store.read_parts(OUTCOMES, given.parts_of(OUTCOMES).values())
    for some in _in_runs(months):
        for as_of, rows in zip(some, split_rows(_build_features(given, some), "as_of", some), strict=True):
            fit = store.read_parts(HAZARD_FITS, filter(None, [_find_hazard(given, as_of)]))
            known = outcomes.filter(pl.col("as_of") <= as_of)
            hazard = fit if list_hazard_terms(models) else None
            yield calibrate_month(rows, models, known, hazard, supplied, given.min_defaults)


def _supplied_map(given: Material) -> pl.DataFrame:
    return given.joined.inputs.read(EDF_MAP).drop("origin").sort(pl.all())


def _is_calibrated(config: Mapping[str, Any]) -> bool:
    return "defaults" in config or "edf_map" in config


def _find_headline(given: Material) -> dict[date, Partition]:
    return {part.as_of: part for part in given.partitions if part.model == given.basis.models[0].name}


def _describe_term_structure(given: Material) -> dict[date, Any]:
    return {as_of: part.sha256 for as_of, part in _find_headline(given).items()}


def _extend_horizons(given: Material, months: Sequence[date]) -> Iterator[pl.DataFrame]:
    headline = _find_headline(given)
    return (extend_horizons(read_partition(given.store, headline[as_of])) for as_of in months)


RECIPES = (
    Recipe(OUTCOMES, 1, lambda config: "defaults" in config, _describe_outcomes, _count_outcomes),
    Recipe(HAZARD_FITS, 1, lambda config: "defaults" in config, _describe_hazards, _fit_hazards),
    Recipe(CALIBRATED_EDF, 5, _is_calibrated, _describe_calibration, _calibrate),
    Recipe(
        TERM_STRUCTURE,
        revision=1,
        is_wanted=lambda config: "term_structure" in config,
        describe=_describe_term_structure,
        derive=_extend_horizons,
    ),
)
