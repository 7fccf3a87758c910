"""The program of a Prefect server, which server_process.py starts.

It prints its port once it answers, and ends when its standard input closes, as it does however the parent
ends. Prefect takes seconds to import, so that comes after the watch is set.
"""

import asyncio
import gc
import os
import runpy
import shutil
import signal
import socket
import sys
import threading
import time
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import NoReturn

from brinkline.orchestration import internals
from brinkline.orchestration.environment import AUTH_VARIABLE

# Time to finish a migration and to store the last task runs, which are written once a second.
SHUTDOWN_SECONDS = 20
# The server may create a file while its folder is being removed.
REMOVAL_ATTEMPTS = 5
FAILURE = "Failed:"


def vanish(folder: Path, exit_code: int = 0) -> NoReturn:
    """Exit at once: nothing in a throw-away database is worth an orderly shutdown."""
    # Windows cannot remove a process's working folder.
    with suppress(OSError):
        os.chdir(folder.parent)
    for _ in range(REMOVAL_ATTEMPTS):
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            break
    os._exit(exit_code)


def take_standard_input() -> int:
    """On Windows a library that is loading looks at standard input, and hangs while a thread reads it."""
    pipe = os.dup(0)
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123 (a device)
        os.dup2(nothing.fileno(), 0)
    return pipe


def end_with_parent(pipe: int, throw_away: Path | None) -> NoReturn:
    os.read(pipe, 1)
    if throw_away:
        vanish(throw_away)
    signal.raise_signal(signal.SIGTERM)
    time.sleep(SHUTDOWN_SECONDS)
    os._exit(1)


async def serve_directly(given: Namespace) -> None:
    # Imports make many objects and little garbage, so collecting during them only costs time.
    gc.disable()
    import uvicorn

    auth_string = os.environ.get(AUTH_VARIABLE)
    app = await internals.create_bare_app(auth_string) if given.throw_away else internals.create_full_app()
    gc.freeze()
    gc.enable()

    class AnnouncingServer(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            if self.started:
                print(self.servers[0].sockets[0].getsockname()[1], flush=True)

    config = uvicorn.Config(
        app,
        given.host,
        given.port,
        # The application's lifespan is what starts Prefect's background services.
        lifespan="on" if given.services else "off",
        log_level="error",
        # An open browser tab would otherwise hold the server up.
        timeout_graceful_shutdown=2,
    )
    await AnnouncingServer(config).serve()


def serve_by_command(given: Namespace) -> None:
    """`prefect server start`, in this process, so that it ends as the other way does."""
    port, parent = given.port, sys.stdout
    if not port:
        with socket.create_server((given.host, 0)) as free:
            port = free.getsockname()[1]

    def announce() -> None:
        while True:
            with suppress(OSError), socket.create_connection((given.client_host, port)):
                return print(port, file=parent, flush=True)
            time.sleep(0.1)

    threading.Thread(target=announce, daemon=True).start()
    sys.argv = ["prefect", "server", "start", "--host", given.host, "--port", str(port)]
    sys.argv += [] if given.services else ["--no-services"]
    with redirect_stdout(sys.stderr):
        runpy.run_module("prefect", run_name="__main__")


def parse_arguments() -> Namespace:
    parser = ArgumentParser()
    parser.add_argument("host")
    parser.add_argument("client_host")
    parser.add_argument("port", type=int, help="0 for any that is free.")
    parser.add_argument("--throw-away", type=Path, help="A folder to create, to work in, and to remove.")
    parser.add_argument("--services", action="store_true", help="Store task runs and events, and schedule.")
    parser.add_argument("--by-command", action="store_true", help="Use none of Prefect's internals.")
    return parser.parse_args()


def main() -> None:
    given = parse_arguments()
    folder = given.throw_away
    if folder:
        signal.signal(signal.SIGTERM, lambda *_: vanish(folder))
        folder.mkdir(mode=0o700)
    try:
        if folder:
            # Prefect reads .env, prefect.toml and pyproject.toml from the working directory.
            os.chdir(folder)
            Path(os.environ["PREFECT_HOME"]).mkdir()
        threading.Thread(target=end_with_parent, args=(take_standard_input(), folder), daemon=True).start()
        if given.by_command:
            serve_by_command(given)
        else:
            # The bare application creates its own tables.
            os.environ.update({"PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false"} if folder else {})
            asyncio.run(serve_directly(given))
    except Exception as error:
        print(FAILURE, type(error).__name__ + ":", *str(error).split(), file=sys.stderr, flush=True)
    finally:
        if folder:
            vanish(folder, exit_code=1)


if __name__ == "__main__":
    main()
