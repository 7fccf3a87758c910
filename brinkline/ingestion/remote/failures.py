"""The record of which sources could not be refreshed."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from brinkline.store.folder import Store

# How the keys of the records of [tickers] begin.
OF_TICKERS = "tickers-"


class FetchError(Exception):
    """Why a download is of no use, in words that hold no secret."""


class RefusedError(FetchError):
    """The server will not serve us, and may ban those who go on asking."""


class PassingError(FetchError):
    """A failure that another attempt may not meet. `wait` is the pause in seconds that the server asks."""

    def __init__(self, cause: str, wait: float = 0.0) -> None:
        super().__init__(cause)
        self.wait = wait


def is_outage(error: FetchError) -> bool:
    """Whether it is about the server, and not about the one thing that was asked for."""
    return isinstance(error, PassingError | RefusedError)


def list_failures(store: Store) -> list[tuple[str, str]]:
    """The name and the cause of each source whose last refresh failed."""
    records = []
    for path in _folder(store).glob("*.json"):
        # A damaged one loses nothing: every run writes them anew.
        with suppress(ValueError):
            records.append(json.loads(path.read_bytes()))
    return sorted((record["name"], record["cause"]) for record in records)


def record_outcome(store: Store, key: str, name: str, cause: str | None) -> None:
    path = _folder(store) / f"{key}.json"
    if cause:
        store.write(path, json.dumps({"name": name, "cause": cause}).encode())
    else:
        path.unlink(missing_ok=True)


def forget_other_failures(store: Store, is_kept: Callable[[str], bool]) -> None:
    for path in list(_folder(store).glob("*.json")):
        if not is_kept(path.stem):
            path.unlink(missing_ok=True)


def _folder(store: Store) -> Path:
    return store.root / "downloads" / "failures"
