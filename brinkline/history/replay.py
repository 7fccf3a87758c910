"""Solving a published month again, from the kept inputs as they stood at its end."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date

import numpy as np
import polars as pl

from brinkline.config.settings import Model, count_history_months, group_by_repairs
from brinkline.estimation.panel import Panel
from brinkline.estimation.rows import estimate_rows
from brinkline.inputs.forward import ForwardPass
from brinkline.inputs.stored import open_inputs, pass_through
from brinkline.publishing.recipe import Material
from brinkline.publishing.recipes import RECIPES
from brinkline.risk.daily import count_daily_history
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis, Manifest, Part
from brinkline.store.warehouse import activate_loads
from brinkline.support.months import day_number, month_end, window_opening

IS_SPLIT = "split_ratio NOT IN (0, 1)"


def replay_month(store: Store, basis: Basis, as_of: date, models: Sequence[Model]) -> list[pl.DataFrame]:
    """One partition for each model."""
    history_months, found = count_history_months(models), dict[str, pl.DataFrame]()
    with _inputs_as_known(store, basis, as_of, history_months) as joined:
        for repairs, own in group_by_repairs(models).items():
            panel = Panel.join(
                joined, [as_of], history_months, repairs, {name for m in own for name in m.side_tables}
            )
            if basis.revision == 1:
                # It measured a price's age to the month's end.
                panel.tables["calendar"] = {"date": np.array([day_number(as_of)])}
            rows = estimate_rows(panel, [as_of], own)
            found |= zip((model.name for model in own), rows, strict=True)
    return [found[model.name] for model in models]


def replay_derived(store: Store, manifest: Manifest, as_of: date, names: Sequence[str]) -> list[pl.DataFrame]:
    """That month of each derived table, from the version's rows up to it."""
    months = [month for month in manifest.headline if month <= month_end(as_of)]
    models = {model.name for model in manifest.basis.models}
    partitions = [part for part in manifest.partitions if part.as_of <= as_of and part.model in models]
    derived = {name: [p for p in parts if p.as_of <= as_of] for name, parts in manifest.derived.items()}
    with _inputs_as_known(
        store, manifest.basis, as_of, count_daily_history(manifest.basis.models[0])
    ) as joined:
        given = Material(store, joined, manifest.basis, months, partitions, derived)
        recipes = (RECIPES[name] for name in names)
        return [recipe.table.complete(rows) for recipe in recipes for rows in recipe.derive(given, [as_of])]


def find_maker(manifests: Sequence[Manifest], name: str, part: Part) -> Manifest | None:
    """The last version whose own inputs give this part, by a recipe that this release still has."""
    made = part.model_copy(update={"is_left": False})
    makers = (manifest for manifest in reversed(manifests) if made in manifest.derived.get(name, ()))
    return next(makers, None) if name in RECIPES and part.revision == RECIPES[name].revision else None


@contextmanager
def _inputs_as_known(store: Store, basis: Basis, as_of: date, months: int) -> Iterator[ForwardPass]:
    """So many months of joined inputs, in which nothing dated or published after `as_of` can be seen."""
    end = f"DATE '{as_of}'"
    only = {name: f"{table.dated_by} <= {end}" for name, table in INPUT_TABLES.items() if table.dated_by}
    only["fundamentals"] = f"available_at <= {end}"
    with open_inputs(store, basis) as inputs:
        restated = f"FROM raw_fundamentals WHERE available_at <= {end} AND shares_date > {end} LIMIT 1"
        if inputs.connection.sql(restated).fetchall():
            # The vendor has put later splits into its counts, and only they can take them out again.
            only["prices"] = f"({only['prices']}) OR {IS_SPLIT}"
        else:
            only["links"] = f"coalesce(valid_from <= {end}, true)"
        activate_loads(inputs.connection, basis.loads, only)
        yield pass_through(inputs, basis, basis.variants, (window_opening(as_of, months), as_of))
