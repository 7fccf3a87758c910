"""Telling Prefect, and the user's channels, how a run went."""

from contextlib import suppress

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.events import emit_event

from brinkline.alerts.crash import PREFECT, channels_of
from brinkline.alerts.delivery import deliver_alerts, send
from brinkline.alerts.watching import describe_failure, record_success
from brinkline.errors import QualityError
from brinkline.project import Project
from brinkline.publishing.summary import RunSummary
from brinkline.report.page import write_blocked_report
from brinkline.store.alert_log import editing_alerts
from brinkline.store.manifest import Findings
from brinkline.store.published_database import refresh_database
from brinkline.tasks.stage import stage


@stage("raise alerts")
def raise_alerts(project: Project) -> None:
    record_success(project.store, project.config.alerts)


@stage("send alerts")
def send_alerts(project: Project, summary: RunSummary) -> None:
    verb = "Published" if summary.published else "Nothing changed, so kept"
    text = [f"{verb} version {summary.version}: {summary.first_month:%Y-%m} to {summary.last_month:%Y-%m}."]
    get_run_logger().info("%s", text[0])
    text += [
        f"{model}: " + ", ".join(f"{rows:,} {status}" for status, rows in counts.items())
        for model, counts in summary.rows_by_status.items()
    ]
    text += [
        f"Riskiest: {firm['firm_id']} {firm['name'] or ''}, pd {firm['pd']:.2%}, grade {firm['grade']}"
        for firm in summary.highest_pd.iter_rows(named=True)
    ]
    text += [f"Warning: {warning}" for warning in summary.warnings]
    # As a block of code, so that no name is read as markup.
    create_markdown_artifact(
        "\n".join(f"    {line}" for line in "\n".join(text).splitlines()),
        key="brinkline-summary",
        description="The run's summary",
    )
    _show_quality(project, project.store.manifest(summary.version).findings)
    _send(project)


@stage("alert of the failure")
def report_failure(project: Project, error: Exception) -> None:
    """Nothing here may hide the error itself, which may well be a full disk."""
    alert, store = describe_failure(error), project.store
    try:
        with editing_alerts(store) as log:
            log.add([alert], channels_of(project.config.alerts))
    except OSError:
        for channel in project.config.alerts.channels:
            send(store, project.config.alerts, channel, [alert])
        return
    with suppress(Exception):
        refresh_database(store)
        if isinstance(error, QualityError):
            write_blocked_report(store, str(error))
    with suppress(Exception):
        _send(project)
        if isinstance(error, QualityError) and (findings := store.blocked()):
            _show_quality(project, findings)


def _show_quality(project: Project, findings: Findings) -> None:
    results = project.store.read_table(findings.tables["quality_results"]).sort(
        "success", maintain_order=True
    )
    shown = results.select(
        "suite", "column_name", "description", "severity", "success", "checked", "unexpected"
    )
    create_table_artifact(
        shown.to_dicts(), key="brinkline-quality", description="Expectations, failed ones first"
    )


def _send(project: Project) -> None:
    with editing_alerts(project.store) as log:
        for alert in log.alerts:
            if PREFECT in alert.undelivered:
                resource = {"prefect.resource.id": f"brinkline.project.{project.folder.name}"}
                payload = alert.model_dump(mode="json", exclude={"is_open", "undelivered"})
                emit_event(f"brinkline.alert.{alert.kind}", resource, payload=payload)
                alert.undelivered.remove(PREFECT)
    deliver_alerts(project.store, project.config.alerts)
