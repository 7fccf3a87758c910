"""From joined inputs to partitions."""

import shutil
from functools import partial
from pathlib import Path

from prefect import get_run_logger

from brinkline.project import Project
from brinkline.publishing.planning import Job, Plan, Results, plan_months
from brinkline.publishing.solving import combine, do_jobs, load_panel, save_panel
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis
from brinkline.store.warehouse import open_workspace
from brinkline.support.months import MonthRange
from brinkline.support.progress import report
from brinkline.tasks.runners import Call, open_runner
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
def solve_months(call: Call, store: Store, basis: Basis, panel: Path, label: str, jobs: list[Job]) -> Results:
    solved: Results = call(partial(do_jobs, store, basis.models, panel, jobs, basis.repairs))
    return solved


def solve_plan(project: Project, basis: Basis, planned: Plan) -> Results:
    """Join each block of months, and solve its months side by side."""
    results, done, total = [planned.ready], 0, sum(map(len, planned.blocks))
    if not total:
        return planned.ready
    with open_runner(project.config.engine) as runner:
        for block in planned.blocks:
            report("Solving months", done, total)
            panel = join(project, basis, block)
            shared = {"call": runner.call, "store": project.store, "basis": basis, "panel": panel}
            futures = [
                runner.threads.submit(solve_months, shared | {"label": f"{job.as_of:%Y-%m}", "jobs": [job]})
                for job in block
            ]
            # Every task ends before a failure is raised, since the project is released with it.
            for future in futures:
                future.wait()
                report("Solving months", done := done + 1, total)
            results += (future.result() for future in futures)
            load_panel.cache_clear()
            shutil.rmtree(panel, ignore_errors=True)
    return combine(results)
