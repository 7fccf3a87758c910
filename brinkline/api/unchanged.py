"""A run that has nothing to do, and no Prefect server to tell of it."""

import uuid
from contextlib import suppress

import duckdb

from brinkline.alerts.crash import PREFECT
from brinkline.alerts.delivery import deliver_alerts
from brinkline.alerts.watching import record_success, watching_for_crash
from brinkline.errors import BrinklineError
from brinkline.history.openlineage import emitting_lineage
from brinkline.ingestion.loading import find_held_loads
from brinkline.orchestration import has_configured_api
from brinkline.orchestration.environment import usable_proxies, variables_set
from brinkline.project import Project
from brinkline.publishing.basis import describe_basis, is_up_to_date, key_of_run
from brinkline.publishing.summary import RunSummary, summarise_run
from brinkline.report.page import refresh_report
from brinkline.store.alert_log import editing_alerts
from brinkline.store.publication import show_latest
from brinkline.support.months import MonthRange


def end_if_unchanged(project: Project, months: MonthRange) -> RunSummary | None:
    """Does what the flow would. Otherwise None, also on any failure: the flow meets it, and alerts."""
    store, config = project.store, project.config
    with suppress(BrinklineError, OSError, duckdb.Error):
        if not (store.versions() and (loads := find_held_loads(store, config.sources))):
            return None
        if not is_up_to_date(store, key_of_run(describe_basis(store, config, loads), months)):
            return None
        if has_configured_api():
            return None
        run_id = str(uuid.uuid4())
        with variables_set(usable_proxies()), watching_for_crash(store, config.alerts, run_id):
            with emitting_lineage(store, config.lineage, run_id):
                record_success(store, config.alerts)
                refresh_report(store)
                show_latest(store)
                summary = summarise_run(store, months, published=False)
            with editing_alerts(store) as log:
                for alert in log.alerts:
                    alert.undelivered = [channel for channel in alert.undelivered if channel != PREFECT]
            deliver_alerts(store, config.alerts)
            return summary
    return None
