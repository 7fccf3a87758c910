"""The suites of expectations/. An input suite's `warning` expectations are rules for single rows."""

import json
import re
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from brinkline.schema.inputs import INPUT_TABLES

Suite = dict[str, Any]
Bounds = Mapping[str, Sequence[float]]


def load_suite(name: str, bounds: Bounds | None = None) -> Suite:
    """`bounds` replaces ranges, by "table.column"."""
    suite: Suite = json.loads((files("brinkline.expectations") / f"{name}.json").read_text(encoding="utf-8"))
    for rule in suite["expectations"]:
        given = rule["kwargs"]
        if "max_value" in given and (chosen := (bounds or {}).get(f"{name}.{given['column']}")):
            given["min_value"], given["max_value"] = map(float, chosen)
            rule["description"] = f"[quality] allows {chosen[0]:g} to {chosen[1]:g}"
    return suite


def list_bounded_columns() -> list[str]:
    rules = ((name, rule["kwargs"]) for name in INPUT_TABLES for rule in list_row_rules(load_suite(name)))
    return [f"{name}.{given['column']}" for name, given in rules if "max_value" in given]


def find_mentioned(suite: Suite, columns: Sequence[str]) -> list[str]:
    """The columns that a suite needs: all of them if it looks at the table's columns as such."""
    words = set(re.findall(r"\w+", json.dumps([rule["kwargs"] for rule in suite["expectations"]])))
    needs_all = any(rule["type"].startswith("expect_table_column") for rule in suite["expectations"])
    return [name for name in columns if needs_all or name in words] or [columns[0]]


def list_row_rules(suite: Suite) -> list[dict[str, Any]]:
    return [rule for rule in suite["expectations"] if rule["severity"] == "warning"]
