"""The last good copy of each remote source, under store/downloads/."""

import json
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, TypeVar
from urllib.parse import quote, urlsplit

from brinkline import readers
from brinkline.config.addresses import PLACEHOLDER, identify_address
from brinkline.config.source import Source
from brinkline.config.tickers import Feed
from brinkline.errors import BrinklineError, InputError
from brinkline.ingestion.remote.failures import (
    OF_TICKERS,
    FetchError,
    PassingError,
    RefusedError,
    forget_other_failures,
    is_outage,
    record_outcome,
)
from brinkline.ingestion.remote.postgres import export_query
from brinkline.ingestion.remote.transfer import retry
from brinkline.store.files import hash_file, hash_values, replacing
from brinkline.store.folder import Store
from brinkline.support import progress

if TYPE_CHECKING:
    from brinkline.ingestion.remote.web import Website

SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".zip", ".gz", ".xlsx", ".parquet", ".dta", ".sas7bdat")
# After so many files in a row have used up their retries, the server is taken to be down.
OUTAGE_FILES = 3
CAUSES_SHOWN = 3
# A reader's message quotes only the top of a file. Words shorter than a PIN occur in any file.
QUOTED_BYTES = 1 << 20
SHORTEST_SECRET = 4

Item = TypeVar("Item")
# It raises `FetchError` unless a download can be used, and may rewrite it.
Check = Callable[[Path], None]


def refresh_source(store: Store, table: str, source: Source) -> list[Path]:
    """Bring a remote source's copies up to date where that is possible, and return them."""
    key = _key_of(table, source)
    jobs = _plan(store, store.root / "downloads" / key, table, source)
    failed = attempt_all(jobs, source.retries)
    causes = {copy: f"{copy.name}: {error}" if source.each else str(error) for copy, error in failed.items()}
    absent = [
        copy for copy, error in failed.items() if source.each and not (is_outage(error) or copy.exists())
    ]
    if 0 < len(absent) < len(jobs):
        missed = summarise([causes.pop(copy) for copy in absent])
        progress.warn(
            f"Some {table} of {source.name} do not exist or cannot be read, and are left out: {missed}."
        )
    cause = summarise(list(causes.values()))
    record_outcome(store, key, source.name, cause)
    if lacking := [causes[copy] for copy in causes if not copy.exists()]:
        raise BrinklineError(
            f"The {table} of {source.name} could not be fetched: {summarise(lacking)}. "
            "There is no earlier copy. Check the block in brinkline.toml, or run again later."
        )
    if cause:
        progress.warn(
            f"The {table} of {source.name} could not be refreshed: {cause}. The last good copy is used."
        )
    return sorted(jobs.keys() - absent, key=str)


def attempt_all(
    jobs: Mapping[Item, Callable[[], None]], retries: int, stage: str = ""
) -> dict[Item, FetchError]:
    """Why each job that failed did so. After a refusal, or in an outage, the rest are not tried."""
    failed, in_a_row, is_refused = dict[Item, FetchError](), 0, False
    for done, (item, job) in enumerate(jobs.items()):
        if stage:
            progress.report(stage, done, len(jobs))
        try:
            if is_refused:
                raise RefusedError("not tried, since the server refused another")
            if in_a_row >= OUTAGE_FILES:
                raise PassingError("not tried, since the server seems to be down")
            retry(job, retries)
            in_a_row = 0
        except FetchError as error:
            in_a_row = in_a_row + 1 if isinstance(error, PassingError) else 0
            is_refused |= isinstance(error, RefusedError)
            failed[item] = error
    return failed


def forget_removed_sources(store: Store, sources: Sequence[tuple[str, Source]]) -> None:
    keys = {_key_of(table, source) for table, source in sources if source.is_remote}
    has_feeds = any(isinstance(source, Feed) for _, source in sources)
    forget_other_failures(store, lambda key: key in keys or (has_feeds and key.startswith(OF_TICKERS)))


