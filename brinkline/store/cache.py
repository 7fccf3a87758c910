"""store/cache: what the last run found out about its inputs, so that the next need not read them again.

It is no part of the record. Whatever in it is lost or damaged is worked out anew.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress

import polars as pl

from brinkline.store.files import hash_file, hash_values
from brinkline.store.folder import Store, to_parquet


class Entry(Mapping[str, pl.DataFrame]):
    """Named frames, each read when it is asked for. `digest` is the same whenever they are."""

    def __init__(self, store: Store, hashes: dict[str, str]) -> None:
        self.hashes, self.digest = hashes, hash_values(hashes)
        self.paths = {name: store.cache / f"{sha256}.parquet" for name, sha256 in hashes.items()}

    def __getitem__(self, name: str) -> pl.DataFrame:
        return pl.read_parquet(self.paths[name].read_bytes())

    def __contains__(self, name: object) -> bool:
        return name in self.paths

    def __iter__(self) -> Iterator[str]:
        return iter(self.paths)

    def __len__(self) -> int:
        return len(self.paths)


class Cache:
    """For the holder of the project. `save` keeps the entries that this run found or made, and no others."""

    def __init__(self, store: Store) -> None:
        self._store, self._index = store, store.cache / "index.json"
        self._used: dict[str, Entry] = {}
        self._held: dict[str, Entry] = {}
        with suppress(OSError, ValueError, TypeError):
            digest, listed = json.loads(self._index.read_bytes())
            if digest == hash_values(listed):
                self._held = {key: Entry(store, own) for key, own in listed.items()}

    def find(self, key: str) -> Entry | None:
        entry = self._held.get(key)
        with suppress(OSError):
            if entry is not None and all(hash_file(path) == path.stem for path in entry.paths.values()):
                self._used[key] = entry
        return self._used.get(key)

    def keep(self, key: str, frames: Mapping[str, pl.DataFrame]) -> Entry:
        contents = {name: to_parquet(rows) for name, rows in frames.items()}
        entry = Entry(self._store, {name: hashlib.sha256(own).hexdigest() for name, own in contents.items()})
        self._store.cache.mkdir(exist_ok=True)
        for name, content in contents.items():
            entry.paths[name].write_bytes(content)
        self._used[key] = entry
        return entry

    def save(self) -> None:
        listed = {key: own.hashes for key, own in self._used.items()}
        self._store.write(self._index, json.dumps([hash_values(listed), listed]).encode())
        needed = {self._index, *(path for entry in self._used.values() for path in entry.paths.values())}
        for path in set(self._store.cache.glob("*.parquet")) - needed:
            path.unlink()
