"""One file as a run would take it, without a project."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.ingestion.timing import settle_rows
from brinkline.inputs.cleaning import RawInputs, define_raw_view
from brinkline.quality.checks import CHECKS
from brinkline.readers import read_file
from brinkline.schema.columns import Table
from brinkline.support.database import open_database
from brinkline.support.months import find_today


@dataclass(frozen=True)
class Preview:
    """`rows` are sorted by key and have a `line`. `problems` gives the `line` and `reason` of the rest."""

    layout: str
    rows: pl.DataFrame
    problems: pl.DataFrame
    notices: list[str]
    columns: dict[str, str]


def preview_file(path: Path, table: Table, source: Source) -> Preview:
    reading = read_file(path, table.name, source)
    batches = list(reading.batches)
    present = {name for batch in batches for name in batch.rows.columns} | set(table.key) - {
        "security_id",
        "currency",
    }
    shown = [column.name for column in table.columns if column.name in present and not column.internal]
    raw = pl.concat(settle_rows(batch.rows, table, source, "line") for batch in batches)
    notices = list(reading.notices)
    with open_database() as connection:
        define_raw_view(connection, table, raw)
        inputs = RawInputs(connection, [table.name], today=find_today())
        bad, (clean, conflicts) = inputs.find_bad_rows(table), inputs.clean(table)
    rows = (
        table.complete(clean, "origin").sort(*table.key, "origin", nulls_last=True).select(*shown, "origin")
    )
    for origin, detail in conflicts.sort("origin").head(1).select("origin", "detail").iter_rows():
        notices.append(f"{CHECKS['conflict'].meaning}. Line {raw['line'][origin]}: {detail}.")
    if "timing" in raw.columns and (assumed := (raw["timing"] != "stated").sum()):
        notices.append(f"rows with no usable publication date, which get `lag_days`: {assumed:,}.")
    broken_rules = pl.DataFrame([raw["line"].gather(bad["origin"]), bad["reason"]])
    problems = pl.concat([broken_rules, *(batch.rejects for batch in batches)]).sort("line")
    return Preview(
        reading.layout,
        rows.drop("origin").with_columns(raw["line"].gather(rows["origin"])),
        problems,
        notices,
        reading.columns,
    )
