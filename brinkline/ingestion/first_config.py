"""Writing a first brinkline.toml for a folder of downloads."""

import json
import re
from textwrap import fill, indent
from typing import Any

from brinkline.config.settings import BUILT_IN_MODELS, DEFAULT_MODELS
from brinkline.config.source import Source
from brinkline.ingestion.discovery import Discovered, list_used
from brinkline.readers import Recognition
from brinkline.readers.columns.matching import describe_columns
from brinkline.readers.questions import list_questions
from brinkline.readers.snapshots import may_be_snapshots
from brinkline.schema.inputs import INPUT_TABLES, REQUIRED_TABLES
from brinkline.support.shell import quote_argument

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
    "fundamentals": {
        "scale": "# scale = 1e6     # if money in this file is in millions\n",
        "lag_days": "# lag_days = 90   # used where a row has no publication date\n",
    },
    "rates": {"unit": '# unit = "percent"   # if 4.5 means 4.5%\n'},
}


def list_open_points(discovered: list[Discovered]) -> list[str]:
    """What must be settled before a run, each with the lines to paste."""
    points: list[str] = []
    for source in discovered:
        if (found := source.found) and found.certain:
            block = Source(path=source.path, **found.options)
            points += (
                f"[[{found.table}]] {question}"
                for question in list_questions(source.sample, found.table, block)
            )
    for table in find_lacking_tables(discovered):
        near = [(s.path, s.found) for s in discovered if s.found and s.found.table == table]
        for path, found in near:
            points.append(f"{path}: {found.note} Add:\n{indent(_write_keys(path, found), '    ')}".rstrip())
        if not near:
            constant = "\n  or, for a constant rate:\n    rate = 0.04" if table == "rates" else ""
            points.append(
                f'No source of {table} was recognised. Add:\n    [[{table}]]\n    path = "..."{constant}'
            )
    return [*points, *_ask_for_shares(discovered), *_point_to_solve(discovered)]


def _list_columns(discovered: list[Discovered], table: str) -> list[set[str]]:
    """Of each source that is used. The set is empty where a layout does not list its columns."""
    used = (found for _, found in list_used(discovered, table))
    return [{found.options["wide"]} if "wide" in found.options else set(found.columns) for found in used]


def _ask_for_shares(discovered: list[Discovered]) -> list[str]:
    prices, sheets = (_list_columns(discovered, table) for table in ("prices", "fundamentals"))
    if prices and sheets and all(own and own.isdisjoint({"shares", "market_cap"}) for own in prices + sheets):
        return [
            "No file gives a market cap or a share count. Name its column in `columns`, or add a "
            "[[fundamentals]] file with firm_id, period_end and shares."
        ]
    return []


def _point_to_solve(discovered: list[Discovered]) -> list[str]:
    lacks_main = not {"prices", "fundamentals"}.isdisjoint(find_lacking_tables(discovered))
    files = {s.path: s for s in discovered if lacks_main and s.files == 1}
    fitting = [path for path, source in files.items() if (grid := source.grid) and may_be_snapshots(grid)]
    return [
        f"{path} has a volatility, so it needs no project: brinkline solve {quote_argument(path)}"
        for path in fitting[:1]
    ]


def _choose_default_point(discovered: list[Discovered]) -> str | None:
    """The usual one needs the two parts of the debt."""
    sheets = _list_columns(discovered, "fundamentals")
    stated = {name for columns in sheets for name in columns}
    stated |= {"total_liabilities"} if {"total_assets", "book_equity"} <= stated else set()
    if not all(sheets) or stated & {"short_term_debt", "long_term_debt"}:
        return None
    return next((name for name in ("total_debt", "total_liabilities") if name in stated), None)


def find_lacking_tables(discovered: list[Discovered]) -> list[str]:
    certain = {source.found.table for source in discovered if source.found and source.found.certain}
    return [table for table in REQUIRED_TABLES if table not in certain]


def write_config(discovered: list[Discovered]) -> str:
    blocks = [HEAD]
    if point := _choose_default_point(discovered):
        chosen = f'default_point = "{point}"   # the files do not split the debt into short and long'
        blocks = [re.sub("# default_point.*", chosen, HEAD)]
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


def _write_block(path: str, found: Recognition) -> str:
    block = _write_keys(path, found)
    title = _comment(fill(" ".join(f"{found.layout}{'. ' if found.note else ''}{found.note}".split()), 108))
    title += _comment(fill(describe_columns(found.columns), 108))
    if not found.certain:
        return title + _comment(block)
    return (
        title
        + block
        + "".join(
            hint
            for key, hint in HINTS.get(found.table, {}).items()
            if found.layout == "plain" and key not in found.options
        )
    )


def _write_keys(path: str, found: Recognition) -> str:
    keys = "".join(f"{key} = {_toml(value)}\n" for key, value in ({"path": path} | found.options).items())
    return f"[[{found.table}]]\n{keys}"


def _comment(text: str) -> str:
    return "".join(f"# {line}\n" for line in text.splitlines())


def _toml(value: Any) -> str:
    """JSON's strings, numbers and truth values are TOML's too."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
