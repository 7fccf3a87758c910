"""JSON that holds a table: records in a list or under keys, wherever they lie in the document."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from brinkline.errors import InputError
from brinkline.readers.containers.archives import Member
from brinkline.readers.grid import Grid, HeldGrid
from brinkline.readers.limits import MAX_COLUMNS, MAX_JSON_BYTES
from brinkline.readers.shapes.turned import FIGURE, spell_date

JSON_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*(?:["}]|$)|\[\s*(?:[\[{\]]|$))')
DEEPEST = 4
IDENTIFIER = re.compile(r"(?i)symbol|ticker|code|cik|id$")
# The span of an income, by a word in the name of its list.
SPANS = {"annual": 12, "yearly": 12, "quarter": 3}

Record = dict[str, Any]


def load_json(member: Member) -> Any:
    """One document, or a list of those that follow one another line by line."""
    with replace(member, path=None).open() as file:
        text = file.read(MAX_JSON_BYTES + 1)
    if len(text) > MAX_JSON_BYTES:
        raise InputError(f"{member.label}: the JSON is over {MAX_JSON_BYTES >> 20} MB. Give one firm a file.")
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in text.splitlines() if line.strip()]
    except RecursionError:
        raise InputError(
            f"{member.label}: the JSON is nested far deeper than any table. Fetch it again."
        ) from None
    except ValueError as error:
        raise InputError(
            f"{member.label}: the JSON is damaged or cut off ({error}). Fetch it again."
        ) from error


def open_records(member: Member) -> Grid:
    """A row's line is its number. Lists with the fields of the longest are joined to it."""
    lists = list(_find_lists(_merge_statements(load_json(member)), {}, DEEPEST))
    if not lists:
        raise InputError(
            f"{member.label}: the JSON holds no records. If it is an error message, fetch it again."
        )
    fields = max(lists, key=len)[0].keys()
    records = [record for own in lists if 2 * len(own[0].keys() & fields) > len(fields) for record in own]
    header = list(dict.fromkeys(name for record in records for name in record))
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{member.label}: the table has over {MAX_COLUMNS:,} columns. Split it.")
    columns = [
        pl.Series([_spell(record.get(name)) for record in records], dtype=pl.String) for name in header
    ]
    grid = HeldGrid(member.label, header, columns, pl.int_range(1, len(records) + 1, eager=True))
    grid.origin = "unix"
    return grid


def _merge_statements(document: Any) -> Any:
    """EODHD keeps a period's balance sheet and income apart, beside many other tables."""
    match document:
        case {"Financials": {"Balance_Sheet": dict(sheets)} as statements}:
            firm = {"ticker": code} if (code := _get(document, "General").get("Code")) else {}
            incomes = _get(statements, "Income_Statement")
            return [
                firm
                | _get(sheets, span, day)
                | {"netIncome": _get(incomes, span, day).get("netIncome"), "income_months": months}
                for span, months in (("yearly", 12), ("quarterly", 3))
                for day in _get(sheets, span)
            ]
    return document


def _get(node: Any, *keys: str) -> Record:
    for key in keys:
        node = node.get(key) if isinstance(node, dict) else None
    return node if isinstance(node, dict) else {}


def _find_lists(node: Any, shared: Record, depth: int) -> Iterator[list[Record]]:
    """Each list's records, with the plain values that lie around it, such as the ticker."""
    if not depth or not node or not isinstance(node, dict | list):
        return
    if isinstance(node, list):
        records = [item for item in node if isinstance(item, dict)]
        if records and any(map(_holds_records, records[0].values())):
            for record in records:
                yield from _find_lists(record, shared, depth - 1)
        elif records:
            yield [shared | record for record in records]
        return
    names = node.get("columns") or node.get("column_names")
    if isinstance(names, list) and isinstance(node.get("data"), list):
        rows = [
            dict(zip(map(str, names), row, strict=False)) for row in node["data"] if isinstance(row, list)
        ]
        index = node.get("index")
        keyed = (
            [{"": key} | row for key, row in zip(index, rows, strict=False)]
            if isinstance(index, list)
            else rows
        )
        yield from _find_lists(keyed, shared, depth - 1)
    elif _is_keyed(node):
        inner = list(next(iter(node.values())))
        if inner[:1] == ["0"]:
            # pandas writes a frame column by column.
            yield [shared | {name: column.get(key) for name, column in node.items()} for key in inner]
        else:
            yield [{"": spell_date(key)} | shared | record for key, record in node.items()]
    else:
        around = shared | _list_plain(node)
        for value in node.values():
            # A figure in a block of its own is today's, and would be lookahead on a dated row.
            beside = _list_plain(value) if isinstance(value, dict) and not _holds_records(value) else {}
            around |= {
                name: own
                for name, own in beside.items()
                if not FIGURE.fullmatch(str(own)) or IDENTIFIER.search(name)
            }
        for key, value in node.items():
            span = next(({"income_months": n} for word, n in SPANS.items() if word in key.lower()), {})
            is_firm = re.fullmatch("[A-Z0-9.^-]{1,12}", key)
            yield from _find_lists(value, around | span | ({"ticker": key} if is_firm else {}), depth - 1)


def _list_plain(node: Mapping[str, Any]) -> Record:
    return {key: value for key, value in node.items() if not isinstance(value, dict | list)}


def _is_keyed(node: Mapping[str, Any]) -> bool:
    return bool(node) and all(
        isinstance(v, dict) and not _holds_records(v) and not any(map(_holds_records, v.values()))
        for v in node.values()
    )


def _holds_records(node: Any) -> bool:
    values = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return any(isinstance(value, dict) and value and "raw" not in value for value in values)


def _spell(value: Any) -> str | None:
    if isinstance(value, dict):
        # Yahoo gives a number beside its display.
        return _spell(value.get("fmt" if re.fullmatch(r"\d{4}-\d\d-\d\d", str(value.get("fmt"))) else "raw"))
    if isinstance(value, float):
        return re.sub(r"^(-?\d+\.\d+)$", r"\1e0", repr(value).removesuffix(".0"))
    return None if value is None or isinstance(value, list) else str(value).encode(errors="replace").decode()
