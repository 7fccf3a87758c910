"""Where the solver tasks do their work: on this machine's threads, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from brinkline.config.operations import Engine
from brinkline.config.secret import reveal
from brinkline.errors import BrinklineError, InputError
from brinkline.support.cores import count_cores

# Tasks that wait for a cluster at once. Each holds a thread here, and no core.
DASK_TASKS = 64
CONNECT_SECONDS = 15
WORKER_SECONDS = 120

Call = Callable[[Callable[[], Any]], Any]


@dataclass(frozen=True)
class Runner:
    """A task runs on one of `threads`, and hands its work to `call`. One thread alone has none to spare."""

    threads: TaskRunner[Any]
    call: Call
    has_spare: bool


@contextmanager
def open_runner(engine: Engine) -> Iterator[Runner]:
    """A Dask worker gets plain functions. With Prefect in it, it would outlive the run's server and hang."""
    with ExitStack() as stack:
        if engine.dask:
            call, width = _connect(stack, reveal(engine.dask)), DASK_TASKS
        else:
            call, width = (lambda work: work()), engine.threads or count_cores()
        yield Runner(stack.enter_context(ThreadPoolTaskRunner(max_workers=width)), call, width > 1)


def _connect(stack: ExitStack, address: str) -> Call:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("[engine] dask needs an extra. In a clone, run: pip install '.[dask]'") from None
    try:
        client: Any = partial(Client, timeout=CONNECT_SECONDS, set_as_default=False)(address)
        stack.enter_context(client).wait_for_workers(1, timeout=WORKER_SECONDS)
    except (OSError, ValueError):
        raise BrinklineError(
            "The Dask scheduler of [engine] cannot be reached, or has no worker. "
            "Start them, or remove the key."
        ) from None

    def call(work: Callable[[], Any]) -> Any:
        try:
            return client.submit(work, pure=False).result()
        except KilledWorker:
            raise BrinklineError(
                "Dask's workers keep dying. Read their logs, and check their memory."
            ) from None

    return call
