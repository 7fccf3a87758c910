"""The main job."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from prefect import flow
from prefect.futures import PrefectFuture
from prefect.runtime import flow_run

from brinkline.alerts.watching import holding_or_telling, watching_for_crash
from brinkline.history.openlineage import emitting_lineage
from brinkline.inputs.stored import open_inputs
from brinkline.project import Project
from brinkline.publishing.basis import describe_basis, is_up_to_date, key_of_run
from brinkline.publishing.summary import RunSummary
from brinkline.store.cache import Cache
from brinkline.store.mending import restore_latest
from brinkline.support.database import explaining_disk_errors
from brinkline.support.months import MonthRange
from brinkline.support.processes import unmasking_stops
from brinkline.support.progress import report
from brinkline.tasks.alerting import raise_alerts, report_failure, send_alerts
from brinkline.tasks.inputs import ingest_sources, join, validate_inputs
from brinkline.tasks.publishing import derive, publish, show_version, validate_output, validate_risk
from brinkline.tasks.reporting import write_report
from brinkline.tasks.solving import plan, solve_plan


def _name_run() -> str:
    return f"{Path(flow_run.parameters['project_dir']).name} {datetime.now(UTC):%F %R}"


@flow(name="brinkline", flow_run_name=_name_run, persist_result=False)
def run_project(project_dir: str, from_month: str | None = None, to_month: str | None = None) -> RunSummary:
    """Turn a project's files into a published version of its DD and EDF table."""
    project, months, run_id = Project(project_dir), MonthRange.parse(from_month, to_month), str(flow_run.id)
    store, config = project.store, project.config
    with holding_or_telling(store, config.alerts), watching_for_crash(store, config.alerts, run_id):
        try:
            with (
                emitting_lineage(store, config.lineage, run_id),
                explaining_disk_errors(project.folder),
                unmasking_stops(),
            ):
                published = _publish_changes(project, months)
                raise_alerts(project)
                report("Publishing")
                with _beside(write_report.submit(project)):
                    summary = show_version(project, published, months)
        except Exception as error:
            report_failure(project, error)
            raise
        send_alerts(project, summary)
        return summary


def _publish_changes(project: Project, months: MonthRange) -> bool:
    basis = describe_basis(project.store, project.config, ingest_sources(project))
    run_key = key_of_run(basis, months)
    restore_latest(project.store)
    if is_up_to_date(project.store, run_key):
        return False
    report("Validating inputs")
    cache = Cache(project.store)
    with open_inputs(project.store, basis) as inputs:
        inspection = validate_inputs(project, inputs, cache, basis)
        report("Joining inputs")
        joined, findings = join(project, inputs, cache, basis, inspection)
        solved = solve_plan(project, joined, basis, plan(project, joined, basis, months))
        report("Scoring and validating results")
        findings = validate_output(project, solved.partitions, findings)
        derived = derive(project, joined, basis, solved, findings, months)
    findings = validate_risk(project, derived, findings)
    cache.save()
    return publish(project, basis, solved.partitions, findings, derived, run_key)


@contextmanager
def _beside(future: PrefectFuture[None]) -> Iterator[None]:
    """A task on the other core. It ends before a failure is raised and the project is released."""
    try:
        yield
    finally:
        future.wait()
    future.result()
