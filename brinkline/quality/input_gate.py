"""Validation of a run's input rows: expectations and quarantine."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import polars as pl

from brinkline.inputs.cleaning import RawInputs, name_known_day
from brinkline.inputs.row_rules import row_is_bad_sql
from brinkline.quality.engine import BATCH_ROWS, describe_failures, pass_without_rows, validate_batch
from brinkline.quality.extremes import pick_extremes
from brinkline.quality.user_suites import validate_user_suites
from brinkline.quality.warnings import describe_quarantine
from brinkline.schema.inputs import INPUT_TABLES, REQUIRED_TABLES
from brinkline.schema.suites import Suite, find_mentioned, load_suite
from brinkline.store.cache import Cache
from brinkline.store.files import hash_values
from brinkline.store.folder import Store
from brinkline.store.warehouse import locate_rows
from brinkline.support.database import Connection, register_frames


@dataclass(frozen=True)
class Inspection:
    """`reasons` are those to block the run."""

    sources: pl.DataFrame
    quarantine: pl.DataFrame
    results: pl.DataFrame
    reasons: list[str]


def inspect_rows(
    store: Store, inputs: RawInputs, cache: Cache | None, max_quarantine_share: float
) -> Inspection:
    workspace = inputs.connection
    chunks = workspace.sql("SELECT DISTINCT input_table, chunk_id, rows FROM active_chunks ORDER BY ALL").pl()
    judged = [
        _judge_table(inputs, suite, chunks.filter(input_table=name), cache)
        for name, suite in inputs.suites.items()
    ]
    bad_rows = pl.concat([*(rows for rows, _ in judged), *_find_early_rows(inputs)])
    quarantine = _find_quarantine(workspace, bad_rows)
    sources = (
        workspace.sql("FROM active_loads ORDER BY position")
        .pl()
        .join(
            quarantine.group_by("position").agg(quarantined=pl.len(), early=pl.count("due")),
            on="position",
            how="left",
            maintain_order="left",
        )
        .with_columns(pl.col("quarantined", "early").fill_null(0))
    )
    of_user = validate_user_suites(store.folder, list(inputs.suites), partial(_read_given, inputs))
    of_rows = pl.concat([*(results for _, results in judged), *of_user])
    of_sources, reasons = _validate_sources(sources, quarantine, max_quarantine_share)
    return Inspection(
        sources, quarantine, pl.concat([of_rows, of_sources]), [*reasons, *describe_failures(of_rows)]
    )


def _read_given(inputs: RawInputs, name: str, columns: list[str]) -> pl.DataFrame:
    """Those of the columns that some file fills. The first of the table's keeps the number of rows."""
    table = INPUT_TABLES[name]
    public = dict.fromkeys([table.names[0], *(column for column in columns if not table[column].internal)])
    rows = inputs.read(table)
    return rows.select(own for own in public if own == table.names[0] or (own in rows and rows[own].count()))


def _find_early_rows(inputs: RawInputs) -> Iterator[pl.DataFrame]:
    for table in (table for name in inputs.suites if (table := INPUT_TABLES[name]).dated_by):
        ahead = inputs.find_bad_rows(table, f"{name_known_day(table)} > DATE '{inputs.today or date.max}'")
        yield ahead.drop_nulls("due").unique("origin").select("origin", "reason", "due")


def _find_quarantine(workspace: Connection, bad_rows: pl.DataFrame) -> pl.DataFrame:
    broken_rules = locate_rows(workspace, bad_rows, in_every_file=True)
    unreadable = workspace.sql(
        "SELECT reason, position, file, line FROM active_loads JOIN warehouse.rejects USING (load_id)"
    ).pl()
    tables = workspace.sql("SELECT position, input_table, block FROM active_loads").pl()
    return (
        pl.concat([broken_rules, unreadable], how="diagonal")
        .join(tables, on="position")
        .sort("position", "line", "reason")
    )


