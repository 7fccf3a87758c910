"""A flow as a scheduled Prefect deployment, served by this process one run at a time."""

import asyncio
import logging
import signal
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

import httpx
from prefect import Flow, get_client
from prefect.client.orchestration import PrefectClient
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.states import Cancelled
from prefect.types.entrypoint import EntrypointType

from brinkline.errors import InputError
from brinkline.orchestration.internals import require_next_time

# How long a run that is due waits at most. Asking costs the server a few milliseconds.
POLL_SECONDS = 3


def define_deployment(
    flow: Flow[..., Any], name: str, schedule: CronSchedule, folder: Path
) -> RunnerDeployment:
    return RunnerDeployment.from_flow(
        flow,
        name=name,
        schedules=[schedule],
        parameters={"project_dir": str(folder)},
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def parse_schedule(cron: str, timezone: str) -> CronSchedule:
    try:
        ZoneInfo(timezone)
        CronSchedule(cron="0 0 * * *", timezone=timezone)
    except (KeyError, ValueError, OSError):
        raise InputError(f"--timezone '{timezone}' is unknown. Use a name such as Europe/London.") from None
    try:
        schedule = CronSchedule(cron=cron, timezone=timezone)
        require_next_time(cron)
    except ValueError:
        raise InputError(
            f"--cron '{cron}' is not a schedule that ever fires. Give minute, hour, day, month and "
            "weekday in quotes, such as '0 6 * * 1-5' for 06:00 on weekdays."
        ) from None
    return schedule


async def serve_deployment(
    deployment: RunnerDeployment, announce: Callable[[], None], check_server: Callable[[], None]
) -> None:
    """Serve until SIGINT or SIGTERM, or until `check_server` raises. Stopping pauses the schedule."""
    runner = Runner(name=deployment.name, limit=1, query_seconds=POLL_SECONDS, prefetch_seconds=0)
    # At every poll the runner would call a run that waits its turn "skipped".
    logging.getLogger("prefect.runner").addFilter(lambda record: "(at capacity)" not in record.getMessage())
    deployment_id = await runner.aadd_deployment(deployment)
    async with get_client() as client:
        await skip_superseded_runs(client, deployment_id)
        # The runner sets the same handler for SIGTERM itself.
        signal.signal(signal.SIGINT, runner.handle_sigterm)
        serving = asyncio.create_task(runner.start())
        announce()
        while not (await asyncio.wait([serving], timeout=POLL_SECONDS))[0]:
            check_server()
            # The runner reports a server that is away, and waits for it.
            with suppress(httpx.HTTPError, ObjectNotFound):
                await skip_superseded_runs(client, deployment_id)
        await serving


async def skip_superseded_runs(client: PrefectClient, deployment_id: UUID) -> None:
    """Of the scheduled runs that are overdue, keep the newest: it does the work of them all.

    Runs that somebody asked for are kept. A concurrency limit on the deployment would drop those too.
    """
    due = await client.get_scheduled_flow_runs_for_deployments([deployment_id], datetime.now(UTC))
    overdue = sorted((run.expected_start_time, run.id) for run in due if run.auto_scheduled)
    for _, run_id in overdue[:-1]:
        await client.set_flow_run_state(run_id, Cancelled(name="Skipped", message="A later run is due."))
