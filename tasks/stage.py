"""What every task has in common."""

import logging
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from prefect import Task, task
from prefect.cache_policies import NO_CACHE

from brinkline.errors import BrinklineError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def stage(run_name: str) -> Callable[[Callable[Arguments, Result]], Task[Arguments, Result]]:
    """A task shown as `run_name`. The store remembers what is done, so Prefect keeps no result."""
    return task(task_run_name=run_name, cache_policy=NO_CACHE, persist_result=False)


def _drop_traceback(record: logging.LogRecord) -> bool:
    """A user's mistake says all in its message."""
    if record.exc_info and isinstance(record.exc_info[1], BrinklineError):
        record.exc_info = None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs", "prefect.engine"):
    logging.getLogger(_name).addFilter(_drop_traceback)
