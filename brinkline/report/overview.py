"""What the report shows of the market, the data's quality, the last change and the backtest."""

import re
from datetime import date
from typing import Any

import polars as pl

from brinkline.history.comparison import compare_rows
from brinkline.risk.scoring import GRADE
from brinkline.schema.backtest import BACKTEST_ACCURACY
from brinkline.schema.published import DD_EDF
from brinkline.schema.risk import GRADE_LIMITS
from brinkline.store.alert_log import read_alerts
from brinkline.store.changes import compare_partitions
from brinkline.store.folder import Store
from brinkline.store.manifest import Findings, Manifest
from brinkline.store.partitions import read_partition
from brinkline.support.months import month_end

# In the market's charts, and behind a firm's.
SECTORS, MOST_SECTORS = 15, 80
QUANTILES = (5, 25, 50, 75, 95)
LISTED = 50
COMPARED_MONTHS = 24


def describe_month(firms: pl.DataFrame) -> dict[str, Any]:
    counts = dict(firms["grade"].value_counts().iter_rows())
    return {
        "firms": firms.height,
        "in_doubt": firms["in_doubt"].sum(),
        "rated": firms["pd"].count(),
        "unrated": firms["pd_status"]
        .filter(firms["pd"].is_null())
        .value_counts(sort=True)
        .drop_nulls()
        .rows(),
        "median": firms["pd"].median(),
        "mean": firms["pd"].mean(),
        "grades": [(limit, counts.get(grade, 0)) for grade, limit in enumerate((*GRADE_LIMITS, 1), 1)],
    }


def describe_sectors(current: pl.DataFrame) -> list[dict[str, Any]]:
    by_sector = current.drop_nulls(["sector", "pd"]).group_by("sector")
    figures = by_sector.agg(
        firms=pl.len(),
        mean=pl.mean("pd"),
        tail=pl.col("pd").quantile(0.95, "linear"),
        listed=pl.count("since"),
    )
    largest = figures.sort("firms", "sector", descending=[True, False]).head(SECTORS)
    return largest.sort("mean", descending=True, maintain_order=True).to_dicts()


def count_transitions(brief: pl.DataFrame, month: date) -> list[tuple[int, int, list[float]]]:
    """Each grade of a year ago, its firms, and the share of them now in each grade or with none."""
    then, now = (
        brief.filter(as_of=as_of).select("firm_id", grade=GRADE) for as_of in (month_end(month, -12), month)
    )
    moves = then.drop_nulls().join(now, on="firm_id", how="left").sort("grade")
    ends = [*range(1, len(GRADE_LIMITS) + 2), None]
    return [
        (own["grade"][0], own.height, [own["grade_right"].to_list().count(end) / own.height for end in ends])
        for own in moves.partition_by("grade")
    ]


def describe_market(brief: pl.DataFrame, firms: pl.DataFrame) -> dict[str, Any]:
    rated, scored = (brief.select("firm_id", "as_of", name).drop_nulls(name) for name in ("dd", "pd"))
    spread = rated.group_by("as_of").agg(
        pl.col("dd").quantile(at / 100, "linear").alias(f"q{at}") for at in QUANTILES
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
        "risk": scored.group_by("as_of")
        .agg(
            *(pl.col("pd").quantile(at / 100, "linear").alias(f"q{at}") for at in QUANTILES),
            mean=pl.mean("pd"),
        )
        .sort("as_of"),
        "spread": spread.sort("as_of"),
        "sectors": by_sector.group_by("sector", "as_of").agg(pl.col("dd").median()).sort("sector", "as_of"),
        "peers": scored.join(firms.select("firm_id", "sector"), on="firm_id")
        .filter(pl.col("sector").is_in(largest.head(MOST_SECTORS).implode()))
        .group_by("sector", "as_of")
        .agg(
            low=pl.col("pd").quantile(0.1).round_sig_figs(3),
            high=pl.col("pd").quantile(0.9).round_sig_figs(3),
        )
        .sort("sector", "as_of"),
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
    old = store.manifest(earlier[-1])
    before = {part.as_of: part for part in old.partitions if part.model == model}
    changed = compare_partitions(store, old, manifest).changed
    revised = [p for p in manifest.partitions if p.model == model and (p.as_of, model) in changed]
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
        for name in ("summary", "accuracy", "curves", "deciles", "calibration")
    }
    if tables["summary"].is_empty():
        return None
    summary, accuracy = tables.pop("summary"), tables.pop("accuracy")
    if accuracy.is_empty():
        # A backtest of format 1.
        accuracy = BACKTEST_ACCURACY.complete(summary.with_columns(sample=pl.lit("common")))
    return {
        "computed_from": manifest.analyses["backtest_summary"].computed_from,
        "notes": _list_sentences(summary["note"]),
        "accuracy": accuracy.to_dicts(),
        "charts": {name: to_columns(rows) for name, rows in tables.items()},
    }


def _list_sentences(notes: pl.Series) -> list[str]:
    return list(
        dict.fromkeys(sentence for note in notes.drop_nulls() for sentence in re.split(r"(?<=\.) ", note))
    )


def to_columns(rows: pl.DataFrame) -> dict[str, list[Any]]:
    return rows.cast({pl.Date: pl.String}).to_dict(as_series=False)
