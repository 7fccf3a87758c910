"""From joined inputs to partitions."""

from collections.abc import Callable
from functools import partial

from prefect import get_run_logger
from prefect.futures import PrefectFuture

from brinkline.inputs.forward import ForwardPass
from brinkline.project import Project
from brinkline.publishing.planning import Job, Plan, Results, plan_months
from brinkline.publishing.solving import Panels, combine, do_jobs, drop_panels, gather_panels
from brinkline.store.manifest import Basis
from brinkline.support.memory import release_freed
from brinkline.support.months import MonthRange
from brinkline.support.progress import report
from brinkline.tasks.runners import Runner, open_runner
from brinkline.tasks.stage import stage


@stage("plan")
def plan(project: Project, joined: ForwardPass, basis: Basis, months: MonthRange) -> Plan:
    planned = plan_months(project.store, joined, basis, months)
    counts = sum(map(len, planned.blocks)), len(planned.ready.partitions)
    get_run_logger().info("Months to solve: %d. Partitions to reuse: %d", *counts)
    return planned


@stage("gather the windows from {jobs[0].as_of:%Y-%m}")
def gather(project: Project, joined: ForwardPass, basis: Basis, jobs: list[Job]) -> Panels:
    release_freed()
    return gather_panels(project.store, joined, basis, jobs, save=bool(project.config.engine.dask))


@stage("solve {label}")
def solve_months(work: Callable[[], Results], label: str) -> Results:
    return work()


def solve_plan(project: Project, joined: ForwardPass, basis: Basis, planned: Plan) -> Results:
    """Solve a block's months side by side, and meanwhile gather the next block."""
    results, done, total = [planned.ready], 0, sum(map(len, planned.blocks))
    if not total:
        return planned.ready
    report("Solving months", done, total)
    panels, size = (gather(project, joined, basis, block) for block in planned.blocks), planned.months_at_once
    with open_runner(project.config.engine) as runner:
        following, overlaps = next(panels), runner.has_spare and not planned.is_wide
        for block in planned.blocks:
            panel, parts = following, [block[start : start + size] for start in range(0, len(block), size)]
            futures = [_submit(runner, project, basis, panel, jobs) for jobs in parts]
            try:
                if overlaps:
                    following = next(panels, panel)
            finally:
                # Every task ends before a failure is raised, since the project is released with it.
                for jobs, future in zip(parts, futures, strict=True):
                    future.wait()
                    report("Solving months", done := done + len(jobs), total)
            results += (future.result() for future in futures)
            drop_panels(panel)
            if not overlaps:
                following = next(panels, panel)
    return combine(results)


def _submit(
    runner: Runner, project: Project, basis: Basis, panel: Panels, jobs: list[Job]
) -> PrefectFuture[Results]:
    work = partial(runner.call, partial(do_jobs, project.store, basis.models, panel, jobs, basis.repairs))
    label = " to ".join(dict.fromkeys(f"{job.as_of:%Y-%m}" for job in (jobs[0], jobs[-1])))
    future: PrefectFuture[Results] = runner.threads.submit(solve_months, {"work": work, "label": label})
    return future
