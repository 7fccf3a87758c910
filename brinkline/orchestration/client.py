"""This process's side of Prefect: its settings, its console and its background workers."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import httpx
import prefect.context
from prefect import get_client
from prefect.settings import Settings, get_current_settings, temporary_settings

from brinkline.errors import BrinklineError
from brinkline.orchestration import internals

# Long enough for a busy server across a slow link, short enough to wait for at a terminal.
PROBE_TIMEOUT_SECONDS = 15
# A healthy server takes a run's remaining logs and events in about a second.
DRAIN_TIMEOUT_SECONDS = 30
CONSOLE_LOGGERS = ("prefect", *internals.HIDDEN_LOGGERS)


@contextmanager
def current_settings() -> Iterator[Settings]:
    """Prefect's settings as they are now; by itself it keeps those of the moment of its import."""
    context = prefect.context.get_settings_context()
    if internals.has_own_settings():
        yield context.settings
        return
    with prefect.context.SettingsContext(profile=context.profile, settings=Settings()) as fresh:
        yield fresh.settings


@contextmanager
def silent_console() -> Iterator[None]:
    """Keep Prefect's logs from the console. The handlers that send run logs to the API stay."""
    loggers = [logging.getLogger(name) for name in CONSOLE_LOGGERS]
    before = [(logger, logger.handlers, logger.propagate) for logger in loggers]
    for logger in loggers:
        logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        yield
    finally:
        for logger, handlers, propagate in before:
            logger.handlers, logger.propagate = handlers, propagate


@contextmanager
def private_connection(url: str, auth_string: str) -> Iterator[None]:
    """Use the private server. Nobody could read its logs and events, so none are sent."""
    settings: dict[Any, object] = {
        "api.url": url,
        "api.auth_string": auth_string,
        "api.key": None,
        "client.csrf_support_enabled": False,
        "client.server_version_check_enabled": False,
        "logging.to_api.enabled": False,
    }
    with internals.dropping_events(), temporary_settings(settings), _workers_drained():
        yield


@contextmanager
def configured_connection() -> Iterator[None]:
    """Use the user's server, after checking that it answers."""
    try:
        with (
            temporary_settings({"client.max_retries": 0}),
            get_client(sync_client=True, httpx_settings={"timeout": PROBE_TIMEOUT_SECONDS}) as client,
        ):
            client.hello()
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        # The cause is dropped because its text may quote a password in the URL.
        raise BrinklineError(_explain(error)) from None
    with _workers_drained():
        yield


def _explain(error: Exception) -> str:
    if not isinstance(error, httpx.HTTPStatusError):
        problem = f"cannot be reached ({type(error).__name__}). Start it or correct PREFECT_API_URL"
    elif error.response.status_code in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
        problem = "refused the credentials. Set PREFECT_API_AUTH_STRING (PREFECT_API_KEY for Prefect Cloud)"
    else:
        problem = (
            f"answered with HTTP status {error.response.status_code}. "
            "Check PREFECT_API_URL, which for a server of your own ends in /api"
        )
    return (
        f"The Prefect server at {_address(get_current_settings().api.url or '')} {problem}. To use the "
        "embedded server instead, unset PREFECT_API_URL in the environment and in your Prefect profile."
    )


def _address(url: str) -> str:
    """The host and port alone: any other part of a URL may hold a secret."""
    try:
        return urlsplit("//" + url.split("://", 1)[-1].rpartition("@")[2]).netloc
    except ValueError:
        return "PREFECT_API_URL"


@contextmanager
def _workers_drained() -> Iterator[None]:
    """Finish Prefect's background work while the server is there, and not at interpreter exit."""
    try:
        yield
    finally:
        # Under a running event loop, as in a notebook, `drain_all` would only return a coroutine.
        thread = threading.Thread(target=internals.drain_workers, args=(DRAIN_TIMEOUT_SECONDS,))
        thread.start()
        thread.join()
