"""Validation of a run's inputs: expectations, quarantine and warnings."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from brinkline.config.operations import Quality
from brinkline.inputs.joins import join_as_run
from brinkline.quality.checks import run_checks
from brinkline.quality.engine import (
    BATCH_ROWS,
    combine_results,
    describe_failures,
    validate_batch,
    validate_batches,
)
from brinkline.quality.extremes import pick_extremes
from brinkline.quality.user_suites import validate_user_suites
from brinkline.quality.warnings import (
    Told,
    describe_findings,
    describe_notices,
    describe_quarantine,
    rank,
    read_priced_firms,
)
from brinkline.schema.inputs import INPUT_TABLES, REQUIRED_TABLES
from brinkline.schema.published import QUARANTINE, SOURCES, WARNINGS
from brinkline.schema.suites import Suite, find_mentioned, load_suite
from brinkline.store.files import hash_values
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis, Findings
from brinkline.store.warehouse import activate_loads, locate_rows
from brinkline.support.database import Connection, append_rows, fetch_sql


def inspect_inputs(
    store: Store, workspace: Connection, basis: Basis, rules: Quality
) -> tuple[Findings, list[str]]:
    """Join the loads in `workspace`. Returns what validation finds, and any reasons to block the run."""
    bounds, loads = rules.bounds, basis.loads
    activate_loads(workspace, loads)
    quarantine = _find_quarantine(workspace, pl.concat(join_as_run(workspace, basis).values()))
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
    in_use = dict.fromkeys(load.input_table for load in loads)
    of_user = validate_user_suites(
        store.folder,
        list(in_use),
        partial(_read_given, workspace),
    )
    of_rows = pl.concat(
        [*(_validate_table(workspace, load_suite(name, bounds)) for name in in_use), *of_user]
    )
    of_sources, reasons = _validate_sources(sources, quarantine, rules.max_quarantine_share)
    found = locate_rows(workspace, run_checks(workspace, basis.models))
    notices = (
        sources.select("file", detail="notices")
        .explode("detail")
        .drop_nulls()
        .with_columns(kind=pl.lit("reader"))
    )
    tables = {
        "sources": SOURCES.complete(sources),
        "quarantine": QUARANTINE.complete(quarantine),
        "quality_results": pl.concat([of_rows, of_sources]),
        "warnings": pl.concat([WARNINGS.complete(found), WARNINGS.complete(notices)]),
        "firm_files": locate_rows(workspace, fetch_sql(workspace, "checks/firm_files")).drop("position"),
        "defaults": workspace.sql("SELECT firm_id, date FROM defaults ORDER BY ALL").pl(),
        "firms": INPUT_TABLES["firms"].complete(workspace.sql("FROM firms ORDER BY firm_id").pl()),
    }
    priced = read_priced_firms(workspace)
    told = [
        *(Told(0, sentence) for sentence in describe_quarantine(quarantine)),
        *describe_findings(found, priced, basis.repairs),
        *describe_notices(notices, tables["firm_files"], priced),
    ]
    findings = Findings(
        tables={name: store.keep_table(rows) for name, rows in tables.items()},
        warnings=rank(told),
        newest=dict(fetch_sql(workspace, "checks/newest").drop_nulls().iter_rows()),
        next_due=quarantine.select(pl.min("due")).item(),
    )
    return findings, [*reasons, *describe_failures(of_rows)]


def _read_given(workspace: Connection, name: str, columns: list[str]) -> pl.DataFrame:
    """Those of the columns that some file fills. The first of the table's keeps the number of rows."""
    table = INPUT_TABLES[name]
    public = dict.fromkeys([table.names[0], *(column for column in columns if not table[column].internal)])
    rows = workspace.sql(f"SELECT {', '.join(public)} FROM {name}").pl()
    return rows.select(column.name for column in rows if column.count() or column.name == table.names[0])


def _find_quarantine(workspace: Connection, bad_rows: pl.DataFrame) -> pl.DataFrame:
    broken_rules = locate_rows(workspace, bad_rows)
    unreadable = workspace.sql(
        "SELECT reason, position, file, line FROM active_loads JOIN warehouse.rejects USING (load_id)"
    ).pl()
    tables = workspace.sql("SELECT position, input_table, block FROM active_loads").pl()
    return (
        pl.concat([broken_rules, unreadable], how="diagonal")
        .join(tables, on="position")
        .sort("position", "line")
    )


def _validate_table(workspace: Connection, suite: Suite) -> pl.DataFrame:
    """Check the chunks that have not yet passed this suite, and remember those that do."""
    name, suite_hash = suite["name"], hash_values(suite)
    chunks = fetch_sql(
        workspace, "warehouse/unvalidated_chunks", {"input_table": name, "suite_hash": suite_hash}
    )
    columns = ", ".join(find_mentioned(suite, INPUT_TABLES[name].names))
    query = f"SELECT {columns} FROM warehouse.{name} WHERE chunk_id IN (SELECT unnest(?::UBIGINT[]))"
    batches = [
        batch["chunk_id"]
        for _, batch in chunks.group_by(pl.col("rows").cum_sum() // BATCH_ROWS, maintain_order=True)
    ]
    results = validate_batches(suite, [workspace.sql(query, params=[ids.to_list()]).pl for ids in batches])
    for ids, own in zip(batches, results, strict=True):
        if own["success"].all():
            append_rows(
                workspace,
                "warehouse.passed_chunks",
                ids.to_frame().with_columns(suite_hash=pl.lit(suite_hash)),
            )
    combined = combine_results(suite, results)
    return pl.concat([combined, *_validate_accepted(workspace, suite, combined)])


def _validate_accepted(workspace: Connection, suite: Suite, of_all: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """The verdict that gates the run: a rule that some rows break must hold on those left by quarantine."""
    broken = (rule for rule, holds in zip(suite["expectations"], of_all["success"], strict=True) if not holds)
    rules = [
        rule | {"severity": "critical", "description": f"after quarantine, {rule['description']}"}
        for rule in broken
    ]
    if rules:
        name, strict = suite["name"], suite | {"expectations": rules}
        columns = ", ".join(find_mentioned(strict, INPUT_TABLES[name].names))
        batches = workspace.sql(f"SELECT {columns} FROM accepted_{name}").to_arrow_reader(BATCH_ROWS)
        if extremes := [pick_extremes(strict, pl.DataFrame(batch)) for batch in batches if len(batch)]:
            yield validate_batch(strict, pl.concat(extremes)).filter(~pl.col("success"))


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
