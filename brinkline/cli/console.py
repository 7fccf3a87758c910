"""Standard error: warnings, errors and progress. Users' text is never read as markup or as control codes."""

import errno
import io
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, TextIO

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    SpinnerColumn,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
)
from rich.text import Text

from brinkline.support.progress import listening

CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class _PatientFile(io.FileIO):
    """Once the reader has gone, as `head` does, the rest is dropped and the command finishes its work."""

    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except OSError as error:
            # A terminal that has gone gives EIO, and Windows reports a closed pipe as an invalid argument.
            if isinstance(error, ConnectionError) or (
                error.errno in (errno.EIO, errno.EINVAL) and not self.seekable()
            ):
                return len(content)
            raise


def prepare_stream(stream: TextIO | None) -> TextIO:
    """Standard output or error, as every command uses it."""
    if stream is None:
        return io.StringIO()
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    # Results are data: a terminal's legacy code page must not decide whether a name can be printed.
    stream.reconfigure(encoding="utf-8", errors="replace")
    if stream.isatty() and os.name == "nt":
        return stream
    file = io.BufferedWriter(_PatientFile(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(
        file, "utf-8", "replace", line_buffering=stream.line_buffering or stream.write_through
    )


def plain(text: str) -> str:
    return CONTROL_CODES.sub("\N{REPLACEMENT CHARACTER}", text)


def warn(message: str) -> None:
    _say("Warning: ", "yellow", message)


def fail(message: str, exit_code: int) -> NoReturn:
    _say("Error: ", "bold red", message)
    sys.exit(exit_code)


@contextmanager
def showing_progress() -> Iterator[None]:
    """A live bar on a terminal, and a line for each stage in a log."""
    console = Console(stderr=True)
    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    bar = Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
    )

    def show(stage: str, done: int, total: int | None) -> None:
        if not bar.tasks or bar.tasks[0].description != stage:
            for task in bar.task_ids:
                bar.remove_task(task)
            bar.add_task(stage, total=total)
            if bar.disable:
                print(f"{stage}{f' ({total})' if total else ''} ...", file=sys.stderr, flush=True)
        bar.update(bar.task_ids[0], completed=done)

    with bar, listening(show), showing_warnings():
        yield


@contextmanager
def showing_warnings() -> Iterator[None]:
    """As plain lines, without Python's file and line."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        yield


def _say(label: str, style: str, message: str) -> None:
    Console(stderr=True, soft_wrap=True).print(Text.assemble((label, style), plain(message)))
