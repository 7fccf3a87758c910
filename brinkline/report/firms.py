"""What the report shows of the firms: each one's last figures, and as much history as fits."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from brinkline.schema.derived import CALIBRATED_EDF
from brinkline.schema.risk import DEFAULT_RISK, KNOWN_DEFAULTS
from brinkline.store.current import blank_defaulted, find_current
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.store.partitions import in_batches, read_partitions
from brinkline.support.months import month_end

# Single-precision figures of history that, packed, leave the file small enough for e-mail.
MOST_FIGURES = 1_700_000
# Whole rows are read in small batches, since only a little of each is kept.
MONTHS_AT_ONCE, ROWS_AT_ONCE = 24, 100_000
LIKELIHOOD_MODELS = ("mle", "mle_survival", "barrier")
HEADLINE_COLUMNS = ("firm_id", "as_of", "status", "dd", "dd_se", "asset_value", "default_point")


@dataclass(frozen=True)
class History:
    """`figures[series, firm, month]`, with NaN for no value. A series is a model and a column."""

    months: list[date]
    series: list[tuple[str, str]]
    figures: np.ndarray


def read_headline(store: Store, manifest: Manifest) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A few columns of the headline model's every row, and the whole of each firm's last row."""
    briefs, lasts = [], []
    for batch in in_batches(manifest.headline.values(), ROWS_AT_ONCE):
        rows = read_partitions(store, batch)
        briefs.append(rows.select(HEADLINE_COLUMNS))
        lasts.append(rows.filter(pl.col("firm_id").is_last_distinct()))
    return pl.concat(briefs), pl.concat(lasts).unique("firm_id", keep="last").sort("firm_id")


