"""A Prefect server in a child process that cannot outlive this one."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import IO

from brinkline.orchestration.environment import NO_TELEMETRY
from brinkline.orchestration.server_main import SHUTDOWN_SECONDS
from brinkline.support.processes import apart_from_terminal

# Recording task runs in batches takes a fifth of the CPU of recording them one by one.
BATCHED_RECORDING = {
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "200",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "200",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
}


class ServerProcess:
    """server_main.py, launched with these arguments and Prefect settings. It may still be starting."""

    def __init__(
        self, arguments: Sequence[str], settings: Mapping[str, str], log: IO[bytes], cwd: Path | None = None
    ) -> None:
        # None of the user's own settings, such as their database, may reach it.
        inherited = {
            name: value for name, value in os.environ.items() if not name.upper().startswith("PREFECT_")
        }
        self._environment = inherited | NO_TELEMETRY | BATCHED_RECORDING | dict(settings)
        self._arguments, self._log, self._cwd = arguments, log, cwd
        self._process = self._launch()

    @cached_property
    def port(self) -> int | None:
        """Blocks until the server answers. If it cannot start, Prefect's public way is tried; then None."""
        if port := self._read_port():
            return port
        self.stop()
        self._process = self._launch("--by-command")
        return self._read_port()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        # A byte is sent because closing the pipe is not enough when a forked process holds it too.
        with suppress(subprocess.TimeoutExpired):
            self._process.communicate(b"\n", timeout=SHUTDOWN_SECONDS)
        self._process.kill()
        self._process.wait()

    def _launch(self, *more: str) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "brinkline.orchestration.server_main", *self._arguments, *more],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            cwd=self._cwd,
            env=self._environment,
            # Ctrl-C must reach only the parent, whose flow still has its end to report.
            **apart_from_terminal(),
        )

    def _read_port(self) -> int | None:
        return next((int(line) for line in self._process.stdout or () if line.strip().isdigit()), None)
