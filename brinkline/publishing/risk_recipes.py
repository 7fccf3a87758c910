"""default_risk, and the two tables that it is made from."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import polars as pl

from brinkline.estimation import estimators
from brinkline.estimation.panel import join_blocks
from brinkline.publishing.recipe import Material, Recipe
from brinkline.risk.context import Context, read_options
from brinkline.risk.inputs import WINDOW_MONTHS, measure_inputs
from brinkline.risk.market import add_market
from brinkline.risk.own_history import fit_own_weights, is_refit, is_sampled
from brinkline.risk.scoring import score_month
from brinkline.risk.weights import SCORING_REVISION
from brinkline.schema.inputs import FIRMS
from brinkline.schema.risk import DEFAULT_RISK, OWN_WEIGHTS, RISK_INPUTS
from brinkline.store.files import hash_values
from brinkline.store.manifest import Part


def uses_history(config: Mapping[str, Any]) -> bool:
    return "defaults" in config and read_options(config).use_history


def _describe_inputs(given: Material) -> dict[date, Any]:
    digests = given.joined.digests
    return {
        as_of: (
            estimators.REVISION,
            digests.of_months(("prices", "accounts"), as_of, range(WINDOW_MONTHS), given.basis.repairs),
        )
        for as_of in given.months
        if as_of in digests.sizes
    }


def _measure_inputs(given: Material, months: Sequence[date]) -> Iterator[pl.DataFrame]:
    """A run measures these as it solves, from the same panel."""
    for block, panel in join_blocks(given.joined, WINDOW_MONTHS, months, repairs=given.basis.repairs):
        yield from (measure_inputs(panel, [as_of]) for as_of in block)


def _list_sampled(given: Material, refit: date) -> list[Part]:
    return [part for as_of, part in given.parts_of(RISK_INPUTS).items() if is_sampled(as_of, refit)]


def _describe_own_weights(given: Material) -> dict[date, Any]:
    defaults, context = given.first_defaults, read_context(given)
    return {
        refit: (
            [part.sha256 for part in _list_sampled(given, refit)],
            defaults.filter(pl.col("known_month") // 12 <= refit.year).rows(),
            given.min_defaults,
            context.options.odds_factor,
            hash_values(context.market.filter(pl.col("date").dt.year() < refit.year).rows()),
        )
        for refit in filter(is_refit, given.months)
    }


def _fit_own_weights(given: Material, refits: Sequence[date]) -> Iterator[pl.DataFrame]:
    context = read_context(given)
    inputs = add_market(given.store.read_parts(RISK_INPUTS, _list_sampled(given, refits[-1])), context.market)
    return fit_own_weights(
        inputs, given.first_defaults, refits, given.min_defaults, context.options.odds_factor
    )


def read_context(given: Material) -> Context:
    return given.context.with_weights(
        given.store.read_parts(OWN_WEIGHTS, given.parts_of(OWN_WEIGHTS).values())
    )


def _read_sectors(given: Material) -> pl.DataFrame:
    return given.joined.inputs.read(FIRMS).select("firm_id", "sector").drop_nulls().sort("firm_id")


def _describe_scores(given: Material) -> dict[date, Any]:
    of_sectors, context = hash_values(_read_sectors(given).rows()), read_context(given)
    return {
        as_of: (part.sha256, of_sectors, context.describe(as_of), context.describe_money(as_of))
        for as_of, part in given.parts_of(RISK_INPUTS).items()
    }


def _score(given: Material, months: Sequence[date]) -> Iterator[pl.DataFrame]:
    sectors, context, inputs = _read_sectors(given), read_context(given), given.parts_of(RISK_INPUTS)
    for as_of in months:
        yield score_month(given.store.read_table(inputs[as_of].sha256), sectors, context, as_of)


INPUTS = Recipe(RISK_INPUTS, 3, lambda _: True, _describe_inputs, _measure_inputs)
RECIPES = (
    INPUTS,
    Recipe(OWN_WEIGHTS, SCORING_REVISION, uses_history, _describe_own_weights, _fit_own_weights),
    Recipe(DEFAULT_RISK, SCORING_REVISION, lambda _: True, _describe_scores, _score),
)
