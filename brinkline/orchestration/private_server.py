"""A Prefect server for one run: on loopback, with no UI and a throw-away database."""

import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from brinkline.errors import BrinklineError
from brinkline.orchestration.environment import AUTH_VARIABLE, LOOPBACK
from brinkline.orchestration.server_main import FAILURE
from brinkline.orchestration.server_process import ServerProcess

SETTINGS = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
}


class PrivateServer:
    def __init__(self, process: ServerProcess, errors: IO[bytes]) -> None:
        self._process = process
        self._errors = errors

    def wait(self) -> str:
        """Block until the server answers, and return the URL of its API."""
        if self._process.port is None:
            self._errors.seek(0)
            log = self._errors.read().decode(errors="replace").strip()
            cause = re.search(f"(?<={FAILURE} ).*", log) or re.search(".+$", log)
            raise BrinklineError(
                f"The embedded Prefect server did not start ({cause[0] if cause else 'it gave no cause'}). "
                f"Check that {tempfile.gettempdir()} is writable and has space, or set PREFECT_API_URL "
                "to a running server."
            )
        return f"http://{LOOPBACK}:{self._process.port}/api"


@contextmanager
def private_server(auth_string: str | None, *, record: bool = False) -> Iterator[PrivateServer]:
    """Launch it, without waiting. Only with `record` does it run the services that store task runs."""
    # The child creates the folder, so that it never exists without a process that will remove it.
    folder = Path(tempfile.gettempdir()) / f"brinkline-prefect-{secrets.token_hex(8)}"
    arguments = [LOOPBACK, LOOPBACK, "0", "--throw-away", str(folder), *(["--services"] if record else [])]
    # One level down, so that Prefect cannot create the folder again once it is removed.
    own = {"PREFECT_HOME": str(folder / "home")} | ({AUTH_VARIABLE: auth_string} if auth_string else {})
    with tempfile.TemporaryFile() as errors:
        process = ServerProcess(arguments, SETTINGS | own, errors)
        try:
            yield PrivateServer(process, errors)
        finally:
            process.stop()
            shutil.rmtree(folder, ignore_errors=True)
