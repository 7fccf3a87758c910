"""A Prefect server with its UI and scheduler, which keeps its history."""

import ipaddress
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from brinkline.errors import BrinklineError, InputError, ProjectBusyError
from brinkline.orchestration.environment import AUTH_VARIABLE, LOOPBACK
from brinkline.orchestration.server_process import ServerProcess


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @property
    def client_host(self) -> str:
        """The host by which this machine reaches the server."""
        return {"0.0.0.0": LOOPBACK, "::": "::1"}.get(self.host, self.host)

    @property
    def url(self) -> str:
        host = self.client_host
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"

    def check_protected(self) -> None:
        if self._is_loopback() or os.environ.get(AUTH_VARIABLE):
            return
        raise InputError(
            f"--host {self.host} would let other machines run code on this one. "
            f"Set {AUTH_VARIABLE} to user:password, or leave --host out."
        )

    def check_free(self) -> None:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        try:
            socket.create_server((self.host, self.port), family=family).close()
        except OSError as error:
            raise InputError(
                f"Cannot listen on port {self.port} of {self.host}: {error.strerror}. Choose another "
                "--port or --host, or set PREFECT_API_URL to use a server that is already running."
            ) from None

    def _is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


class FullServer:
    """A server that has been launched, and may still be starting."""

    def __init__(self, process: ServerProcess, log: Path) -> None:
        self._process = process
        self._log = log

    def wait(self) -> None:
        if self._process.port is None:
            raise BrinklineError(f"The Prefect server did not start. The cause is in {self._log}.")

    def check_alive(self) -> None:
        if not self._process.is_alive:
            raise BrinklineError(f"The Prefect server has stopped. Read {self._log}, and serve again.")


@contextmanager
def full_server(home: Path, address: Address) -> Iterator[FullServer]:
    """Launch a server that keeps its database and the files of its UI in `home`, without waiting for it."""
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    arguments, log = [address.host, address.client_host, str(address.port), "--services"], home / "server.log"
    with _holding(home), log.open("wb") as errors:
        # Prefect reads .env, prefect.toml and pyproject.toml from the working directory.
        process = ServerProcess(arguments, _list_settings(home, address), errors, cwd=home)
        try:
            yield FullServer(process, log)
        finally:
            process.stop()


@contextmanager
def _holding(home: Path) -> Iterator[None]:
    try:
        held = FileLock(home / "lock").acquire(timeout=0)
    except Timeout:
        raise ProjectBusyError(f"Another `brinkline serve` holds {home}. Stop it first.") from None
    with held:
        yield


def _list_settings(home: Path, address: Address) -> dict[str, str]:
    settings = {
        "PREFECT_HOME": str(home),
        # Relative to the working directory, since a folder's name may hold what a URL cannot.
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": "sqlite+aiosqlite:///prefect.db",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        # By default any web page that is open in a browser on this machine may call the API.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": address.url,
    }
    if auth_string := os.environ.get(AUTH_VARIABLE):
        settings[AUTH_VARIABLE] = auth_string
    return settings
