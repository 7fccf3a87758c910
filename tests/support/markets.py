"""The real markets that have their defaults, scored by the reference model alone."""

import warnings

import polars as pl

import brinkline
from brinkline.config.operations import EarlyWarnings
from brinkline.risk.defaults import list_known_defaults
from brinkline.risk.early_warnings import find_spells
from brinkline.risk.entry_rules import group_peers
from brinkline.schema.inputs import DEFAULTS, FIRMS


def read_market(folder):
    tables = {file.stem: pl.read_parquet(file) for file in folder.glob("*.parquet")}
    for name in ("rates", "firms", "defaults", "market"):
        if (file := folder / f"{name}.csv").exists():
            tables[name] = pl.read_csv(file, try_parse_dates=True, infer_schema_length=None)
    return tables


def score_market(folder, **options):
    """The rows of default_risk, the early warnings by month ends, and the input tables."""
    tables = read_market(folder)
    with warnings.catch_warnings(action="ignore", category=brinkline.DataWarning):
        rows = brinkline.score(**tables, income_months=3, use_history=False, **options).sort(
            "as_of", "firm_id"
        )
    months = (
        (as_of, own.select("firm_id", "pd", "doubt", "price_date"))
        for (as_of,), own in rows.group_by("as_of", maintain_order=True)
    )
    peers, defaults = group_peers(FIRMS.complete(tables["firms"])), DEFAULTS.complete(tables["defaults"])
    return rows, find_spells(months, peers, EarlyWarnings(), list_known_defaults(defaults)), tables


def list_members(spells, day):
    return set(spells.filter(pl.col("since") <= day, (pl.col("until") > day).fill_null(True))["firm_id"])
