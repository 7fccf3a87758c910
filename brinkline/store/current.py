"""Each firm's current figure: its newest, whatever the calendar. And the firms that have none."""

from datetime import date

import polars as pl

from brinkline.schema.doubts import DOUBTS
from brinkline.schema.published import LOST_FIGURES
from brinkline.schema.risk import DEFAULT_RISK, KNOWN_DEFAULTS
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.store.partitions import read_partitions
from brinkline.support.months import month_end, months_before

KEY = ["firm_id", "as_of"]
# A firm without prices is still shown for as long as its last `pd` looked ahead.
LOST_MONTHS = 12
# How far back its last `pd` is sought.
SOUGHT_MONTHS = 60
IS_MONTHLY = pl.col("flags").list.contains("monthly_prices")
REASONS = {
    "stale_fundamentals": "Its last balance sheet or share count is over 18 months old.",
    "missing_input": "It lacks a balance sheet, a market value or a rate.",
    "short_history": "It has too few prices.",
    "invalid_input": "Its prices do not move, or cannot be used.",
    "not_converged": "The solver found no answer for it.",
}


def read_current_dd(store: Store, manifest: Manifest, columns: list[str] | None = None) -> pl.DataFrame:
    """Under the headline model. `columns` come after the key, `price_date` and `flags`.

    A firm with no price in the newest month keeps its row of the month before until its last price is a
    month older than the newest of any firm. With monthly prices it keeps it for all of that month.
    """
    headline, newest = manifest.headline, manifest.partitions[-1].as_of
    parts = [headline[as_of] for as_of in (month_end(newest, -1), newest) if as_of in headline]
    rows = read_partitions(store, parts, None if columns is None else [*KEY, "price_date", "flags", *columns])
    is_recent = pl.col("price_date") > months_before(find_newest_day(rows), 1)
    return rows.unique("firm_id", keep="last").filter(is_recent | IS_MONTHLY).sort("firm_id")


def find_newest_day(rows: pl.DataFrame) -> date:
    day: date = rows.select(pl.max("price_date")).item()
    return day


def find_current(store: Store, manifest: Manifest) -> pl.DataFrame:
    """The `firm_id` and `as_of` of the current rows."""
    return read_current_dd(store, manifest, []).select(KEY)


def read_current(store: Store, manifest: Manifest, name: str, current: pl.DataFrame) -> pl.DataFrame:
    """The rows of a monthly table that `current` has the keys of, by firm."""
    rows = store.read_derived(manifest, name, set(current["as_of"]))
    return rows.join(current, on=KEY, how="semi").sort("firm_id", maintain_order=True)


def read_current_risk(store: Store, manifest: Manifest) -> pl.DataFrame:
    rows = read_current(store, manifest, DEFAULT_RISK.name, find_current(store, manifest))
    return blank_defaulted(rows, store.read_derived(manifest, KNOWN_DEFAULTS.name))


def blank_defaulted(risk: pl.DataFrame, defaults: pl.DataFrame) -> pl.DataFrame:
    """Of rows of default_risk. Shares often stop trading before the default, so its month has no row."""
    has_failed = pl.col("firm_id").is_in(defaults["firm_id"].implode())
    kept = {*KEY, "status", "flags", "price_date", "available_at"}
    return risk.with_columns(
        *(pl.when(~has_failed).then(name) for name in risk.columns if name not in kept),
        status=pl.when(has_failed).then(pl.lit("defaulted")).otherwise("status"),
        flags=pl.when(has_failed).then(pl.lit([], pl.List(pl.String))).otherwise("flags"),
    )


def read_names(store: Store, manifest: Manifest) -> pl.DataFrame:
    """The `firm_id`, `name` and `sector` of the firms that have any."""
    return store.read_table(manifest.findings.tables["firms"]).select("firm_id", "name", "sector")


def list_lost(store: Store, manifest: Manifest, months: int = SOUGHT_MONTHS) -> pl.DataFrame:
    """The rows of lost_figures, the highest last `pd` first."""
    parts, current = manifest.derived.get(DEFAULT_RISK.name, [])[-months:], find_current(store, manifest)
    rows = store.read_parts(DEFAULT_RISK, parts, [*KEY, "status", "doubt", "price_date", "pd", "grade"])
    last_figures = (
        rows.drop_nulls("pd")
        .unique("firm_id", keep="last")
        .select("firm_id", last_pd="pd", last_grade="grade", last_pd_date="price_date")
    )
    defaults = store.read_derived(manifest, KNOWN_DEFAULTS.name)
    status = (
        pl.when(pl.col("known").is_not_null())
        .then(pl.lit("defaulted"))
        .when(pl.col("firm_id").is_in(current["firm_id"].implode()))
        .then("status")
        .otherwise(pl.lit("no_price"))
    )
    lost = (
        rows.filter(pl.col("as_of") > month_end(manifest.partitions[-1].as_of, -LOST_MONTHS))
        .unique("firm_id", keep="last")
        .join(defaults, on="firm_id", how="left")
        .with_columns(status=status)
        .filter(pl.col("status") != "ok")
        .join(last_figures, on="firm_id", how="left")
        .join(read_names(store, manifest), on="firm_id", how="left")
        .with_columns(reason=_spell_reason())
    )
    return LOST_FIGURES.complete(lost).sort("last_pd", "firm_id", descending=[True, False], nulls_last=True)


def _spell_reason() -> pl.Expr:
    status, doubt = pl.col("status"), pl.col("doubt").str.to_lowercase()
    return (
        pl.when(status == "defaulted")
        .then(pl.format("It defaulted on {}.", "date").fill_null("It defaults within this month."))
        .when(status == "no_price")
        .then(pl.format("It has had no price since {}.", "price_date"))
        .when((status == "invalid_input") & doubt.str.contains(DOUBTS["no_fx"].clause, literal=True))
        .then("doubt")
        .otherwise(status.replace_strict(REASONS, default=None, return_dtype=pl.String))
    )
