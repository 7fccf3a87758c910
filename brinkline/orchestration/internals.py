"""Every use of what Prefect does not promise to keep. Importing this module imports no Prefect.

Each is a shortcut or a nicety. Where a release of Prefect has changed it, a server is started by
`prefect server start` instead (see server_process.py), and a client does without.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from typing import Any

CHANGED = (ImportError, AttributeError, TypeError)
# FastAPI builds each router when a request first passes it, a second for all, so these go in front.
ROUTES_OF_A_RUN = ("/flows", "/flow_runs", "/artifacts", "/admin")
# Prefect's queue workers log under their class names, outside the "prefect" hierarchy.
HIDDEN_LOGGERS = ("prefect._internal", "EventsWorker", "APILogWorker")


def create_full_app() -> Any:
    from prefect.server.api.server import create_app

    return create_app()


async def create_bare_app(auth_string: str | None) -> Any:
    """An API with no UI over new tables, seconds quicker than replaying every migration. It is tried once."""
    from prefect.server.api import server as api
    from prefect.server.database import provide_database_interface

    routers = sorted(api.API_ROUTERS, key=lambda router: router.prefix not in ROUTES_OF_A_RUN)
    vars(api)["API_ROUTERS"] = tuple(routers)
    app, database = api.create_app(ephemeral=True), provide_database_interface()
    # Prefect's models declare some indexes twice under one name, which SQLite refuses.
    for table in database.Base.metadata.tables.values():
        table.indexes = set({index.name: index for index in table.indexes}.values())
    async with (await database.engine()).begin() as connection:
        await connection.run_sync(database.Base.metadata.create_all)
    await _try_out(app, auth_string)
    return app


async def _try_out(app: Any, auth_string: str | None) -> None:
    import httpx

    login = httpx.BasicAuth(*auth_string.split(":", 1)) if auth_string else None
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app), auth=login, trust_env=False) as client:
        for records in ("flows", "flow_runs"):
            (await client.post(f"http://in-process/api/{records}/count")).raise_for_status()


def has_own_settings() -> bool:
    """Whether the caller has entered a context of settings, which is then not to be replaced."""
    import prefect.context

    with suppress(*CHANGED):
        return prefect.context.get_settings_context() is not prefect.context.GLOBAL_SETTINGS_CONTEXT
    return False


@contextmanager
def dropping_events() -> Iterator[None]:
    with ExitStack() as stack:
        with suppress(*CHANGED):
            from prefect.events.clients import NullEventsClient
            from prefect.events.worker import EventsWorker

            stack.callback(setattr, EventsWorker, "_client_override", EventsWorker._client_override)
            EventsWorker.set_client_override(NullEventsClient)
        yield


def drain_workers(seconds: float) -> None:
    """Send the events and logs that wait. Prefect would otherwise do so at the interpreter's exit."""
    with suppress(*CHANGED):
        from prefect.events.worker import EventsWorker

        EventsWorker.drain_all(timeout=seconds)
    with suppress(*CHANGED):
        from prefect.logging.handlers import APILogWorker

        APILogWorker.drain_all(timeout=seconds)


def require_next_time(cron: str) -> None:
    """Raise ValueError for a schedule that is well formed but never comes, such as 30 February."""
    with suppress(*CHANGED):
        from prefect._vendor.croniter import croniter

        croniter(cron).get_next(datetime)
