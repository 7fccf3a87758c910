"""From joined inputs to partitions."""

import shutil
from pathlib import Path

from prefect import get_run_logger

from brinkline.config.settings import Model
from brinkline.project import Project
from brinkline.publishing.planning import Job, Plan, Results, plan_months
from brinkline.publishing.solving import combine, do_jobs, load_panel, save_panel
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis
from brinkline.store.warehouse import open_workspace
from brinkline.support.months import MonthRange
from brinkline.support.progress import report
from brinkline.tasks.runners import open_runner
from brinkline.tasks.stage import stage


@stage("plan")
def plan(project: Project, basis: Basis, months: MonthRange) -> Plan:
    with open_workspace(project.store) as workspace:
        planned = plan_months(project.store, workspace, basis, months)
    counts = sum(map(len, planned.blocks)), len(planned.ready.partitions)
    get_run_logger().info("Months to solve: %d. Partitions to reuse: %d", *counts)
    return planned


@stage("point-in-time join from {jobs[0].as_of:%Y-%m}")
def join(project: Project, basis: Basis, jobs: list[Job]) -> Path:
    return save_panel(project.store, basis, jobs)


@stage("solve {label}")
def solve_months(
    store: Store, models: list[Model], panel: Path, repairs: bool, label: str, jobs: list[Job]
) -> Results:
    """It needs the project's folder and nothing else, so it may run on another machine."""
    return do_jobs(store, models, panel, jobs, repairs)


def solve_plan(project: Project, basis: Basis, planned: Plan) -> Results:
    """Join each block of months, and solve its months side by side."""
    results, done, total = [planned.ready], 0, sum(map(len, planned.blocks))
    if not total:
        return planned.ready
    with open_runner(project.config.engine) as (runner, size):
        for block in planned.blocks:
            report("Solving months", done, total)
            panel = join(project, basis, block)
            shared = {
                "store": project.store,
                "models": basis.models,
                "panel": panel,
                "repairs": basis.repairs,
            }
            futures = []
            for jobs in (block[start : start + size] for start in range(0, len(block), size)):
                label = " to ".join(dict.fromkeys(f"{job.as_of:%Y-%m}" for job in (jobs[0], jobs[-1])))
                futures.append(
                    (len(jobs), runner.submit(solve_months, shared | {"label": label, "jobs": jobs}))
                )
            # Every task ends before a failure is raised, since the project is released with it.
            for count, future in futures:
                future.wait()
                report("Solving months", done := done + count, total)
            results += (future.result() for _, future in futures)
            load_panel.cache_clear()
            shutil.rmtree(panel, ignore_errors=True)
    return combine(results)
