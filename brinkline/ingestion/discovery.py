"""What the files of a folder of downloads are."""

import glob
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from os.path import commonprefix
from pathlib import Path
from typing import Any

from brinkline.readers import Recognition, identify
from brinkline.readers.columns.firm_names import name_in
from brinkline.readers.columns.matching import list_headers
from brinkline.readers.grid import Grid
from brinkline.readers.layouts.long_items import LONG
from brinkline.readers.layouts.statements import ITEMS
from brinkline.readers.recognition import describe_results, peek

ENDINGS = {
    ".csv",
    ".tsv",
    ".txt",
    ".gz",
    ".zip",
    ".parquet",
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".xls",
    ".ods",
    ".dta",
    ".sas7bdat",
    ".json",
}
# A folder of downloads, not a home directory.
DEEPEST = 4

OWN_DAY = (
    "Each row's debt holds on that row's own day, flagged zero_lag. If the sheet shows debt from the end "
    "of its quarter, before it was published, that is lookahead: set lag_days = 90 to use it so much later."
)


@dataclass(frozen=True)
class Discovered:
    """`path` is a file or a pattern, relative to the folder. `found` is None for a file that is no input.

    `sample` is the first of its files.
    """

    path: str
    files: int
    found: Recognition | None
    sample: Path

    @property
    def place(self) -> str:
        options = self.found.options if self.found else {}
        return ", ".join([self.path, *(options[key] for key in ("member", "sheet") if key in options)])

    @property
    def grid(self) -> Grid | None:
        return peek(self.sample, self.found.options.get("sheet") if self.found else None)

    @property
    def reason(self) -> str:
        """Why it is not used. An unknown file's header shows the user what was passed over."""
        if self.found:
            return self.found.note
        return (
            f"not recognised; it has {list_headers(grid.header)}" if (grid := self.grid) else "not recognised"
        )


def discover_sources(folder: Path) -> list[Discovered]:
    """What each file is. Files that are alike, and that a pattern matches exactly, become one source."""
    alike: dict[tuple[Path, str, str], list[tuple[Path, Recognition | None]]] = defaultdict(list)
    for file in _list_files(folder, DEEPEST):
        recognised: list[Recognition | None] = [*identify(file)]
        for found in recognised or [None]:
            kind = found and (
                found.table,
                found.layout,
                found.certain,
                found.options,
                found.note,
                sorted(found.columns),
            )
            alike[file.parent, file.suffix, repr(kind)].append((file.relative_to(folder), found))
    discovered = []
    for group in alike.values():
        files, found = [file for file, _ in group], group[0][1]
        pattern = _common_pattern(folder, files)
        if pattern:
            discovered.append(Discovered(pattern, len(files), found, folder / files[0]))
        else:
            discovered += [Discovered(file.as_posix(), 1, own, folder / file) for file, own in group]
    return _name_only_firm(
        _serve_from_one_sheet(_keep_one_kind_of_rate(_pass_over_results(discovered))), folder
    )


def list_used(discovered: list[Discovered], table: str) -> list[tuple[Discovered, Recognition]]:
    return [
        (one, one.found) for one in discovered if one.found and one.found.table == table and one.found.certain
    ]


def _amend(discovered: list[Discovered], source: Discovered, **changes: Any) -> None:
    discovered[discovered.index(source)] = replace(
        source, found=source.found and replace(source.found, **changes)
    )


def _pass_over_results(discovered: list[Discovered]) -> list[Discovered]:
    """Results often repeat their inputs. They serve only where no other file does."""
    for table in ("prices", "fundamentals"):
        used = [source for source, _ in list_used(discovered, table)]
        notes = [
            describe_results(grid.header) if len(used) > 1 and (grid := source.grid) else ""
            for source in used
        ]
        for source, note in zip(used, notes, strict=True):
            if note and not all(notes):
                _amend(discovered, source, certain=False, note=note)
    return discovered


def _serve_from_one_sheet(discovered: list[Discovered]) -> list[Discovered]:
    """Debt beside the prices holds on its row's day. Where other files have the prices, the sheet has not.

    A printed statement's dates are the ends of periods, so it keeps its lag.
    """

    def place(source: Discovered, found: Recognition) -> tuple[str, Any, Any]:
        return source.path, found.options.get("sheet"), found.options.get("member")

    prices = {place(*pair): pair for pair in list_used(discovered, "prices")}
    sheets = {place(*pair): pair for pair in list_used(discovered, "fundamentals")}
    for key in prices.keys() & sheets.keys():
        (of_prices, priced), (source, found) = prices[key], sheets[key]
        is_timed = found.layout in (ITEMS, LONG) or not found.columns.keys().isdisjoint(
            {"available_at", "filed"}
        )
        if is_timed or priced.columns.get("date") != found.columns.get("period_end"):
            continue
        if prices.keys() - sheets.keys():
            _amend(discovered, of_prices, certain=False, note="another file gives the prices")
        else:
            _amend(discovered, source, options=found.options | {"lag_days": 0}, note=OWN_DAY)
    return discovered


def _name_only_firm(discovered: list[Discovered], folder: Path) -> list[Discovered]:
    """prices.csv and balance.csv, which name no firm, are of the one that the folder is named for."""
    used = [pair for table in ("prices", "fundamentals") for pair in list_used(discovered, table)]
    is_nameless = all(
        f.lacks_firm and s.files == 1 and not name_in(s.sample) and "firm_id" not in f.options
        for s, f in used
    )
    if (
        is_nameless
        and len({source.path for source, _ in used}) == len(used) == len({f.table for _, f in used}) == 2
    ):
        for source, found in used:
            _amend(discovered, source, options=found.options | {"firm_id": folder.resolve().name})
    return discovered


def _keep_one_kind_of_rate(discovered: list[Discovered]) -> list[Discovered]:
    """Series of one currency would take turns. Ken French's and Yahoo's give way to any other."""
    rates = [
        source
        for source in discovered
        if source.found and source.found.table == "rates" and source.found.certain
    ]
    lesser = [s for s in rates if s.found and s.found.layout.startswith(("Ken French", "Yahoo"))]
    lesser.sort(key=lambda source: "IRX" not in source.path)
    spare = lesser if len(lesser) < len(rates) else lesser[1:]
    return [
        replace(source, found=replace(source.found, certain=False, note="another file gives the rates"))
        if source.found and source in spare
        else source
        for source in discovered
    ]


def _list_files(folder: Path, depth: int) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")):
            continue
        if path.is_file() and path.suffix.lower() in ENDINGS:
            yield path
        elif (
            path.is_dir()
            and depth
            and not any((path / mark).exists() for mark in ("format.json", "pyvenv.cfg", "brinkline.toml"))
        ):
            yield from _list_files(path, depth - 1)


def _common_pattern(folder: Path, files: list[Path]) -> str | None:
    """A pattern also takes in later downloads of the kind."""
    if len(files) < 2:
        return None
    parent, names = files[0].parent, [file.name for file in files]
    stem = commonprefix(names).rstrip("0123456789")  # noqa: RUF071 (names, not paths)
    for prefix in ("", stem):
        pattern = (Path(glob.escape(str(parent))) / f"{glob.escape(prefix)}*{files[0].suffix}").as_posix()
        if sorted(map(Path, glob.glob(pattern, root_dir=folder))) == files:  # noqa: PTH207 (as a run matches)
            return pattern
    return None