def _judge_table(
    inputs: RawInputs, suite: Suite, chunks: pl.DataFrame, cache: Cache | None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows that break a rule, and the suite's results. Only the chunks that the cache lacks are read.

    Great Expectations counts the failures among the bad rows. Its verdict on the others gates the run.
    """
    table, key = INPUT_TABLES[suite["name"]], f"judged {hash_values(suite)}"
    held = cache.find(key) if cache else None
    new = chunks.join(held["chunks"], on="chunk_id", how="anti") if held else chunks
    bad = [held["bad"].join(chunks, on="chunk_id", how="semi")] if held else []
    extremes, accepted = [], 0
    if new.height:
        register_frames(inputs.connection, new_chunks=new.select("chunk_id"))
        is_new = "chunk_id IN (FROM new_chunks)"
        for rows in _read_accepted(inputs.connection, suite, is_new):
            extremes.append(pick_extremes(suite, rows))
            accepted += rows.height
        if accepted < new["rows"].sum():
            bad.append(inputs.find_bad_rows(table, is_new).filter(pl.col("due").is_null()).unique("origin"))
    own = {"chunk_id": pl.UInt64, "origin": pl.Int64, "reason": pl.String, "due": pl.Date}
    bad_rows = pl.concat([pl.DataFrame(schema=table.schema | own), *bad], how="diagonal").sort("origin")
    if cache:
        cache.keep(key, {"chunks": chunks.select("chunk_id"), "bad": bad_rows})
    results = validate_batch(suite, bad_rows) if bad_rows.height else pass_without_rows(suite)
    results = pl.concat(
        [results.with_columns(pl.col("checked") + accepted), *_judge_accepted(suite, extremes)]
    )
    return bad_rows.select("origin", "reason", "due"), results


def _read_accepted(workspace: Connection, suite: Suite, condition: str) -> Iterator[pl.DataFrame]:
    columns = ", ".join(f'"{name}"' for name in find_mentioned(suite, INPUT_TABLES[suite["name"]].names))
    # The view supplies the columns that the warehouse of an earlier release lacks.
    stored = f"(FROM warehouse.{suite['name']} UNION ALL BY NAME FROM raw_{suite['name']} WHERE false)"
    query = f"SELECT {columns} FROM {stored} WHERE {condition} AND NOT ({row_is_bad_sql(suite)})"
    return (pl.DataFrame(batch) for batch in workspace.sql(query).to_arrow_reader(BATCH_ROWS) if len(batch))


def _judge_accepted(suite: Suite, extremes: Sequence[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """The rules that fail on rows that quarantine lets through."""
    rules = [
        rule | {"severity": "critical", "description": f"after quarantine, {rule['description']}"}
        for rule in suite["expectations"]
    ]
    if extremes:
        yield validate_batch(suite | {"expectations": rules}, pl.concat(extremes)).filter(~pl.col("success"))


def _validate_sources(
    sources: pl.DataFrame, quarantine: pl.DataFrame, limit: float
) -> tuple[pl.DataFrame, list[str]]:
    usable = (pl.col("rows") - pl.col("quarantined")).sum().over("input_table")
    blocks = (
        sources.group_by("block", maintain_order=True)
        .agg(
            pl.col("input_table", "source").first(),
            pl.sum("rows"),
            pl.col("quarantined").sum() - pl.sum("early"),
        )
        .with_columns(
            quarantined_share=(pl.col("quarantined") / pl.col("rows")).fill_nan(0),
            usable_rows=pl.when(pl.col("input_table").is_in(REQUIRED_TABLES)).then(usable),
        )
    )
    results = validate_batch(load_suite("sources"), blocks, {"max_quarantine_share": limit})
    if results["success"].all():
        return results, []
    reasons = []
    for block in blocks.iter_rows(named=True):
        examples = "".join(
            f"{line} " for line in describe_quarantine(quarantine.filter(block=block["block"]))
        )
        if block["quarantined_share"] > limit:
            reasons.append(
                f"{block['source']}: {block['quarantined']:,} of {block['rows']:,} rows "
                f"({block['quarantined_share']:.1%}) are bad, over the limit of {limit * 100:g}%. {examples}"
                "Mend the file, or raise max_quarantine_share under [quality]."
            )
        elif block["usable_rows"] == 0:
            reasons.append(
                f"{block['source']} has no usable row of {block['input_table']}. {examples}Check the file."
            )
    return results, reasons or describe_failures(results)
