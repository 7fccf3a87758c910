"""What the report shows of the newest day: the early warnings, the week's moves and what is behind them."""

from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from brinkline.risk.attribution import split_moves
from brinkline.risk.context import read_own
from brinkline.risk.terms import TERMS, add_terms
from brinkline.risk.weights import has_these_weights
from brinkline.schema.risk import DAILY_RISK, DEFAULT_RISK, EARLY_WARNINGS, RISK_INPUTS
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.support.months import month_end

WEEK = timedelta(7)
DAYS_SHOWN, LOST_SHOWN = 70, 200
# A daily pd is packed as -ln(pd) in such steps, which is good to 0.02%. 0 stands for none.
STEPS = 4000


def read_days(store: Store, manifest: Manifest) -> pl.DataFrame:
    parts = manifest.derived.get(DAILY_RISK.name, [])[-DAYS_SHOWN:]
    return store.read_parts(DAILY_RISK, parts).select("firm_id", "date", "pd")


def pack_days(daily: pl.DataFrame, firm_ids: pl.Series) -> tuple[list[str], bytes]:
    """The days, and [firm, day]."""
    days, rows = (
        daily["date"].unique().sort(),
        daily.drop_nulls().filter(pl.col("firm_id").is_in(firm_ids.implode())),
    )
    packed = np.zeros((len(firm_ids), len(days)), "<u2")
    places = firm_ids.search_sorted(rows["firm_id"]).to_numpy(), days.search_sorted(rows["date"]).to_numpy()
    packed[places] = np.clip(np.round(-STEPS * np.log(rows["pd"].to_numpy())), 1, 2**16 - 1)
    return days.cast(pl.String).to_list(), packed.tobytes()


def add_morning(store: Store, manifest: Manifest, firms: pl.DataFrame, daily: pl.DataFrame) -> pl.DataFrame:
    """The firms with any open spell, their pd of a week ago, and each term's factor on it in a month."""
    spells = store.read_derived(manifest, EARLY_WARNINGS.name).filter(pl.col("until").is_null())
    earlier = daily.filter(pl.col("date") <= pl.col("date").max() - WEEK).filter(
        pl.col("date") == pl.col("date").max()
    )
    for rows in (
        spells.select("firm_id", "since", "reason"),
        earlier.select("firm_id", pd_week_ago="pd"),
        _split_last_month(store, manifest),
    ):
        firms = firms.join(rows, on="firm_id", how="left", maintain_order="left")
    return firms


def _split_last_month(store: Store, manifest: Manifest) -> pl.DataFrame:
    month, names = manifest.partitions[-1].as_of, {name: f"by_{name}" for name in TERMS}
    found = [pl.DataFrame(schema={"firm_id": pl.String} | dict.fromkeys(names.values(), pl.Float64))]
    if has_these_weights(manifest):
        months = [month, month_end(month, -1)]
        risk = store.read_derived(manifest, DEFAULT_RISK.name, months).filter(status="ok")
        inputs = store.read_derived(manifest, RISK_INPUTS.name, months)
        terms = add_terms(
            inputs.join(risk.select(*DEFAULT_RISK.key, "market_volatility"), on=DEFAULT_RISK.key)
        )
        now, before = (terms.filter(as_of=as_of) for as_of in months)
        own = read_own(store, manifest, month)
        for (basis,), end in now.join(before, on="firm_id", how="semi").group_by("basis"):
            start = end.select("firm_id").join(before, on="firm_id", maintain_order="left")
            factors = split_moves(start, end, str(basis), own).drop("start").rename(names, strict=False)
            found.append(factors.select(pl.all().round(3)).with_columns(end["firm_id"]))
    return pl.concat(found, how="diagonal")


def describe_list(firms: pl.DataFrame, lost: pl.DataFrame, day: date | None, month: date) -> dict[str, Any]:
    """With no daily rows, the newest step is the month."""
    listed = (
        firms.drop_nulls("since")
        .join(lost.select("firm_id", "last_pd", why_lost="reason"), on="firm_id", how="left")
        .with_columns(pd=pl.when("is_current").then("pd"))
        .sort("pd", "last_pd", "firm_id", descending=[True, True, False], nulls_last=True)
    )
    after = day - WEEK if day else month_end(month, -1)
    return {"listed": listed.to_dicts(), "entered": listed.filter(pl.col("since") > after).to_dicts()}


def describe_lost(lost: pl.DataFrame) -> dict[str, Any]:
    """The defaults, the newest first, and the other firms that once had a `pd`, the highest first."""
    has_failed = pl.col("status") == "defaulted"
    others = lost.filter(~has_failed)
    return {
        "defaulted": lost.filter(has_failed)
        .sort("reason", "firm_id", descending=True)
        .head(LOST_SHOWN)
        .to_dicts(),
        "defaults": lost.height - others.height,
        "others": others.drop_nulls("last_pd").head(LOST_SHOWN).to_dicts(),
        "once_rated": others["last_pd"].count(),
        "never_rated": others["last_pd"].null_count(),
    }
