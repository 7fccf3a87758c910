"""The tables that are derived from dd_edf's figures."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import polars as pl

from brinkline.evaluation.calibration import calibrate, keep_needed
from brinkline.evaluation.features import build_features, digest_features
from brinkline.evaluation.term_structure import extend_horizons
from brinkline.publishing.recipe import Material, Recipe
from brinkline.schema.derived import CALIBRATED_EDF, TERM_STRUCTURE
from brinkline.store.manifest import Partition
from brinkline.store.partitions import read_partition


def _describe_calibration(given: Material) -> dict[date, Any]:
    digests = digest_features(given.workspace, given.partitions, given.basis.models)
    settings = given.min_defaults, _supplied_map(given).rows()
    return {as_of: (digest, settings) for as_of, digest in digests.items()}


def _calibrate(given: Material, months: Sequence[date]) -> Iterator[pl.DataFrame]:
    models = given.basis.models
    features = keep_needed(build_features(given.store, given.workspace, given.partitions, models), models)
    return calibrate(features, models, _supplied_map(given), given.min_defaults, months)


def _supplied_map(given: Material) -> pl.DataFrame:
    return given.workspace.sql("SELECT * EXCLUDE (origin) FROM edf_map ORDER BY ALL").pl()


def _find_headline(given: Material) -> dict[date, Partition]:
    return {part.as_of: part for part in given.partitions if part.model == given.basis.models[0].name}


def _describe_term_structure(given: Material) -> dict[date, Any]:
    return {as_of: part.sha256 for as_of, part in _find_headline(given).items()}


def _extend_horizons(given: Material, months: Sequence[date]) -> Iterator[pl.DataFrame]:
    headline = _find_headline(given)
    return (extend_horizons(read_partition(given.store, headline[as_of])) for as_of in months)


RECIPES = (
    Recipe(
        CALIBRATED_EDF,
        revision=4,
        is_wanted=lambda config: "defaults" in config or "edf_map" in config,
        describe=_describe_calibration,
        derive=_calibrate,
    ),
    Recipe(
        TERM_STRUCTURE,
        revision=1,
        is_wanted=lambda config: "term_structure" in config,
        describe=_describe_term_structure,
        derive=_extend_horizons,
    ),
)
