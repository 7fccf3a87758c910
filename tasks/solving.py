"""From joined inputs to partitions."""

import shutil
import uuid
from datetime import date
from functools import lru_cache
from pathlib import Path

from prefect import get_run_logger

from brinkline.config.settings import Model, count_history_months
from brinkline.estimation.panel import Panel
from brinkline.estimation.rows import estimate_rows
from brinkline.project import Project
from brinkline.publishing.planning import Plan, plan_partitions
from brinkline.store.folder import Store
from brinkline.store.manifest import Partition
from brinkline.store.partitions import write_partition
from brinkline.store.warehouse import open_workspace
from brinkline.support.months import MonthRange
from brinkline.support.progress import report
from brinkline.tasks.runners import open_runner
from brinkline.tasks.stage import stage


@lru_cache(maxsize=1)
def _load_panel(folder: Path) -> Panel:
    """The tasks of a block share one mapping of its panel, whose folder's name never comes again."""
    return Panel.load(folder)


@stage("plan")
def plan(project: Project, months: MonthRange) -> Plan:
    with open_workspace(project.store) as workspace:
        planned = plan_partitions(project.store, workspace, project.config.resolved_models, months)
    get_run_logger().info(
        "Months to solve: %d. Partitions to reuse: %d", len(planned.to_solve), len(planned.ready)
    )
    return planned


@stage("point-in-time join from {months[0]:%Y-%m}")
def join(project: Project, months: list[date]) -> Path:
    folder = project.store.work / f"panel-{uuid.uuid4().hex}"
    history_months = count_history_months(project.config.resolved_models)
    with open_workspace(project.store) as workspace:
        Panel.join(workspace, months, history_months).save(folder)
    return folder


@stage("solve {label}")
def solve_months(
    store: Store, models: list[Model], panel: Path, label: str, fingerprints: dict[date, dict[str, str]]
) -> list[Partition]:
    """It needs the project's folder and nothing else, so it may run on another machine."""
    loaded, partitions = _load_panel(panel), []
    for as_of, of_model in fingerprints.items():
        wanted = [model for model in models if model.name in of_model]
        for model, rows in zip(wanted, estimate_rows(loaded, [as_of], wanted), strict=True):
            partitions.append(write_partition(store, as_of, model.name, of_model[model.name], rows))
    return partitions


def solve_plan(project: Project, planned: Plan) -> list[Partition]:
    """Join each block of months, and solve its months side by side."""
    partitions, done = list(planned.ready), 0
    if not planned.to_solve:
        return partitions
    with open_runner(project.config.engine) as (runner, size):
        for block in planned.blocks:
            report("Solving months", done, len(planned.to_solve))
            panel = join(project, block)
            shared = {
                "store": project.store,
                "models": project.config.resolved_models,
                "panel": panel,
            }
            futures = []
            for months in (block[start : start + size] for start in range(0, len(block), size)):
                label = " to ".join(dict.fromkeys(f"{as_of:%Y-%m}" for as_of in (months[0], months[-1])))
                own = {"label": label, "fingerprints": {as_of: planned.to_solve[as_of] for as_of in months}}
                futures.append((len(months), runner.submit(solve_months, shared | own)))
            # Every task ends before a failure is raised, since the project is released with it.
            for count, future in futures:
                future.wait()
                report("Solving months", done := done + count, len(planned.to_solve))
            partitions += [partition for _, future in futures for partition in future.result()]
            _load_panel.cache_clear()
            shutil.rmtree(panel, ignore_errors=True)
    return partitions
