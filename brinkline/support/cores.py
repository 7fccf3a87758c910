"""Using the cores."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
# Each thread of `side_by_side` has a working set of its own.
MOST_THREADS = 4


def count_cores() -> int:
    """The cores that this process may use, which in a container can be fewer than the machine's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def side_by_side(work: Callable[[Item], Result], items: Collection[Item]) -> dict[Item, Result]:
    """Each item's result, in their order. It helps work that releases the GIL."""
    with ThreadPoolExecutor(min(count_cores(), MOST_THREADS)) as pool:
        return dict(zip(items, pool.map(work, items), strict=True))


def ahead(items: Iterable[Item]) -> Iterator[Item]:
    """The items, of which another thread makes the next while the caller uses this one."""
    source, end = iter(items), object()
    with ThreadPoolExecutor(1) as thread:
        coming: Any = thread.submit(next, source, end)
        while (item := coming.result()) is not end:
            coming = thread.submit(next, source, end)
            yield item
