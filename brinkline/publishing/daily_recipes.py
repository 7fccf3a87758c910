"""default_risk_daily, and the list of early warnings that follows from it."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import polars as pl

from brinkline.config.file import Config
from brinkline.config.operations import EarlyWarnings
from brinkline.estimation import estimators
from brinkline.inputs.digests import digest_window, read_day_digests, read_digests
from brinkline.publishing.recipe import Material, Recipe
from brinkline.publishing.risk_recipes import read_context
from brinkline.risk.daily import count_daily_history, list_days, score_days
from brinkline.risk.early_warnings import DAYS_AT_ONCE, find_spells
from brinkline.risk.own_history import find_in_force
from brinkline.risk.weights import SCORING_REVISION
from brinkline.schema.risk import DAILY_RISK, DEFAULT_RISK, EARLY_WARNINGS
from brinkline.store.files import hash_values
from brinkline.store.manifest import Part
from brinkline.support.frames import split_rows
from brinkline.support.months import month_end, window_opening


def _count_months(config: Mapping[str, Any]) -> int:
    return int(config.get("daily_months", Config.model_fields["daily_months"].default))


def _describe_days(given: Material) -> dict[date, Any]:
    headline, (_, own) = given.basis.models[0], read_context(given)
    settings = sorted({given.basis.repairs, headline.settings.repairs})
    digests = [read_day_digests(given.workspace, repairs) for repairs in settings]
    published, history = set(given.months), count_daily_history(headline)
    priced = [day for day in digests[0] if month_end(day) in published]
    of_sides = read_digests(given.workspace) if headline.side_tables else {}
    described = {}
    for day in list_days(priced, _count_months(given.basis.config)) if priced else ():
        first = window_opening(day, history)
        described[day] = (
            (estimators.REVISION, headline.base, headline.settings.model_dump(), given.basis.repairs),
            [
                sum(digest for seen, digest in own_digests.items() if first <= seen <= day)
                for own_digests in digests
            ],
            digest_window(of_sides, set(headline.side_tables) - {"accounts"}, day, range(history)),
            find_in_force(own, day),
        )
    return described


def _score_days(given: Material, days: Sequence[date]) -> Iterator[pl.DataFrame]:
    return score_days(
        given.workspace, days, given.basis.models[0], read_context(given)[1], given.basis.repairs
    )


def _list_observed(given: Material) -> list[Part]:
    """Months until the daily rows begin, then days."""
    days = list(given.parts_of(DAILY_RISK).values())
    return [*(p for p in given.parts_of(DEFAULT_RISK).values() if not days or p.as_of < days[0].as_of), *days]


def _read_rules(given: Material) -> EarlyWarnings:
    return EarlyWarnings(**given.basis.config.get("early_warnings", {}))


def _describe_spells(given: Material) -> dict[date, Any]:
    observed, sectors = (
        [part.sha256 for part in _list_observed(given)],
        hash_values(read_context(given)[0].rows()),
    )
    return dict.fromkeys(given.months[-1:], (observed, sectors, _read_rules(given).model_dump()))


def _find_spells(given: Material, _: Sequence[date]) -> list[pl.DataFrame]:
    return [find_spells(_read_observed(given), read_context(given)[0], _read_rules(given))]


def _read_observed(given: Material) -> Iterator[tuple[date, pl.DataFrame]]:
    observed = set(_list_observed(given))
    for table, column in ((DEFAULT_RISK, "as_of"), (DAILY_RISK, "date")):
        own = [part for part in given.parts_of(table).values() if part in observed]
        for parts in (own[at : at + DAYS_AT_ONCE] for at in range(0, len(own), DAYS_AT_ONCE)):
            days = [part.as_of for part in parts]
            rows = given.store.read_parts(table, parts, [column, "firm_id", "pd", "flags"])
            yield from zip(days, (day.drop(column) for day in split_rows(rows, column, days)), strict=True)


RECIPES = (
    Recipe(
        DAILY_RISK, SCORING_REVISION, lambda config: _count_months(config) > 0, _describe_days, _score_days
    ),
    Recipe(EARLY_WARNINGS, 1, lambda _: True, _describe_spells, _find_spells),
)
