"""`brinkline.run`: the main job, with a Prefect server around it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from brinkline.alerts.watching import telling_of_stop
from brinkline.api.unchanged import end_if_unchanged
from brinkline.ingestion.files import list_files
from brinkline.orchestration import prefect_session
from brinkline.project import Project
from brinkline.publishing.summary import RunSummary
from brinkline.support.database import explaining_disk_errors
from brinkline.support.months import MonthRange
from brinkline.support.processes import unmasking_stops
from brinkline.support.progress import report


def run(
    project_dir: str | Path = ".", from_month: str | None = None, to_month: str | None = None
) -> RunSummary:
    """Read a project's files, solve what changed, and publish. The months, as YYYY-MM, limit the work.

    A mistake in the files or the configuration raises `InputError`, and bad data `QualityError`.

        brinkline.run("demo").version
    """
    # What can be refused at once is refused before the server starts.
    project = Project(project_dir)
    months = MonthRange.parse(from_month, to_month)
    # With channels, a missing file must reach the flow, which alerts them.
    for _, source in () if project.config.alerts.channels else project.config.sources:
        list_files(project.store, source)
    with telling_of_stop(project.store, project.config.alerts), _holding(project):
        unchanged = None if os.environ.get("PREFECT_API_URL") else end_if_unchanged(project, months)
        return unchanged or _call_flow(
            project, "monthly:run_project", from_month, to_month, also="great_expectations"
        )


def run_backtest(project_dir: Path) -> tuple[int, list[str]]:
    with _holding(project := Project(project_dir)):
        return _call_flow(project, "backtest:backtest_project")


@contextmanager
def _holding(project: Project) -> Iterator[None]:
    with explaining_disk_errors(project.folder), unmasking_stops(), project.store.writing():
        yield


def _call_flow(project: Project, name: str, *arguments: str | None, also: str = "") -> Any:
    """The flow and `also`, a module that it needs later, take seconds to import while the server starts."""
    with prefect_session() as session:
        report("Starting Prefect")
        flow = resolve_name(f"brinkline.flows.{name}")
        if session.embedded and also:
            import_module(also)
        session.wait()
        return flow(str(project.folder), *arguments)
