"""What downloads and queries share: retries and the size limit."""

from collections.abc import Callable, Iterable
from pathlib import Path
from time import sleep
from typing import TypeVar

from brinkline.ingestion.remote.failures import FetchError, PassingError

FIRST_PAUSE_SECONDS = 1.0
# Rather than wait longer, a run goes on with the copy that it has.
LONGEST_PAUSE_SECONDS = 60.0

Result = TypeVar("Result")


def retry(attempt: Callable[[], Result], retries: int) -> Result:
    for failures in range(retries):
        try:
            return attempt()
        except PassingError as error:
            sleep(min(max(FIRST_PAUSE_SECONDS * 2**failures, error.wait), LONGEST_PAUSE_SECONDS))
    return attempt()


def write_limited(chunks: Iterable[bytes | bytearray | memoryview], draft: Path, megabytes: float) -> None:
    size = 0
    with draft.open("wb") as file:
        for chunk in chunks:
            size += len(chunk)
            if size > megabytes * 1e6:
                raise FetchError(f"it is larger than `max_megabytes` ({megabytes:g})")
            file.write(chunk)
