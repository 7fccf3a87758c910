"""Which partitions a version consists of, and which months must be solved."""

from dataclasses import dataclass
from datetime import date

from brinkline.config.settings import Model
from brinkline.errors import InputError
from brinkline.estimation import estimators
from brinkline.estimation.panel import BLOCK_ROWS, split_into_blocks
from brinkline.inputs.digests import Digests
from brinkline.inputs.forward import ForwardPass
from brinkline.publishing import risk_recipes
from brinkline.publishing.deriving import plan_table
from brinkline.publishing.recipe import Material
from brinkline.risk.inputs import WINDOW_MONTHS
from brinkline.store.files import hash_values
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis, Part, Partition
from brinkline.store.partitions import find_partition, is_unharmed
from brinkline.support.months import MonthRange

# A task's months share the cost of their frames, and most days of their windows.
TASK_PRICES, TASK_MONTHS = 500_000, 12


@dataclass(frozen=True)
class Job:
    """A month's work: the fingerprint of each model to solve, and that of `_risk_inputs` if those are due."""

    as_of: date
    models: dict[str, str]
    risk_inputs: str | None


@dataclass(frozen=True)
class Results:
    partitions: list[Partition]
    risk_inputs: list[Part]


@dataclass(frozen=True)
class Plan:
    """The jobs come in blocks, each of which is joined at once. A task takes `months_at_once` of them.

    Unless a market `is_wide`, there is room to join the next block while one is solved.
    """

    ready: Results
    blocks: list[list[Job]]
    months_at_once: int
    is_wide: bool


def plan_months(store: Store, joined: ForwardPass, basis: Basis, months: MonthRange) -> Plan:
    sizes = joined.digests.sizes
    if not any(as_of in months for as_of in sizes):
        span = f", which run from {min(sizes):%Y-%m} to {max(sizes):%Y-%m}" if sizes else ""
        raise InputError(f"The months asked for hold none of the prices{span}. Widen --from and --to.")
    wanted = {
        (as_of, model.name): fingerprint_of(model, as_of, joined.digests)
        for as_of in sizes
        for model in basis.models
    }
    ready, to_solve = _plan_partitions(store, wanted, months)
    published = sorted({*to_solve, *(partition.as_of for partition in ready)})
    measured, to_measure = plan_table(risk_recipes.INPUTS, Material(store, joined, basis, published), months)
    blocks = [
        [Job(as_of, to_solve.get(as_of, {}), to_measure.get(as_of)) for as_of in block]
        for block in split_into_blocks(sorted({*to_solve, *to_measure}), sizes)
    ]
    largest = max(sizes.values())
    months_at_once = min(max(TASK_PRICES // largest, 1), TASK_MONTHS)
    return Plan(Results(ready, measured), blocks, months_at_once, WINDOW_MONTHS * largest > BLOCK_ROWS)


def _plan_partitions(
    store: Store, wanted: dict[tuple[date, str], str], months: MonthRange
) -> tuple[list[Partition], dict[date, dict[str, str]]]:
    """Reuse every partition whose fingerprint the store holds, be it from a version or an interrupted run."""
    manifests = store.manifests()
    known = {part.fingerprint: part for manifest in manifests for part in manifest.partitions}
    ready = []
    to_solve: dict[date, dict[str, str]] = {}
    for (as_of, name), fingerprint in wanted.items():
        if as_of in months:
            held = known.get(fingerprint) or find_partition(store, as_of, name, fingerprint)
            if held and (fingerprint not in known or is_unharmed(store, held)):
                ready.append(held.model_copy(update={"reused": True, "basis": 0}))
            else:
                to_solve.setdefault(as_of, {})[name] = fingerprint
    for part in manifests[-1].partitions if manifests else ():
        if part.as_of not in months:
            # The last version's bases will follow this run's.
            basis = 0 if wanted.get((part.as_of, part.model)) == part.fingerprint else part.basis + 1
            ready.append(part.model_copy(update={"reused": True, "basis": basis}))
    return ready, to_solve


def fingerprint_of(model: Model, as_of: date, digests: Digests) -> str:
    window = digests.of_months(
        ["prices", *model.side_tables], as_of, model.months_back(as_of.month), model.settings.repairs
    )
    settings = model.settings.model_dump()
    return hash_values(estimators.REVISION, model.name, model.base, settings, as_of, window)
