"""Reading a source's files into the warehouse, unless it holds them already."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from brinkline import readers
from brinkline.config.source import Origin, Source
from brinkline.errors import InputError
from brinkline.ingestion.files import list_files
from brinkline.ingestion.keeping import find_earlier, keep_file, list_held
from brinkline.ingestion.remote.copies import forget_removed_sources, refresh_source
from brinkline.readers.questions import join_questions, list_questions
from brinkline.store.files import hash_file, hash_start, hash_values
from brinkline.store.folder import Store
from brinkline.store.manifest import Load
from brinkline.store.warehouse import read_warehouse
from brinkline.support.database import Connection


def gather_files(store: Store, sources: Sequence[tuple[str, Source]], block: int) -> list[Path]:
    """The files of the `block`-th source. A remote one is fetched first."""
    name, source = sources[block]
    files = refresh_source(store, name, source) if source.is_remote else list_files(store, source)
    forget_removed_sources(store, sources)
    return files


def load_files(
    store: Store, warehouse: Connection, sources: Sequence[tuple[str, Source]], block: int, files: list[Path]
) -> list[Load]:
    """Each file is one transaction."""
    (name, source), held, loads = sources[block], list_held(warehouse), []
    for file in files:
        reader = _name_reader(store, file, name, source)
        earlier = find_earlier(warehouse, reader)
        state, start, sha256 = _identify(file, earlier.bookmark.place.size if earlier else 0)
        loads.append(load := _name_load(store, file, sha256, sources, block))
        if load.load_id not in held:
            earlier = earlier if earlier and earlier.sha256 == start else None
            warehouse.begin()
            try:
                keep_file(warehouse, file, source, load, reader, earlier, store.work)
            except InputError as error:
                found = [*list_questions(file, name, source)] or [str(error)]
                raise InputError(join_questions([*found, *_ask_ahead(store, sources[block + 1 :])])) from None
            if _state_of(file) != state:
                raise InputError(f"{file} changed while it was read. Run again when it is complete.")
            warehouse.commit()
            held.add(load.load_id)
    return loads


def find_held_loads(store: Store, sources: Sequence[tuple[str, Source]]) -> list[Load] | None:
    """What `load_files` would give for all the sources, if it would have nothing to read or fetch."""
    if any(source.is_remote for _, source in sources):
        return None
    files = [(block, file) for block, (_, source) in enumerate(sources) for file in list_files(store, source)]
    with read_warehouse(store) as workspace:
        held = list_held(workspace)
        for block, file in files:
            earlier = find_earlier(workspace, _name_reader(store, file, *sources[block]))
            if earlier and earlier.bookmark.place.size < file.stat().st_size:
                return None
    loads = []
    for block, file in files:
        loads.append(_name_load(store, file, hash_file(file), sources, block))
        if loads[-1].load_id not in held:
            return None
    forget_removed_sources(store, sources)
    return loads


def _name_reader(store: Store, file: Path, table: str, source: Source) -> str:
    return hash_values(store.name_of(file), *_describe_reader(file, table, source))


def _describe_reader(file: Path, table: str, source: Source) -> tuple[object, ...]:
    """The name counts, since a reader may take the firm from it."""
    return (
        file.name,
        table,
        source.model_dump(mode="json", exclude=set(Origin.model_fields)),
        readers.REVISION,
    )


def _name_load(
    store: Store, file: Path, sha256: str, sources: Sequence[tuple[str, Source]], block: int
) -> Load:
    table, source = sources[block]
    load_id = int(hash_values(sha256, *_describe_reader(file, table, source))[:15], 16)
    named = {"source": source.name, "file": store.name_of(file), "sha256": sha256}
    return Load(load_id=load_id, input_table=table, block=block, **named)


def _ask_ahead(store: Store, sources: Sequence[tuple[str, Source]]) -> Iterator[str]:
    """What the first file of each later source would stop the next run for."""
    for name, source in sources:
        try:
            for file in [] if source.is_remote else list_files(store, source)[:1]:
                yield from list_questions(file, name, source)
        except InputError as error:
            yield str(error)


def _identify(file: Path, known_bytes: int) -> tuple[tuple[int, int], str, str]:
    try:
        return _state_of(file), *hash_start(file, known_bytes)
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}. Check that you may open it.") from None


def _state_of(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_size, status.st_mtime_ns
