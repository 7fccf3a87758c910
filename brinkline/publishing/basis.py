"""All that a run is given, and whether that leaves it anything to do."""

from collections.abc import Sequence
from datetime import date

from brinkline.config.file import Config
from brinkline.estimation import estimators
from brinkline.publishing.recipes import RECIPES
from brinkline.quality.user_suites import load_user_suites
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.schema.suites import load_suite
from brinkline.store.files import hash_values
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis, Load
from brinkline.store.partitions import is_unharmed
from brinkline.support.months import MonthRange, find_today


def describe_basis(store: Store, config: Config, loads: Sequence[Load]) -> Basis:
    suites = [suite for _, suite in load_user_suites(store.folder)]
    return Basis(
        config=config.recorded | ({"expectations": suites} if suites else {}),
        models=config.resolved_models,
        revision=estimators.REVISION,
        loads=list(loads),
        today=find_today(),
    )


def key_of_run(basis: Basis, months: MonthRange) -> str:
    revisions = {name: recipe.revision for name, recipe in RECIPES.items()}
    # The recorded configuration leaves out defaults, which a release may change.
    defaults = {name: field.default for name, field in Config.model_fields.items()}
    return hash_values(
        defaults, basis.timeless, [load_suite(name) for name in INPUT_TABLES], revisions, months
    )


def is_up_to_date(store: Store, run_key: str) -> bool:
    latest = store.latest()
    return (
        latest is not None
        and latest.run_key == run_key
        and (latest.findings.next_due or date.max) > find_today()
        and all(is_unharmed(store, part) for part in latest.partitions)
        and all(
            store.is_whole(store.table_path(p.sha256), p.sha256)
            for own in latest.derived.values()
            for p in own
        )
    )
