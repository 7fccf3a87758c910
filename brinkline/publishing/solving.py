"""Doing a plan's jobs, which may be on another machine."""

import platform
import shutil
import threading
import uuid
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import polars as pl

from brinkline.config.settings import Model, count_history_months, group_by_repairs
from brinkline.errors import BrinklineError
from brinkline.estimation.panel import Panel
from brinkline.estimation.rows import estimate_rows
from brinkline.inputs.forward import ForwardPass
from brinkline.publishing import risk_recipes
from brinkline.publishing.deriving import keep_part
from brinkline.publishing.planning import Job, Results
from brinkline.risk.inputs import WINDOW_MONTHS, measure_inputs
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis
from brinkline.store.partitions import write_partition
from brinkline.support.frames import split_rows
from brinkline.support.memory import release_freed

_LOADING = threading.Lock()
_load_once = lru_cache(maxsize=2)(Panel.load)


Panels = dict[bool, Panel] | Path


def gather_panels(
    store: Store, joined: ForwardPass, basis: Basis, jobs: Sequence[Job], *, save: bool
) -> Panels:
    """One with repairs, one without, or both, as the models need. For Dask they are saved in a folder."""
    history_months = max(count_history_months(basis.models), WINDOW_MONTHS)
    sides, months = (
        {name for model in basis.models for name in model.side_tables},
        [job.as_of for job in jobs],
    )
    panels = {
        repairs: Panel.join(joined, months, history_months, repairs, sides) for repairs in basis.variants
    }
    if not save:
        return panels
    folder = store.work / f"panel-{uuid.uuid4().hex}"
    for repairs, panel in panels.items():
        panel.save(folder / str(repairs))
    return folder


def load_panel(panels: Panels, repairs: bool) -> Panel:
    """The tasks of a block share one mapping of its panel, whose folder's name never comes again."""
    if not isinstance(panels, Path):
        return panels[repairs]
    with _LOADING:
        return _load_once(panels / str(repairs))


def drop_panels(panels: Panels) -> None:
    if isinstance(panels, Path):
        shutil.rmtree(panels, ignore_errors=True)
    else:
        panels.clear()
        release_freed()


def do_jobs(
    store: Store, models: Sequence[Model], panels: Panels, jobs: Sequence[Job], repairs: bool
) -> Results:
    """It needs the project's folder and nothing else. `repairs` is the setting of default_risk."""
    if isinstance(panels, Path) and not panels.is_dir():
        raise BrinklineError(
            f"The Dask worker on {platform.node()} cannot see {store.folder}. Give every worker that folder, "
            "at the same path."
        )
    done = Results([], [])
    wanted = (model for model in models if any(model.name in job.models for job in jobs))
    for own, alike in group_by_repairs(wanted).items():
        due = [job for job in jobs if any(model.name in job.models for model in alike)]
        found = estimate_rows(load_panel(panels, own), [job.as_of for job in due], alike)
        done.partitions.extend(
            write_partition(store, job.as_of, model.name, job.models[model.name], month)
            for model, rows in zip(alike, found, strict=True)
            for job, month in _split_months(rows, due)
            if model.name in job.models
        )
    if due := [job for job in jobs if job.risk_inputs]:
        rows = measure_inputs(load_panel(panels, repairs), [job.as_of for job in due])
        done.risk_inputs.extend(
            keep_part(store, risk_recipes.INPUTS, job.as_of, str(job.risk_inputs), month)
            for job, month in _split_months(rows, due)
        )
    return done


def _split_months(rows: pl.DataFrame, jobs: Sequence[Job]) -> Iterator[tuple[Job, pl.DataFrame]]:
    return zip(jobs, split_rows(rows, "as_of", [job.as_of for job in jobs]), strict=True)


def combine(results: Sequence[Results]) -> Results:
    return Results(
        [partition for own in results for partition in own.partitions],
        [part for own in results for part in own.risk_inputs],
    )
