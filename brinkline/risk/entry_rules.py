"""Which firms call for a place among the early warnings on a day, and why."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import islice
from typing import Any

import numpy as np
import polars as pl

from brinkline.config.operations import EarlyWarnings
from brinkline.risk import observations
from brinkline.support.frames import split_rows
from brinkline.support.months import month_end
from brinkline.support.readable import spell_probability

# A rise is measured from each of so many month ends. From one alone, a month's turn could make it.
RISE_MONTHS = 3
# A group with fewer firms gives way to the market, and a market with fewer is no measure.
FEWEST_PEERS = 5
# To stand out, a firm must also be among this riskiest share of its peers, or be the riskiest. Banks fail
# from lower levels than others, so more of them are watched.
RISKIEST_SHARE, RISKIEST_OF_FINANCIAL = 0.01, 0.05
FINANCIAL = "financial firms"


def group_peers(firms: pl.DataFrame) -> pl.DataFrame:
    """From the table firms: each one's `peers`. Financial firms are one group, and the rest go by sector."""
    is_financial = pl.coalesce("is_financial", pl.col("sic").is_between(6000, 6499))
    peers = pl.when(is_financial).then(pl.lit(FINANCIAL)).otherwise("firms in " + pl.col("sector"))
    return firms.select("firm_id", peers=peers).drop_nulls()


def add_entrants(
    observed: Iterable[tuple[date, pl.DataFrame]], peers: pl.DataFrame, rules: EarlyWarnings
) -> Iterator[tuple[date, pl.DataFrame, pl.DataFrame]]:
    """Each day with its rows and its entrants. Of earlier days, only the last of recent months are held."""
    coming, recent = iter(observed), dict[date, pl.DataFrame]()
    while days := dict(islice(coming, observations.DAYS_AT_ONCE)):
        recent |= days
        entrants = split_rows(_find_entrants(recent, peers, rules), "day", list(days))
        yield from zip(days, days.values(), entrants, strict=True)
        last_of_month = list({month_end(day): day for day in recent}.values())
        recent = {day: recent[day] for day in last_of_month[-RISE_MONTHS - 1 :]}


def _find_entrants(
    days: Mapping[date, pl.DataFrame], peers: pl.DataFrame, rules: EarlyWarnings
) -> pl.DataFrame:
    of_row = pl.Series("day", list(days)).gather(np.repeat(range(len(days)), [len(r) for r in days.values()]))
    rows = (
        pl.concat(days.values(), rechunk=True)
        .with_columns(of_row)
        .drop_nulls("pd")
        .join(peers, on="firm_id", how="left")
        .with_columns(peers=pl.when(pl.len().over("day", "peers") >= FEWEST_PEERS).then("peers"))
    )
    pd = pl.col("pd")
    share = pl.when(peers=FINANCIAL).then(RISKIEST_OF_FINANCIAL).otherwise(RISKIEST_SHARE)
    is_among_riskiest = pd.rank("min", descending=True) <= (share * pl.len()).ceil()
    rows = rows.with_columns(median=_among_peers(pd.median(), pd), is_top=_among_peers(is_among_riskiest, pd))
    is_above = (pd >= rules.peer_level) & (pd >= rules.peer_multiple * pl.col("median")) & pl.col("is_top")
    kind = (
        pl.when(pd >= rules.pd_level)
        .then(pl.lit("high_pd"))
        .when("has_risen")
        .then(pl.lit("sharp_rise"))
        .when(is_above)
        .then(pl.lit("above_peers"))
    )
    return (
        rows.filter(pd >= min(rules.pd_level, rules.rise_level, rules.peer_level))
        .join(_measure_rises(rows, list(days), rules), on=["day", "firm_id"], how="left")
        .with_columns(kind=kind)
        .drop_nulls("kind")
        .sort("day", "firm_id")
    )


def _among_peers(measure: pl.Expr, counted: pl.Expr) -> pl.Expr:
    """On each day, within the firm's group or else the market."""
    of_group, of_market = (
        pl.when(counted.count() >= FEWEST_PEERS).then(measure).over(keys)
        for keys in (["day", "peers"], ["day"])
    )
    return pl.coalesce(pl.when(pl.col("peers").is_not_null()).then(of_group), of_market)


def _measure_rises(rows: pl.DataFrame, days: list[date], rules: EarlyWarnings) -> pl.DataFrame:
    """For each firm and day, the rise that stands out most from that of its peers."""
    last_of_month, rises = {month_end(day): day for day in days}, []
    earlier, growth = rows.select("firm_id", then="day", before="pd"), pl.col("pd") / pl.col("before")
    for back in range(RISE_MONTHS, 0, -1):
        then = {day: last_of_month.get(month_end(day, -back)) for day in days}
        rises.append(
            rows.select(
                "day", "firm_id", "peers", "pd", then=pl.col("day").replace_strict(then, return_dtype=pl.Date)
            )
            .join(earlier, on=["firm_id", "then"])
            .with_columns(usual=_among_peers(growth.median(), growth).fill_null(1))
            .filter(pl.col("pd") >= min(rules.rise_level, rules.pd_level))
        )
    excess = growth / pl.col("usual").clip(1)
    return (
        pl.concat(rises)
        .sort(excess, descending=True, maintain_order=True)
        .unique(["day", "firm_id"], keep="first")
        .select(
            "day",
            "firm_id",
            "then",
            "before",
            "usual",
            has_risen=(excess >= rules.rise) & (pl.col("pd") >= rules.rise_level),
        )
    )


def spell_reason(row: Mapping[str, Any], rules: EarlyWarnings) -> str:
    """Of an entrant."""
    now, peers = spell_probability(row["pd"]), row["peers"] or "all firms"
    before = row["before"] and f"{spell_probability(row['before'])} in {row['then']:%Y-%m}"
    if row["kind"] == "high_pd":
        earlier = f"; it was {before}" if before and row["before"] < rules.pd_level else ""
        reason = f"pd reached {now}, over {spell_probability(rules.pd_level)}{earlier}."
    elif row["kind"] == "sharp_rise":
        reason = (
            f"pd rose to {now} from {before}, while that of {peers} moved by a factor of {row['usual']:.1f}."
        )
    else:
        reason = (
            f"pd reached {now}, {row['pd'] / row['median']:.0f} times the median of {peers} and among their "
            f"highest."
        )
    return reason + (f" In doubt: {row['doubt']}" if row["doubt"] else "")
