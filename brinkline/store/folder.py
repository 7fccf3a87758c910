"""The folder store/: where everything in it lies, and who may write to it."""

import hashlib
import io
import json
import shutil
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from functools import cached_property
from pathlib import Path
from typing import Self

import polars as pl
from filelock import FileLock, Timeout

from brinkline.errors import DamageError, InputError, ProjectBusyError
from brinkline.schema.columns import Table
from brinkline.schema.derived import STORED_TABLES
from brinkline.store.files import hash_file, write_whole
from brinkline.store.formats import FORMAT, parse_manifest
from brinkline.store.ledger import Ledger
from brinkline.store.manifest import Findings, Manifest, Part
from brinkline.store.older_rows import read_files

DATABASE_NAME = "brinkline.duckdb"


class Store:
    def __init__(self, project_folder: Path) -> None:
        self.folder = project_folder
        self.database = project_folder / DATABASE_NAME
        self.report = project_folder / "report.html"
        self.blocked_report = project_folder / "blocked.html"
        self.root = project_folder / "store"
        self.warehouse = self.root / "warehouse.duckdb"
        self.work = self.root / "work"
        self.cache = self.root / "cache"
        self.format_file = self.root / "format.json"
        self.blocked_file = self.root / "blocked.json"
        self.ledger_file = self.root / "ledger.json"
        self.alerts_file = self.root / "alerts.json"
        self._parsed: dict[int, tuple[tuple[int, ...], Manifest]] = {}

    def __reduce__(self) -> tuple[type[Self], tuple[Path]]:
        """A worker on another machine is sent the folder, and none of the parsed manifests."""
        return type(self), (self.folder,)

    def name_of(self, file: Path) -> str:
        """A file as lineage names it: relative to the project if it can be, so that the folder can move."""
        return (file.relative_to(self.folder) if file.is_relative_to(self.folder) else file).as_posix()

    @contextmanager
    def holding(self) -> Iterator[None]:
        """Hold the project. The lock dies with its process, and may nest within a thread."""
        self.root.mkdir(exist_ok=True)
        lock = FileLock(self.root / "lock", timeout=0, is_singleton=True)
        try:
            lock.acquire()
        except Timeout:
            raise ProjectBusyError(f"Another run holds {self.folder}. Try again when it has ended.") from None
        try:
            shutil.rmtree(self.work, ignore_errors=True)
            self.work.mkdir(exist_ok=True)
            yield
        finally:
            shutil.rmtree(self.work, ignore_errors=True)
            lock.release()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the project, and mark its store as of this format."""
        found = self.check_format()
        with self.holding():
            if found != FORMAT:
                if not self.ledger_file.exists():
                    self.write_ledger(self.ledger())
                self.mark_format()
            yield

    def mark_format(self) -> None:
        self.write(self.format_file, json.dumps({"format": FORMAT}).encode())

    def ledger(self) -> Ledger:
        try:
            return Ledger.model_validate_json(self.ledger_file.read_bytes())
        except FileNotFoundError:
            return Ledger.infer(self.versions())
        except ValueError:
            raise DamageError.about(self.ledger_file) from None

    def write_ledger(self, ledger: Ledger) -> None:
        self.write(self.ledger_file, ledger.model_dump_json().encode())

    def next_version(self) -> int:
        return 1 + max([self.ledger().last, *self.versions()])

    def set_aside(self, path: Path) -> str:
        """Move a damaged file out of the record, if it is there. Returns the words for that."""
        if not path.exists():
            return "is lost"
        target = self.root / "set-aside" / f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{path.name}"
        target.parent.mkdir(exist_ok=True)
        path.replace(target)
        return f"is set aside as {self.name_of(target)}"

    @classmethod
    def published(cls, project_dir: Path) -> Self:
        """The store of a project that has a version. The configuration and the user's files may be gone."""
        store = cls(project_dir.expanduser().resolve())
        store.check_format()
        if not store.versions():
            raise InputError(
                f"{store.folder} has no version. Publish one with `brinkline run`, or name its folder."
            )
        return store

    def check_format(self) -> int | None:
        if not self.format_file.exists():
            return None
        try:
            found = int(json.loads(self.format_file.read_bytes())["format"])
        except (ValueError, KeyError, TypeError):
            raise DamageError.about(self.format_file) from None
        if found > FORMAT:
            raise InputError(
                f"{self.root} has format {found}, from a newer Brinkline; this one reads up to "
                f"format {FORMAT}. Upgrade Brinkline. Nothing was changed."
            )
        return found

    def write(self, target: Path, content: bytes) -> None:
        write_whole(target, content, self.work)

    def partition_path(self, as_of: date, fingerprint: str) -> Path:
        return self.root / "partitions" / f"{as_of:%Y-%m}" / f"{fingerprint}.parquet"

    def table_path(self, sha256: str) -> Path:
        return self.root / "tables" / f"{sha256}.parquet"

    def keep_table(self, rows: pl.DataFrame) -> str:
        """Store a small table under its SHA-256, so that versions share it while it stays the same."""
        content = to_parquet(rows)
        sha256 = hashlib.sha256(content).hexdigest()
        if not self.holds_table(sha256):
            self.write(self.table_path(sha256), content)
        return sha256

    def read_derived(
        self, manifest: Manifest, name: str, months: Container[date] | None = None
    ) -> pl.DataFrame:
        """A derived table as the version has it, or some months of a monthly one."""
        table, held = STORED_TABLES[name], manifest.parts.get(name, [])
        parts = [sha256 for as_of, sha256 in held if months is None or as_of in months]
        return table.complete(self.read_table(*parts)) if parts else table.schema.to_frame()

    def read_parts(
        self, table: Table, parts: Iterable[Part], columns: list[str] | None = None
    ) -> pl.DataFrame:
        hashes = [part.sha256 for part in parts]
        rows = self.read_table(*hashes, columns=columns) if hashes else table.schema.to_frame()
        return (
            rows.select(pl.col(name).cast(table[name].dtype) for name in columns)
            if columns
            else table.complete(rows)
        )

    def holds_table(self, sha256: str) -> bool:
        return self.table_path(sha256).is_file() and hash_file(self.table_path(sha256)) == sha256

    def is_whole(self, path: Path, sha256: str) -> bool:
        """For a file that some version names. Each was checked when the last was committed, so only one that
        has been touched since is read. `verify` reads them all.
        """
        try:
            status = path.stat()
        except OSError:
            return False
        return max(status.st_mtime_ns, status.st_ctime_ns) < self._committed_at or hash_file(path) == sha256

    @cached_property
    def _committed_at(self) -> int:
        versions = self.versions()
        return self.manifest_path(versions[-1]).stat().st_mtime_ns if versions else 0

    def read_table(self, *parts: str, columns: list[str] | None = None) -> pl.DataFrame:
        """The rows of one or more files of a table, each checked against its SHA-256."""
        files = []
        for sha256 in parts:
            path = self.table_path(sha256)
            # As bytes, since Polars would take the brackets in a folder's name for a pattern.
            files.append(path.read_bytes() if path.is_file() else b"")
            if hashlib.sha256(files[-1]).hexdigest() != sha256:
                raise DamageError.about(path)
        return read_files(files, columns)

    def manifest_path(self, version: int) -> Path:
        return self.root / "versions" / f"{version:06}.json"

    def versions(self) -> list[int]:
        return sorted(int(path.stem) for path in (self.root / "versions").glob("[0-9]" * 6 + ".json"))

    def manifest(self, version: int) -> Manifest:
        """Parsed once, for as long as its file stays the same."""
        path = self.manifest_path(version)
        try:
            status = path.stat()
            state = status.st_ino, status.st_size, status.st_mtime_ns
            if version not in self._parsed or self._parsed[version][0] != state:
                self._parsed[version] = state, parse_manifest(path.read_bytes())
            return self._parsed[version][1]
        except FileNotFoundError:
            kept = ", ".join(map(str, self.versions())) or "none"
            raise InputError(f"There is no version {version}. The store holds: {kept}.") from None
        except ValueError:
            raise DamageError.about(path) from None

    def manifests(self) -> list[Manifest]:
        return [self.manifest(version) for version in self.versions()]

    def current(self) -> Manifest:
        """The last version, of a store that has one."""
        return self.manifest(self.versions()[-1])

    def latest(self) -> Manifest | None:
        versions = self.versions()
        return self.manifest(versions[-1]) if versions else None

    def commit(self, manifest: Manifest) -> None:
        ledger = self.ledger()
        self.write(self.manifest_path(manifest.version), manifest.model_dump_json().encode())
        self.write_ledger(ledger.model_copy(update={"last": max(ledger.last, manifest.version)}))

    def blocked(self) -> Findings | None:
        """The findings of the last run, if it was blocked."""
        try:
            return Findings.model_validate_json(self.blocked_file.read_bytes())
        except FileNotFoundError:
            return None
        except ValueError:
            raise DamageError.about(self.blocked_file) from None

    def set_blocked(self, findings: Findings | None) -> None:
        if findings:
            self.write(self.blocked_file, findings.model_dump_json().encode())
        else:
            self.blocked_file.unlink(missing_ok=True)


def to_parquet(rows: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    rows.rechunk().write_parquet(buffer, statistics=False)
    return buffer.getvalue()