def _key_of(table: str, source: Source) -> str:
    connection = source.connection.get_secret_value() if source.connection else ""
    # Without what precedes an "@" or follows a "?" or a space, where a password may be.
    server = re.split(r"[?\s]|password", connection.rpartition("@")[2])[0]
    return f"{table}-{hash_values(identify_address(source.path), source.query, server)[:12]}"


def summarise(causes: list[str]) -> str:
    rest = len(causes) - CAUSES_SHOWN
    return "; ".join(causes[:CAUSES_SHOWN]) + (f"; and {rest:,} more" if rest > 0 else "")


def _plan(store: Store, folder: Path, table: str, source: Source) -> dict[Path, Callable[[], None]]:
    """Each copy of a source, with the call that refreshes it."""
    if source.query:
        return {folder / "query.csv": partial(_query, store, folder / "query.csv", table, source)}
    # Here, so that a project of plain files does not wait for httpx to load.
    from brinkline.ingestion.remote.web import Website

    site = Website(source)
    last = PurePosixPath(urlsplit(site.template).path)
    suffix = last.suffix if last.suffix.lower() in SUFFIXES else ".csv"
    stem = (
        source.path.removeprefix("env:") if source.path.startswith("env:") else last.name.removesuffix(suffix)
    )
    urls = {item: site.template.replace(PLACEHOLDER, quote(item)) for item in source.each}
    urls = urls or {re.sub(r"[^\w.-]", "_", stem)[:100] or table: site.template}
    copies = {folder / f"{name}{suffix}": url for name, url in urls.items()}
    check = partial(require_rows, table, source, site.secrets)
    return {copy: partial(download, store, copy, site, url, check) for copy, url in copies.items()}


def _query(store: Store, copy: Path, table: str, source: Source) -> None:
    with drafting(store, copy) as draft:
        export_query(source, draft)
        adopt(store, draft, copy, partial(require_rows, table, source, []))


def download(store: Store, copy: Path, site: "Website", url: str, check: Check) -> None:
    note = copy.parent / "conditions" / f"{copy.name}.json"

    def identify_copy() -> str:
        return hash_values(identify_address(url), hash_file(copy))

    held = {}
    # The note counts only for the very bytes and address that it was written for.
    with suppress(FileNotFoundError, ValueError):
        held = json.loads(note.read_bytes()).get(identify_copy(), {})
    with drafting(store, copy) as draft:
        conditions = site.download(url, draft, copy, held)
        if conditions is not None:
            adopt(store, draft, copy, check)
            store.write(note, json.dumps({identify_copy(): conditions}).encode())


@contextmanager
def drafting(store: Store, copy: Path) -> Iterator[Path]:
    """Yield a path with the copy's name, since a reader may take the firm from it."""
    with tempfile.TemporaryDirectory(dir=store.work) as folder:
        yield Path(folder, copy.name)


def adopt(store: Store, draft: Path, copy: Path, check: Check) -> None:
    if copy.exists() and hash_file(copy) == hash_file(draft):
        return
    if not draft.stat().st_size:
        raise FetchError("the answer is empty")
    check(draft)
    with replacing(copy, store.work) as finished:
        draft.replace(finished)


def require_rows(table: str, source: Source, secrets: list[str], draft: Path) -> None:
    rows = rejects = 0
    try:
        for batch in readers.read_file(draft, table, source).batches:
            rows += batch.rows.height
            rejects += batch.rejects.height
    except InputError as error:
        detail = str(error).replace(str(draft), draft.name).rstrip(".")
        detail = "it repeats part of the request, so it is not quoted" if _repeats(draft, secrets) else detail
        raise FetchError(f"the answer cannot be read ({detail})") from None
    if rejects > rows:
        raise FetchError(f"{rejects:,} of the answer's {rows + rejects:,} rows cannot be read")
    if not rows:
        raise FetchError("the answer has no rows")


def _repeats(draft: Path, secrets: list[str]) -> bool:
    with draft.open("rb") as file:
        top = file.read(QUOTED_BYTES)
    return any(secret.encode() in top for secret in secrets if len(secret) >= SHORTEST_SECRET)
