"""default_risk_daily."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import polars as pl

from brinkline.config.file import Config
from brinkline.estimation import estimators
from brinkline.publishing.recipe import Material, Recipe
from brinkline.publishing.risk_recipes import read_context
from brinkline.risk.daily import count_daily_history, list_days, score_days
from brinkline.risk.weights import SCORING_REVISION
from brinkline.schema.risk import DAILY_RISK
from brinkline.support.months import month_end, window_opening


def _count_months(config: Mapping[str, Any]) -> int:
    return int(config.get("daily_months", Config.model_fields["daily_months"].default))


def _describe_days(given: Material) -> dict[date, Any]:
    headline, context = given.basis.models[0], read_context(given)
    settings = sorted({given.basis.repairs, headline.settings.repairs})
    digests = given.joined.digests
    published, history = set(given.months), count_daily_history(headline)
    priced = [day for day in digests.priced_days if month_end(day) in published]
    described = {}
    for day in list_days(priced, _count_months(given.basis.config)) if priced else ():
        first = window_opening(day, history)
        described[day] = (
            (estimators.REVISION, headline.base, headline.settings.model_dump(), given.basis.repairs),
            [digests.of_days(first, day, repairs) for repairs in settings],
            digests.of_months(set(headline.side_tables) - {"accounts"}, day, range(history)),
            context.describe(day),
        )
    return described


def _score_days(given: Material, days: Sequence[date]) -> Iterator[pl.DataFrame]:
    return score_days(given.joined, days, given.basis.models[0], read_context(given), given.basis.repairs)


RECIPES = (
    Recipe(
        DAILY_RISK,
        SCORING_REVISION + estimators.REVISION,
        lambda config: _count_months(config) > 0,
        _describe_days,
        _score_days,
    ),
)
