"""What a run has to tell when it ends."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from brinkline.schema.published import STATUSES
from brinkline.store.connection import connect
from brinkline.store.folder import Store
from brinkline.support.database import fetch_sql

RISKIEST_FIRMS = 5


@dataclass(frozen=True)
class RunSummary:
    """`published` is false when nothing had changed; the rest then describes the version that stays."""

    version: int
    published: bool
    simulated: bool
    first_month: date
    last_month: date
    partitions_solved: int
    partitions_reused: int
    rows_by_status: dict[str, dict[str, int]]
    changes: list[str]
    warnings: list[str]
    riskiest: pl.DataFrame
    database: Path
    report: Path


def summarise_run(store: Store, *, published: bool) -> RunSummary:
    manifest = store.current()
    models = [model.name for model in manifest.basis.models]
    with connect(store.folder) as connection:
        counts = {
            (model, status): rows
            for model, status, rows in fetch_sql(connection, "published/statuses").rows()
        }
        riskiest = fetch_sql(connection, "published/riskiest", {"model": models[0], "firms": RISKIEST_FIRMS})
    solved = sum(published and not partition.reused for partition in manifest.partitions)
    return RunSummary(
        version=manifest.version,
        published=published,
        simulated=manifest.basis.config.get("simulated", False),
        first_month=manifest.partitions[0].as_of,
        last_month=manifest.partitions[-1].as_of,
        partitions_solved=solved,
        partitions_reused=len(manifest.partitions) - solved,
        rows_by_status={
            model: {status: counts[model, status] for status in STATUSES if (model, status) in counts}
            for model in models
        },
        changes=manifest.changes,
        warnings=manifest.findings.warnings,
        riskiest=riskiest,
        database=store.database,
        report=store.report,
    )
