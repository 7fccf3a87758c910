"""The user's own suites: expectations/*.json in the project folder, each on one whole table."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import polars as pl

from brinkline.config.strict import describe_unknown
from brinkline.errors import InputError
from brinkline.quality.engine import validate_batch
from brinkline.schema.columns import Table
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.schema.published import DD_EDF
from brinkline.schema.risk import DEFAULT_RISK
from brinkline.schema.suites import Suite, find_mentioned

TABLES = INPUT_TABLES | {table.name: table for table in (DD_EDF, DEFAULT_RISK)}


def load_user_suites(folder: Path) -> Iterator[tuple[Table, Suite]]:
    """A file's name starts with its table's, as in prices.json or dd_edf.banks.json."""
    for path in sorted((folder / "expectations").glob("*.json")):
        table = path.name.split(".")[0]
        if table not in TABLES:
            raise InputError(
                f"{path}: the name must start with a table's: {describe_unknown('table', table, TABLES)}"
            )
        try:
            rules = [
                {
                    "type": rule["type"],
                    "kwargs": dict(rule["kwargs"]),
                    "severity": rule.get("severity") or "critical",
                    "description": rule.get("description")
                    or f"{rule['type']} holds for {json.dumps(rule['kwargs'])}",
                }
                for rule in json.loads(path.read_bytes())["expectations"]
            ]
        except ValueError as error:
            raise InputError(f"{path} is not valid JSON: {error}. Mend it.") from None
        except (KeyError, TypeError):
            raise InputError(
                f'{path} is not a suite. It needs "expectations", each with "type" and "kwargs".'
            ) from None
        yield TABLES[table], {"name": f"expectations/{path.name}", "expectations": rules}


def validate_user_suites(
    folder: Path, tables: Sequence[str], read: Callable[[str, list[str]], pl.DataFrame]
) -> list[pl.DataFrame]:
    """`read(table, columns)` gives all rows at once, since a mean or a count cannot be checked in parts."""
    results = []
    for table, suite in load_user_suites(folder):
        if table.name in tables:
            rows = read(table.name, find_mentioned(suite, table.names))
            try:
                results.append(validate_batch(suite, rows))
            except Exception as error:  # Great Expectations has no one class for a suite that it refuses.
                cause = " ".join(str(error).split())[:400]
                raise InputError(
                    f"{suite['name']}: {cause} Check its types, columns and arguments."
                ) from None
    return results
