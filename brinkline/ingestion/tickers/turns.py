"""Which tickers' prices are asked for first, and how many requests the last hour has seen."""

import json
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from brinkline.ingestion.remote.failures import RefusedError
from brinkline.store.folder import Store

HOUR = 3600


class Turns:
    """Those that have waited longest come first, so a run goes on where a limit stopped the last."""

    def __init__(self, store: Store, path: Path, most_an_hour: int | None) -> None:
        self._store, self._path, self._most = store, path, most_an_hour
        self._asked: dict[str, float] = {}
        self._requests: list[float] = []
        with suppress(FileNotFoundError, ValueError):
            self._asked, self._requests = json.loads(path.read_bytes())

    def order(self, tickers: Iterable[str]) -> list[str]:
        return sorted(tickers, key=lambda ticker: self._asked.get(ticker, 0))

    def take(self, ticker: str, request: Callable[[], None]) -> None:
        now = time.time()
        self._requests = [then for then in self._requests if now - then < HOUR]
        if self._most and len(self._requests) >= self._most:
            raise RefusedError(f"it allows {self._most:,} requests an hour, so the rest wait for a later run")
        earlier = self._asked.get(ticker, 0)
        self._asked[ticker], self._requests = now, [*self._requests, now]
        try:
            request()
        except RefusedError:
            self._asked[ticker] = earlier
            raise
        finally:
            self._store.write(self._path, json.dumps([self._asked, self._requests]).encode())
