"""default_risk_daily, and the list of early warnings that follows from it."""

from collections.abc import Container, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import polars as pl

from brinkline.config.file import Config
from brinkline.config.operations import EarlyWarnings
from brinkline.estimation import estimators
from brinkline.publishing.recipe import Material, Recipe
from brinkline.publishing.risk_recipes import read_context
from brinkline.risk.daily import count_daily_history, list_days, score_days
from brinkline.risk.early_warnings import DAYS_AT_ONCE, RISE_MONTHS, Earlier, find_spells
from brinkline.risk.own_history import find_in_force
from brinkline.risk.weights import SCORING_REVISION
from brinkline.schema.risk import DAILY_RISK, DEFAULT_RISK, EARLY_WARNINGS, PAST_WARNINGS
from brinkline.store.files import hash_values
from brinkline.store.manifest import Part
from brinkline.support.frames import split_rows
from brinkline.support.months import month_end, window_opening


def _count_months(config: Mapping[str, Any]) -> int:
    return int(config.get("daily_months", Config.model_fields["daily_months"].default))


def _describe_days(given: Material) -> dict[date, Any]:
    headline, (_, own) = given.basis.models[0], read_context(given)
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
            find_in_force(own, day),
        )
    return described


def _score_days(given: Material, days: Sequence[date]) -> Iterator[pl.DataFrame]:
    return score_days(given.joined, days, given.basis.models[0], read_context(given)[1], given.basis.repairs)


def _list_observed(given: Material) -> list[Part]:
    """Months until the daily rows begin, then days."""
    days = list(given.parts_of(DAILY_RISK).values())
    return [*(p for p in given.parts_of(DEFAULT_RISK).values() if not days or p.as_of < days[0].as_of), *days]


def _read_rules(given: Material) -> EarlyWarnings:
    return EarlyWarnings(**given.basis.config.get("early_warnings", {}))


def _describe_list(given: Material, observed: Sequence[Part]) -> tuple[Any, ...]:
    sectors = hash_values(read_context(given)[0].rows())
    return [part.sha256 for part in observed], sectors, _read_rules(given).model_dump()


def _list_settled(given: Material) -> list[Part]:
    """The months before the daily rows and before the newest month, which a new day leaves as they are."""
    months = set(list(given.parts_of(DEFAULT_RISK).values())[:-1])
    return [part for part in _list_observed(given) if part in months]


def _describe_past_spells(given: Material) -> dict[date, Any]:
    settled = _list_settled(given)
    return {part.as_of: _describe_list(given, settled) for part in settled[-1:]}


def _find_past_spells(given: Material, months: Sequence[date]) -> list[pl.DataFrame]:
    """It goes on from the last version's, if that still holds."""
    settled, latest = [p for p in _list_observed(given) if p.as_of <= months[0]], given.store.latest()
    holding = (
        part
        for part in (latest.derived.get(PAST_WARNINGS.name, []) if latest else ())
        if part.as_of < months[0]
        and given.store.holds_table(part.sha256)
        and part.fingerprint
        == PAST.fingerprint(part.as_of, _describe_list(given, [p for p in settled if p.as_of <= part.as_of]))
    )
    return [_go_on(given, settled, next(holding, None))]


def _describe_spells(given: Material) -> dict[date, Any]:
    return dict.fromkeys(given.months[-1:], _describe_list(given, _list_observed(given)))


def _find_spells(given: Material, _: Sequence[date]) -> list[pl.DataFrame]:
    return [_go_on(given, _list_observed(given), next(iter(given.parts_of(PAST_WARNINGS).values()), None))]


def _go_on(given: Material, observed: Sequence[Part], past: Part | None) -> pl.DataFrame:
    earlier = Earlier(past.as_of, given.store.read_table(past.sha256)) if past else None
    needed = {part for part in observed if not past or part.as_of > month_end(past.as_of, -RISE_MONTHS)}
    return find_spells(_read_observed(given, needed), read_context(given)[0], _read_rules(given), earlier)


def _read_observed(given: Material, observed: Container[Part]) -> Iterator[tuple[date, pl.DataFrame]]:
    for table, column in ((DEFAULT_RISK, "as_of"), (DAILY_RISK, "date")):
        own = [part for part in given.parts_of(table).values() if part in observed]
        for parts in (own[at : at + DAYS_AT_ONCE] for at in range(0, len(own), DAYS_AT_ONCE)):
            days = [part.as_of for part in parts]
            rows = given.store.read_parts(table, parts, [column, "firm_id", "pd", "doubt"])
            yield from zip(days, (day.drop(column) for day in split_rows(rows, column, days)), strict=True)


PAST = Recipe(PAST_WARNINGS, 2, lambda _: True, _describe_past_spells, _find_past_spells)
RECIPES = (
    Recipe(
        DAILY_RISK,
        SCORING_REVISION + estimators.REVISION,
        lambda config: _count_months(config) > 0,
        _describe_days,
        _score_days,
    ),
    PAST,
    Recipe(EARLY_WARNINGS, 2, lambda _: True, _describe_spells, _find_spells),
)
