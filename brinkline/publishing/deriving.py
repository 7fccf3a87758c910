"""Deriving the months that the store does not hold yet, by the same rules as for partitions."""

from brinkline.publishing.recipe import Material, Recipe
from brinkline.publishing.recipes import RECIPES
from brinkline.store.files import hash_values
from brinkline.store.manifest import Part
from brinkline.support.months import MonthRange


def derive_tables(given: Material, months: MonthRange) -> dict[str, list[Part]]:
    for name, recipe in RECIPES.items():
        if recipe.is_wanted(given.basis.config):
            given.derived[name] = _derive_table(recipe, given, months)
    return given.derived


def _derive_table(recipe: Recipe, given: Material, months: MonthRange) -> list[Part]:
    """A month outside `months` stays as it was published, if it was."""
    store, name = given.store, recipe.table.name
    wanted = {
        as_of: hash_values(name, recipe.revision, as_of, description)
        for as_of, description in recipe.describe(given).items()
    }
    history = [manifest.derived.get(name, []) for manifest in store.manifests()]
    held = {part.fingerprint: part for parts in history for part in parts}
    published = set(given.months)
    ready = {
        part.as_of: part.model_copy(update={"is_left": part.fingerprint != wanted.get(part.as_of)})
        for part in (history[-1] if history else ())
        if part.as_of not in months and part.as_of in published
    }
    for as_of, fingerprint in wanted.items():
        if as_of not in ready and fingerprint in held and store.holds_table(held[fingerprint].sha256):
            ready[as_of] = held[fingerprint].model_copy(update={"is_left": False})
    missing = sorted(wanted.keys() - ready.keys())
    for as_of, rows in zip(missing, recipe.derive(given, missing) if missing else (), strict=True):
        sha256 = store.keep_table(recipe.table.complete(rows))
        ready[as_of] = Part(as_of=as_of, fingerprint=wanted[as_of], sha256=sha256, revision=recipe.revision)
    return [ready[as_of] for as_of in sorted(ready)]
