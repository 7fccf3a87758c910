"""Writing a first brinkline.toml for a folder of downloads."""

import glob
import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from os.path import commonprefix
from pathlib import Path
from typing import Any

from brinkline.config.settings import BUILT_IN_MODELS, DEFAULT_MODELS
from brinkline.readers import Recognition, identify
from brinkline.schema.inputs import INPUT_TABLES, REQUIRED_TABLES

ENDINGS = {
    ".csv",
    ".tsv",
    ".txt",
    ".gz",
    ".zip",
    ".parquet",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".dta",
    ".sas7bdat",
    ".json",
}
# A folder of downloads, not a home directory.
DEEPEST = 4

OTHER_MODELS = ", ".join(name for name in BUILT_IN_MODELS if name not in DEFAULT_MODELS)
HEAD = f"""# Written by `brinkline init`. To see a source as Brinkline does: brinkline read FILE

# The first is the headline model. The others are:
# {OTHER_MODELS}
models = {json.dumps(DEFAULT_MODELS)}

[settings]
# window_months = 12
# default_point = "auto"       # or "kmv", "total_debt", "total_liabilities"
# capital_changes = "neutral"  # or "step", "hold"
"""

HINTS = {
    "fundamentals": "# scale = 1e6     # if money in this file is in millions\n"
    "# lag_days = 90   # used where a row has no publication date\n",
    "rates": '# unit = "percent"   # if 4.5 means 4.5%\n',
}


@dataclass(frozen=True)
class Discovered:
    """`path` is a file or a pattern, relative to the folder. `found` is None for a file that is no input."""

    path: str
    files: int
    found: Recognition | None


def discover_sources(folder: Path) -> list[Discovered]:
    """What each file is. Files that are alike, and that a pattern matches exactly, become one source."""
    alike: dict[tuple[Path, str, str], list[tuple[Path, Recognition | None]]] = defaultdict(list)
    for file in _list_files(folder, DEEPEST):
        recognised: list[Recognition | None] = [*identify(file)]
        for found in recognised or [None]:
            alike[file.parent, file.suffix, repr(found)].append((file.relative_to(folder), found))
    discovered = []
    for group in alike.values():
        files, found = [file for file, _ in group], group[0][1]
        pattern = _common_pattern(folder, files)
        paths = [pattern] if pattern else [file.as_posix() for file in files]
        discovered += [Discovered(path, len(files) // len(paths), found) for path in paths]
    return _keep_one_kind_of_rate(discovered)


def _keep_one_kind_of_rate(discovered: list[Discovered]) -> list[Discovered]:
    """Series of one currency would take turns. Ken French's one-month rate gives way to any other."""
    rates = [
        source
        for source in discovered
        if source.found and source.found.table == "rates" and source.found.certain
    ]
    french = [source for source in rates if source.found and source.found.layout.startswith("Ken French")]
    spare = french if len(french) < len(rates) else french[1:]
    return [
        replace(source, found=replace(source.found, certain=False, note="another file gives the rates"))
        if source.found and source in spare
        else source
        for source in discovered
    ]


def find_lacking_tables(discovered: list[Discovered]) -> list[str]:
    certain = {source.found.table for source in discovered if source.found and source.found.certain}
    return [table for table in REQUIRED_TABLES if table not in certain]


def write_config(discovered: list[Discovered]) -> str:
    blocks = [HEAD]
    for table in INPUT_TABLES:
        blocks += [
            _write_block(source.path, source.found)
            for source in discovered
            if source.found and source.found.table == table
        ]
        if table in find_lacking_tables(discovered):
            blocks.append(_comment(f'Required, and none was recognised:\n[[{table}]]\npath = "..."\n'))
    unused = [source for source in discovered if not source.found or source.found.table not in INPUT_TABLES]
    if unused:
        blocks.append(
            _comment(
                "Not recognised; name their columns to use them:\n"
                + "".join(f"  {_toml(s.path)}\n" for s in unused)
            )
        )
    return "\n".join(blocks)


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


def _write_block(path: str, found: Recognition) -> str:
    keys = "".join(f"{key} = {_toml(value)}\n" for key, value in ({"path": path} | found.options).items())
    block = f"[[{found.table}]]\n{keys}"
    title = _comment(" ".join(f"{found.layout}{'. ' if found.note else ''}{found.note}".split()) + "\n")
    if not found.certain:
        return title + _comment(block)
    return title + block + (HINTS.get(found.table, "") if found.layout == "plain" else "")


def _comment(text: str) -> str:
    return "".join(f"# {line}\n" for line in text.splitlines())


def _toml(value: Any) -> str:
    """JSON's strings, numbers and truth values are TOML's too."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
