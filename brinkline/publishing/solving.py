"""Doing a plan's jobs, which may be on another machine."""

import uuid
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path

from brinkline.config.settings import Model, count_history_months
from brinkline.estimation.panel import Panel
from brinkline.estimation.rows import estimate_rows
from brinkline.publishing import risk_recipes
from brinkline.publishing.deriving import keep_part
from brinkline.publishing.planning import Job, Results
from brinkline.risk.inputs import WINDOW_MONTHS, measure_inputs
from brinkline.store.folder import Store
from brinkline.store.partitions import write_partition
from brinkline.store.warehouse import open_workspace


def save_panel(store: Store, models: Sequence[Model], jobs: Sequence[Job]) -> Path:
    folder = store.work / f"panel-{uuid.uuid4().hex}"
    history_months = max(count_history_months(models), WINDOW_MONTHS)
    with open_workspace(store) as workspace:
        Panel.join(workspace, [job.as_of for job in jobs], history_months).save(folder)
    return folder


@lru_cache(maxsize=1)
def load_panel(folder: Path) -> Panel:
    """The tasks of a block share one mapping of its panel, whose folder's name never comes again."""
    return Panel.load(folder)


def do_jobs(store: Store, models: Sequence[Model], folder: Path, jobs: Iterable[Job]) -> Results:
    panel, done = load_panel(folder), Results([], [])
    for job in jobs:
        wanted = [model for model in models if model.name in job.models]
        for model, rows in zip(wanted, estimate_rows(panel, [job.as_of], wanted), strict=True):
            done.partitions.append(
                write_partition(store, job.as_of, model.name, job.models[model.name], rows)
            )
        if job.risk_inputs:
            rows = measure_inputs(panel, [job.as_of])
            done.risk_inputs.append(keep_part(store, risk_recipes.INPUTS, job.as_of, job.risk_inputs, rows))
    return done


def combine(results: Sequence[Results]) -> Results:
    return Results(
        [partition for own in results for partition in own.partitions],
        [part for own in results for part in own.risk_inputs],
    )
