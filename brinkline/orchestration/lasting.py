"""The Prefect API of a schedule: the user's own, or a full server that keeps its history."""

import os
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from prefect.settings import temporary_settings

from brinkline.orchestration import client
from brinkline.orchestration.environment import (
    AUTH_VARIABLE,
    bypass_proxy_for,
    loopback_without_proxy,
    variables_set,
)
from brinkline.orchestration.full_server import Address, full_server
from brinkline.support.shell import spell_variables


class LastingApi:
    """Lasts as long as `stack`. A server starts in the background, so do slow imports before `wait()`.

    `variables` is what to type before a `prefect` command. It and `ui_url` hold no secret.
    """

    def __init__(self, stack: ExitStack, home: Path, address: Address) -> None:
        self._stack = stack
        self._server = None
        settings = stack.enter_context(client.current_settings())
        if settings.api.url:
            self.ui_url = re.sub(r"(?<=//).*@|[?#].*", "", settings.ui_url or "")
            self.variables = ""
            stack.enter_context(variables_set(bypass_proxy_for(settings.api.url)))
            return
        address.check_free()
        self._server = stack.enter_context(full_server(home, address))
        self.ui_url, api_url = address.url, f"{address.url}/api"
        auth_string = os.environ.get(AUTH_VARIABLE) or None
        copies = {"PREFECT_API_AUTH_STRING": AUTH_VARIABLE} if auth_string else {}
        self.variables = spell_variables({"PREFECT_API_URL": api_url}, copies)
        # The runner hands these settings on to the process of each run.
        connection: dict[Any, object] = {"api.url": api_url, "api.auth_string": auth_string, "api.key": None}
        stack.enter_context(variables_set(loopback_without_proxy(address.client_host)))
        stack.enter_context(temporary_settings(connection))

    def wait(self) -> None:
        if self._server:
            self._server.wait()
        self._stack.enter_context(client.configured_connection())

    def check_alive(self) -> None:
        if self._server:
            self._server.check_alive()
