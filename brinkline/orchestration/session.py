"""The lifetime of the Prefect API around a flow call."""

import os
import secrets
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext

from brinkline.orchestration.environment import (
    bypass_proxy_for,
    loopback_without_proxy,
    telemetry_defaults,
    usable_proxies,
    variables_set,
)
from brinkline.orchestration.private_server import private_server

# A session changes the environment and the loggers, which all threads share.
_ONE_AT_A_TIME = threading.RLock()


class PrefectSession:
    """The Prefect API of one run: the user's own or, if `embedded`, a private one."""

    def __init__(
        self, stack: ExitStack, connect: Callable[[], AbstractContextManager[None]], *, embedded: bool
    ) -> None:
        self.embedded = embedded
        self._stack = stack
        self._connect = connect
        self._connected = False

    def wait(self) -> None:
        """Block until the API answers, and point Prefect at it. Call this in the session's own thread."""
        if not self._connected:
            self._stack.enter_context(self._connect())
            self._connected = True


def has_configured_api() -> bool:
    """Whether a run would show on a server of the user's."""
    with _ONE_AT_A_TIME, variables_set(telemetry_defaults()):
        with _importing_prefect():
            from brinkline.orchestration import client

        with client.current_settings() as settings:
            return bool(_is_within_flow() or settings.api.url)


def _is_within_flow() -> bool:
    return bool((context := sys.modules.get("prefect.context")) and context.FlowRunContext.get())


@contextmanager
def _importing_prefect() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Failed to create the Prefect home directory")
        yield


@contextmanager
def prefect_session() -> Iterator[PrefectSession]:
    """Provide a Prefect API, with a silent console and no telemetry, and leave nothing behind.

    Without a configured API a private server starts in the background, so do slow imports before
    `wait()`. Sessions in different threads take turns.

        with prefect_session() as session:
            from my_flows import my_flow
            session.wait()
            my_flow()
    """
    with _ONE_AT_A_TIME, ExitStack() as stack:
        stack.enter_context(variables_set(telemetry_defaults() | usable_proxies()))
        if _is_within_flow():
            # Within a user's flow this is a subflow, and belongs on the server that knows its parent.
            yield PrefectSession(stack, nullcontext, embedded=False)
            return
        auth_string = f"brinkline:{secrets.token_urlsafe()}"

        # Only Prefect knows all the files that can name an API, and it is slow to import. So the
        # server gets a head start, and is stopped if it proves needless.
        launch = stack.enter_context(ExitStack())
        server = None
        if not os.environ.get("PREFECT_API_URL"):
            server = launch.enter_context(private_server(auth_string))

        with _importing_prefect():
            from brinkline.orchestration import client

        stack.enter_context(client.silent_console())
        settings = stack.enter_context(client.current_settings())
        if settings.api.url:
            launch.close()
            stack.enter_context(variables_set(bypass_proxy_for(settings.api.url)))
            yield PrefectSession(stack, client.configured_connection, embedded=False)
        else:
            private = server or launch.enter_context(private_server(auth_string))
            stack.enter_context(variables_set(loopback_without_proxy()))
            yield PrefectSession(
                stack, lambda: client.private_connection(private.wait(), auth_string), embedded=True
            )
