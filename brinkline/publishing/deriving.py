"""Deriving the months that the store does not hold yet, by the same rules as for partitions."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from operator import attrgetter

import polars as pl

from brinkline.publishing.recipe import Material, Recipe
from brinkline.publishing.recipes import CHAINS, RECIPES
from brinkline.schema.derived import RUN_TABLES
from brinkline.store.folder import Store
from brinkline.store.manifest import Part
from brinkline.support.cores import ahead
from brinkline.support.memory import release_freed
from brinkline.support.months import MonthRange


def derive_tables(given: Material, months: MonthRange) -> dict[str, list[Part]]:
    """Every table that the project asks for. Those that `given` has already stay."""
    with ThreadPoolExecutor(len(CHAINS)) as pool:
        for future in [pool.submit(_derive_chain, chain, given, months) for chain in CHAINS]:
            future.result()
    return {name: given.derived[name] for name in RECIPES if name in given.derived}


def _derive_chain(chain: Sequence[str], given: Material, months: MonthRange) -> None:
    for name in chain:
        recipe = RECIPES[name]
        if name not in given.derived and recipe.is_wanted(given.basis.config):
            ready, missing = plan_table(recipe, given, months)
            derived = ahead(recipe.derive(given, list(missing))) if missing else ()
            new = (
                keep_part(given.store, recipe, *key, rows)
                for key, rows in zip(missing.items(), derived, strict=True)
            )
            given.derived[name] = [*ready, *new]
            release_freed()
        elif name not in given.derived and (left := _list_left(given.store, name, months)):
            given.derived[name] = [part.model_copy(update={"is_left": True}) for part in left]
        if name in given.derived:
            given.derived[name].sort(key=attrgetter("as_of"))


def _list_left(store: Store, name: str, months: MonthRange) -> list[Part]:
    """The last version's parts outside the months that the run works on."""
    latest = store.latest()
    return [part for part in (latest.derived.get(name, []) if latest else ()) if part.as_of not in months]


def plan_table(recipe: Recipe, given: Material, months: MonthRange) -> tuple[list[Part], dict[date, str]]:
    """The parts to reuse, and the fingerprints of the rest.

    Outside `months` every part stays, and one is added only to a table that is not published.
    """
    store, name = given.store, recipe.table.name
    wanted = {as_of: recipe.fingerprint(as_of, own) for as_of, own in recipe.describe(given).items()}
    held = {part.fingerprint: part for old in store.manifests() for part in old.derived.get(name, [])}
    ready = {
        part.as_of: part.model_copy(update={"is_left": part.fingerprint != wanted.get(part.as_of)})
        for part in _list_left(store, name, months)
    }
    wanted = {as_of: own for as_of, own in wanted.items() if as_of in months or name not in RUN_TABLES}
    for as_of, fingerprint in wanted.items():
        part = held.get(fingerprint)
        if as_of not in ready and part and store.is_whole(store.table_path(part.sha256), part.sha256):
            ready[as_of] = part.model_copy(update={"is_left": False})
    return list(ready.values()), {as_of: wanted[as_of] for as_of in sorted(wanted.keys() - ready.keys())}


def keep_part(store: Store, recipe: Recipe, as_of: date, fingerprint: str, rows: pl.DataFrame) -> Part:
    sha256 = store.keep_table(recipe.table.complete(rows))
    return Part(as_of=as_of, fingerprint=fingerprint, sha256=sha256, revision=recipe.revision)
