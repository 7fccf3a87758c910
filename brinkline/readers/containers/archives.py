"""The bytes of a file, or of the files in an archive, within the limits on size and nesting."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from brinkline.errors import InputError
from brinkline.readers import limits

DAMAGE = (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, lzma.LZMAError, NotImplementedError)
GZIP, ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "[Content_Types].xml", "content.xml"}
# Enough for every container's signature.
START_BYTES = 64
CHUNK_BYTES = 2**16

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass(frozen=True)
class Member:
    """A file, unpacked. `name` is its path in a zip, or empty; `label` names it in messages.

    `path` is set where the bytes lie on disk as they are, and `allowance` is the most there may be.
    """

    name: str
    label: str
    opener: Opener
    allowance: int
    path: Path | None = None

    @contextmanager
    def open(self) -> Iterator[io.BufferedReader]:
        with explaining_failures(self.label), self.opener() as stream:
            capped = _Capped(stream, self.label, lambda: self.allowance)
            yield cast(io.BufferedReader, stream) if self.path else io.BufferedReader(capped, CHUNK_BYTES)

    def start(self, size: int = START_BYTES) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def read(self) -> bytes:
        with replace(
            self, allowance=min(self.allowance, limits.MAX_IN_MEMORY_BYTES), path=None
        ).open() as file:
            return file.read()


def open_members(path: Path, wanted: str | None = None) -> Iterator[Member]:
    """The file itself, or each file in a zip that matches the name or pattern `wanted`. Undoes gzip."""
    with explaining_failures(str(path)):
        size = path.stat().st_size
    allowance = min(max(size * limits.MAX_RATIO, limits.FREE_BYTES), limits.MAX_UNPACKED_BYTES)
    others: list[str] = []
    found = False
    for member in _unpack(Member("", str(path), lambda: path.open("rb"), allowance, path), 0):
        if wanted is None or not member.name or _matches(member.name, wanted):
            found = True
            yield member
        else:
            others.append(member.name)
    if others and not found:
        raise InputError(
            f"{path}: no file in it is '{wanted}'. Set `member` to one of {', '.join(others[:9])}."
        )
    if not found:
        raise InputError(f"{path}: the archive is empty. Fetch it again.")


@contextmanager
def explaining_failures(label: str) -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise InputError(f"{label}: the archive is damaged or cut off ({error}). Fetch it again.") from error
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{label}: cannot be read ({cause}). Check the path and its permissions.") from error


def _matches(name: str, wanted: str) -> bool:
    return name == wanted or PurePosixPath(name.lower()).match(wanted.lower())


def _unpack(member: Member, depth: int) -> Iterator[Member]:
    start = member.start()
    if not start.startswith((GZIP, *ZIP)):
        yield member
    elif depth == limits.MAX_NESTING:
        raise InputError(f"{member.label}: archives are nested over {depth} deep. Unpack them.")
    elif start.startswith(GZIP):
        inner = replace(member, opener=partial(_gunzip, member), path=None)
        # Unpacking is far quicker than parsing, so a file that swells from its start is refused here.
        inner.start(limits.FREE_BYTES + 1)
        yield from _unpack(inner, depth + 1)
    else:
        for inner in _list_zip(member):
            yield from [member] if inner is member else _unpack(inner, depth + 1)


def _list_zip(member: Member) -> list[Member]:
    """The files in a zip, or `member` itself if it is a workbook."""
    # Its members keep the archive open, since reading a long directory for each would be slow.
    with explaining_failures(member.label):
        try:
            archive = zipfile.ZipFile(member.path or io.BytesIO(member.read()))
        except UnicodeError as error:
            raise zipfile.BadZipFile(error) from error
    entries = archive.infolist()
    if len(entries) > limits.MAX_MEMBERS:
        raise InputError(f"{member.label}: the archive holds over {limits.MAX_MEMBERS:,} files. Split it.")
    is_workbook = not WORKBOOK_PARTS.isdisjoint(archive.namelist())
    allowance = min(member.allowance, limits.MAX_IN_MEMORY_BYTES) if is_workbook else member.allowance
    size = sum(entry.file_size for entry in entries)
    if size > allowance:
        raise _too_large(member.label, allowance)
    if is_workbook:
        return [member]
    return [
        Member(
            f"{member.name}/{entry.filename}".lstrip("/"),
            f"{member.label}/{entry.filename}",
            partial(_open_entry, member.label, archive, entry),
            # Shared out, so that many small archives inside cannot each take the whole.
            allowance * entry.file_size // max(size, 1),
        )
        for entry in entries
        # macOS adds hidden companions to the archives that it makes.
        if not entry.filename.endswith("/") and not PurePosixPath(entry.filename).name.startswith(".")
    ]


def _open_entry(label: str, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    try:
        return archive.open(entry)
    except RuntimeError as error:
        raise InputError(f"{label}: the archive is encrypted or packed in a rare way. Unpack it.") from error


@contextmanager
def _gunzip(member: Member) -> Iterator[IO[bytes]]:
    with member.open() as packed, gzip.open(packed) as stream:
        # A gzip file does not state its size, so it is held to the ratio as it unpacks.
        def allowance() -> int:
            return max(packed.tell() * limits.MAX_RATIO, limits.FREE_BYTES)

        yield cast(IO[bytes], _Capped(cast(IO[bytes], stream), member.label, allowance))


def _too_large(label: str, allowance: int) -> InputError:
    return InputError(
        f"{label}: it unpacks to over {allowance / 2**20:,.0f} MB, the limit for this file. "
        "If it is a real table, unpack it or save it as CSV."
    )


class _Capped(io.RawIOBase):
    def __init__(self, stream: IO[bytes], label: str, allowance: Callable[[], int]) -> None:
        self._stream = stream
        self._label = label
        self._allowance = allowance
        self._count = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._count

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        self._count += len(data)
        if self._count > self._allowance():
            raise _too_large(self._label, self._allowance())
        buffer[: len(data)] = data
        return len(data)
