"""A limit on a whole exchange. httpx limits each read only, which a slow drip never exceeds."""

import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from brinkline.ingestion.remote.failures import PassingError

Trace = Callable[[str, dict[str, Any]], None]


@contextmanager
def cutting_off(seconds: float) -> Iterator[Trace]:
    """Yield a `trace` extension for httpx. The connections that it sees are shut after `seconds`."""
    sockets: list[socket.socket] = []
    expired = threading.Event()

    def expire() -> None:
        expired.set()
        for opened in sockets:
            with suppress(OSError):
                opened.shutdown(socket.SHUT_RDWR)

    def trace(event: str, details: dict[str, Any]) -> None:
        if event.endswith("connect_tcp.complete"):
            # A duplicate, since TLS detaches the original.
            sockets.append(details["return_value"].get_extra_info("socket").dup())
            if expired.is_set():
                expire()

    timer = threading.Timer(seconds, expire)
    timer.start()
    try:
        yield trace
    except Exception:
        if not expired.is_set():
            raise
    finally:
        timer.cancel()
        for opened in sockets:
            opened.close()
    if expired.is_set():
        raise PassingError(f"it took longer than `timeout_seconds` ({seconds:g})")
