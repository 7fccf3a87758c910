"""Files that are whole or absent, whenever the process dies."""

import hashlib
import json
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from brinkline.errors import BrinklineError

UNFINISHED = ".unfinished"
RENAME_PAUSES = (0.1, 0.3, 1, 2, 4)


@contextmanager
def replacing(target: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a path to write, beside `target` or in `scratch`. It is synced, then renamed to `target`."""
    folder = scratch or target.parent
    for needed in (folder, target.parent):
        needed.mkdir(parents=True, exist_ok=True)
    draft = folder / f".{uuid.uuid4().hex}{UNFINISHED}"
    try:
        yield draft
        with draft.open("rb+") as written:
            _sync(written.fileno())
        _rename(draft, target)
        _sync_folder(target.parent)
    finally:
        draft.unlink(missing_ok=True)


def write_whole(target: Path, content: bytes, scratch: Path | None = None) -> None:
    with replacing(target, scratch) as draft:
        draft.write_bytes(content)


def hash_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hash_start(path: Path, size: int) -> tuple[str, str]:
    """The SHA-256 of a file's first bytes, and that of all, in one pass."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while size and (piece := file.read(min(size, 2**18))):
            digest.update(piece)
            size -= len(piece)
        return digest.hexdigest(), hashlib.file_digest(file, lambda: digest).hexdigest()


def hash_values(*values: Any) -> str:
    """128 bits of a SHA-256 over anything that JSON or `str` can spell."""
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:32]


def _rename(draft: Path, target: Path) -> None:
    """Windows refuses while another program has the target open, as a virus scanner does for a moment."""
    for pause in RENAME_PAUSES:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    try:
        draft.replace(target)
    except PermissionError:
        raise BrinklineError(
            f"{target} cannot be replaced, most likely because a program has it open. Close that program and "
            "run again. Every version in the store is safe."
        ) from None


def _sync(descriptor: int) -> None:
    """On macOS, fsync leaves the data in the drive's cache."""
    os.fsync(descriptor)
    with suppress(ImportError, AttributeError, OSError):
        fcntl = import_module("fcntl")
        fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
