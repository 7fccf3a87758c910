"""What the report shows of the market, the data's quality, the last change and the backtest."""

from typing import Any

import polars as pl

from brinkline.history.comparison import compare_rows
from brinkline.schema.published import DD_EDF
from brinkline.store.alert_log import read_alerts
from brinkline.store.folder import Store
from brinkline.store.manifest import Findings, Manifest
from brinkline.store.partitions import read_partition

SECTORS = 15
LISTED = 50
COMPARED_MONTHS = 24


def describe_market(brief: pl.DataFrame, firms: pl.DataFrame) -> dict[str, Any]:
    rated = brief.drop_nulls("dd")
    spread = rated.group_by("as_of").agg(
        pl.col("dd").quantile(at / 100, "linear").alias(f"q{at}") for at in (5, 25, 50, 75, 95)
    )
    largest = (
        firms["sector"]
        .drop_nulls()
        .value_counts()
        .sort("count", "sector", descending=[True, False])["sector"]
    )
    by_sector = rated.join(firms.select("firm_id", "sector"), on="firm_id").filter(
        pl.col("sector").is_in(largest.head(SECTORS).implode())
    )
    frames = {
        "spread": spread.sort("as_of"),
        "sectors": by_sector.group_by("sector", "as_of").agg(pl.col("dd").median()).sort("sector", "as_of"),
        "coverage": brief.group_by("as_of", "status").len().sort("as_of", "status"),
    }
    return {name: to_columns(rows) for name, rows in frames.items()} | {
        "sectors_left_out": max(len(largest) - SECTORS, 0)
    }


def describe_quality(store: Store, findings: Findings, version: int | None) -> dict[str, Any]:
    results, quarantine = (
        store.read_table(findings.tables[name]) for name in ("quality_results", "quarantine")
    )
    alerts = [
        alert for alert in read_alerts(store).alerts if version is None or (alert.version or 0) <= version
    ]
    return {
        "results": results.sort("success", maintain_order=True).to_dicts(),
        "failed": results.filter(~pl.col("success")).height,
        "quarantined": quarantine.height,
        "quarantine": quarantine.head(LISTED).to_dicts(),
        "warnings": findings.warnings,
        "alert_count": len(alerts),
        "alerts": alerts[::-1][:LISTED],
        "sources": store.read_table(findings.tables["sources"]).head(LISTED).to_dicts(),
    }


def describe_change(store: Store, manifest: Manifest) -> dict[str, Any] | None:
    """The headline model's revised rows, in the last months that have any."""
    earlier = [version for version in store.versions() if version < manifest.version]
    if not earlier:
        return None
    model = manifest.basis.models[0].name
    before = {part.as_of: part for part in store.manifest(earlier[-1]).partitions if part.model == model}
    revised = [
        p for p in manifest.partitions if p.model == model and before.get(p.as_of, p).sha256 != p.sha256
    ]
    compared = [
        compare_rows(DD_EDF, read_partition(store, before[p.as_of]), read_partition(store, p))
        for p in revised[-COMPARED_MONTHS:]
    ]
    moves = (
        pl.concat(compared).drop_nulls("dd_move").sort(pl.col("dd_move").abs(), descending=True)
        if compared
        else pl.DataFrame()
    )
    return {
        "before": earlier[-1],
        "months": len(revised),
        "compared": len(compared),
        "moves": moves.head(10).to_dicts(),
    }


def describe_backtest(store: Store, manifest: Manifest) -> dict[str, Any] | None:
    tables = {
        name: store.read_derived(manifest, f"backtest_{name}")
        for name in ("summary", "curves", "deciles", "calibration")
    }
    if tables["summary"].is_empty():
        return None
    return {
        "computed_from": manifest.analyses["backtest_summary"].computed_from,
        "summary": tables.pop("summary").to_dicts(),
        "charts": {name: to_columns(rows) for name, rows in tables.items()},
    }


def to_columns(rows: pl.DataFrame) -> dict[str, list[Any]]:
    return rows.cast({pl.Date: pl.String}).to_dict(as_series=False)
