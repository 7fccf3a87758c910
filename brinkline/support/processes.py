"""Starting a child process, and being stopped."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from brinkline.errors import StoppedError


def apart_from_terminal() -> dict[str, Any]:
    """Arguments of Popen that keep Ctrl-C from the child. Windows ignores `start_new_session`."""
    new_group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", None)
    return {"creationflags": new_group} if new_group else {"start_new_session": True}


@contextmanager
def unmasking_stops() -> Iterator[None]:
    """DuckDB and Prefect raise errors of their own when a signal's handler raises inside them."""
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        while isinstance(cause, Exception):
            if isinstance(cause, RuntimeError) and str(cause) == "Query interrupted":
                raise StoppedError from None
            cause = cause.__context__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        if isinstance(cause, SystemExit) or type(cause).__name__ == "TerminationSignal":
            raise StoppedError from None
        raise