def read_risk(store: Store, manifest: Manifest, last: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """As `read_headline`, of default_risk. A version of format 1 has none."""
    parts, key = manifest.derived.get(DEFAULT_RISK.name, []), DEFAULT_RISK.key
    briefs, lasts = [], []
    for start in range(0, max(len(parts), 1), MONTHS_AT_ONCE):
        rows = store.read_parts(DEFAULT_RISK, parts[start : start + MONTHS_AT_ONCE])
        briefs.append(rows.select(*key, "pd"))
        lasts.append(rows.join(last, on=key, how="semi"))
    defaults = store.read_derived(manifest, KNOWN_DEFAULTS.name)
    own = blank_defaulted(pl.concat(lasts), defaults).drop("price_date", "available_at")
    return pl.concat(briefs), own.rename({"status": "pd_status", "flags": "pd_flags", "doubt": "pd_doubt"})


def describe_firms(store: Store, manifest: Manifest, brief: pl.DataFrame, last: pl.DataFrame) -> pl.DataFrame:
    """`last` with names, the moves since the month before, the calibrated EDF, files and any default."""
    tables, keys = manifest.findings.tables, ["firm_id", "as_of"]
    before = brief.select(
        "firm_id", pl.col("as_of").dt.offset_by("1d").dt.month_end(), dd_before="dd", pd_before="pd"
    ).join(last, on=keys, how="semi")
    calibrated = _read_calibrated(store, manifest, set(last["as_of"]))
    place = (
        pl.when(pl.col("input") == "prices").then("file").otherwise(pl.format("{}, line {}", "file", "line"))
    )
    files = (
        store.read_table(tables["firm_files"])
        .group_by("firm_id", price_date="last_date")
        .agg(
            place.filter(pl.col("input") == name).first().alias(f"{name}_file")
            for name in ("prices", "sheet", "rate")
        )
    )
    defaults = store.read_table(tables["defaults"]).group_by("firm_id").agg(defaulted=pl.col("date").min())
    return (
        last.join(
            store.read_table(tables["firms"]).select("firm_id", "name", "sector"), on="firm_id", how="left"
        )
        .join(before, on=keys, how="left")
        .join(calibrated.join(last, on=keys, how="semi"), on=keys, how="left")
        .join(files, on=["firm_id", "price_date"], how="left")
        .join(defaults, on="firm_id", how="left")
        .with_columns(
            is_current=pl.col("firm_id").is_in(find_current(store, manifest)["firm_id"].implode()),
            has_failed=pl.col("pd_status").eq_missing("defaulted"),
            move=pl.col("dd") - pl.col("dd_before"),
            flags=pl.when(pl.col("pd").is_null()).then("flags").otherwise("pd_flags"),
            dd_flags="flags",
            doubt=pl.when(pl.col("pd").is_null()).then("doubt").otherwise("pd_doubt"),
            dd_doubt="doubt",
        )
        .sort("firm_id")
    )


def gather_history(store: Store, manifest: Manifest, brief: pl.DataFrame, firm_ids: pl.Series) -> History:
    models = manifest.basis.models
    headline, calibrated = models[0].name, CALIBRATED_EDF.name in manifest.derived
    series = [(model.name, "dd") for model in models] + [
        (headline, "asset_value"),
        (headline, "default_point"),
        (headline, "pd"),
    ]
    series += [(model.name, "dd_se") for model in models if model.base in LIKELIHOOD_MODELS]
    series += [(headline, "calibrated")] if calibrated else []
    sizes = brief.group_by("as_of").len().sort("as_of", descending=True)
    fitting = sizes.filter(
        (pl.col("len").cum_sum() * len(series) <= MOST_FIGURES) | (pl.int_range(pl.len()) == 0)
    )
    months = fitting["as_of"].sort()
    figures = np.full((len(series), len(firm_ids), len(months)), np.nan, np.float32)

    def fill(model: str, rows: pl.DataFrame) -> None:
        rows = rows.filter(
            pl.col("firm_id").is_in(firm_ids.implode()), pl.col("as_of").is_in(months.implode())
        )
        places = (
            firm_ids.search_sorted(rows["firm_id"]).to_numpy(),
            months.search_sorted(rows["as_of"]).to_numpy(),
        )
        for nth, (name, column) in enumerate(series):
            if name == model and column in rows.columns:
                figures[nth][places] = rows[column].cast(pl.Float32).to_numpy()

    fill(headline, brief)
    for model in models[1:]:
        parts = [part for part in manifest.partitions if part.model == model.name and part.as_of >= months[0]]
        columns = ["firm_id", "as_of", *(column for name, column in series if name == model.name)]
        fill(model.name, read_partitions(store, parts, columns))
    if calibrated:
        fill(headline, _read_calibrated(store, manifest, set(months)))
    return History(months.to_list(), series, figures)


def trace_trend(brief: pl.DataFrame, firm: dict[str, Any]) -> str:
    """The points of a small line of the last twelve months' pd on a log scale, in a box of 100 by 24."""
    rows = brief.filter(pl.col("as_of") > month_end(firm["as_of"], -12), firm_id=firm["firm_id"])
    rows = rows.select("as_of", risk=pl.col("pd").log() if firm["pd"] else -pl.col("dd")).drop_nulls()
    risk, days = rows["risk"].to_numpy(), (rows["as_of"] - firm["as_of"]).dt.total_days().to_numpy()
    # A line that moves by less than a factor of e stays flat, and does not fill the box.
    heights = 22 - 20 * (risk - risk.min()) / max(np.ptp(risk), 1)
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(98 + days * 96 / 337, heights, strict=True))


def _read_calibrated(store: Store, manifest: Manifest, months: set[date]) -> pl.DataFrame:
    wanted, headline = sorted(months), manifest.basis.models[0].name
    return pl.concat(
        store.read_derived(manifest, CALIBRATED_EDF.name, wanted[start : start + MONTHS_AT_ONCE])
        .filter(model=headline)
        .select("firm_id", "as_of", calibrated="edf")
        for start in range(0, len(wanted), MONTHS_AT_ONCE)
    )
