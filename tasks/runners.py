"""Where the solver tasks run: on this machine's threads, or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from brinkline.config.operations import Engine
from brinkline.config.secret import reveal
from brinkline.errors import BrinklineError, InputError
from brinkline.support.cores import count_cores

# A task costs a quarter of a second on Dask, and a hundredth on a thread.
DASK_MONTHS = 12
CONNECT_SECONDS = 15
WORKER_SECONDS = 120


@contextmanager
def open_runner(engine: Engine) -> Iterator[tuple[TaskRunner[Any], int]]:
    """The runner, and how many months to give each of its tasks."""
    if not engine.dask:
        threads: TaskRunner[Any] = ThreadPoolTaskRunner(max_workers=engine.threads or count_cores())
        with threads:
            yield threads, 1
        return
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise InputError("[engine] dask needs an extra. In a clone, run: pip install '.[dask]'") from None
    with ExitStack() as stack:
        try:
            runner = DaskTaskRunner(address=reveal(engine.dask), client_kwargs={"timeout": CONNECT_SECONDS})
            stack.enter_context(runner).client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except (OSError, ValueError) as error:
            if isinstance(error, BrinklineError):
                raise
            raise BrinklineError(
                "The Dask scheduler of [engine] cannot be reached, or has no worker. "
                "Start them, or remove the key."
            ) from None
        yield runner, DASK_MONTHS
