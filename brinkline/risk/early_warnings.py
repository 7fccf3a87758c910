"""The list of firms that need attention, as spells."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from brinkline.config.operations import EarlyWarnings
from brinkline.schema.doubts import IN_DOUBT
from brinkline.schema.risk import EARLY_WARNINGS
from brinkline.support.frames import split_rows
from brinkline.support.months import month_end
from brinkline.support.readable import spell_probability

# A rise is measured from the month's end so many months before.
RISE_MONTHS = 3
# A sector with fewer firms is compared with the market, and a market with fewer with nothing.
FEWEST_PEERS = 5
# A firm leaves below this share of the level that it would need to enter again.
RECOVERY = 0.5
# Enough to spread the cost of a query over, and few enough to keep a whole market's small.
DAYS_AT_ONCE = 48

Spell = dict[str, Any]


class Earlier(NamedTuple):
    """The list as it stood on a day."""

    day: date
    spells: pl.DataFrame


def find_spells(
    observed: Iterable[tuple[date, pl.DataFrame]],
    sectors: pl.DataFrame,
    rules: EarlyWarnings,
    earlier: Earlier | None = None,
) -> pl.DataFrame:
    """From the `firm_id`, `pd` and `doubt` of each day in turn. No `pd`, or one in doubt, is no recovery.

    Days up to that of `earlier` only serve to measure a rise from.
    """
    spells = earlier.spells.to_dicts() if earlier else []
    listed = {spell["firm_id"]: spell for spell in spells if spell["until"] is None}
    for day, rows, entrants in _add_entrants(iter(observed), sectors, rules):
        if earlier and day <= earlier.day:
            continue
        known = dict(
            rows.select("firm_id", pl.when(~IN_DOUBT).then("pd"))
            .filter(pl.col("firm_id").is_in(list(listed)))
            .iter_rows()
        )
        for firm, spell in list(listed.items()):
            limit = RECOVERY * min(spell["pd"], rules.pd_level)
            if firm not in known:
                listed.pop(firm).update(until=day, ending="It has had no price for a month.")
            elif known[firm] is not None and known[firm] < limit:
                ending = f"pd fell to {spell_probability(known[firm])}, below {spell_probability(limit)}."
                listed.pop(firm).update(until=day, ending=ending)
        for row in entrants.filter(~entrants["firm_id"].is_in(list(listed))).iter_rows(named=True):
            listed[row["firm_id"]] = _open_spell(row, day, rules)
            spells.append(listed[row["firm_id"]])
    return pl.DataFrame(spells, EARLY_WARNINGS.schema).sort(EARLY_WARNINGS.key)


def _add_entrants(
    observed: Iterator[tuple[date, pl.DataFrame]], sectors: pl.DataFrame, rules: EarlyWarnings
) -> Iterator[tuple[date, pl.DataFrame, pl.DataFrame]]:
    """Each day with its rows and its entrants. Of earlier days, only the last of recent months are held."""
    recent: dict[date, pl.DataFrame] = {}
    while days := dict(islice(observed, DAYS_AT_ONCE)):
        recent |= days
        entrants = split_rows(_find_entrants(recent, sectors, rules), "day", list(days))
        yield from zip(days, days.values(), entrants, strict=True)
        last_of_month = list({month_end(day): day for day in recent}.values())
        recent = {day: recent[day] for day in last_of_month[-RISE_MONTHS - 1 :]}


def _find_entrants(
    days: Mapping[date, pl.DataFrame], sectors: pl.DataFrame, rules: EarlyWarnings
) -> pl.DataFrame:
    """The rows of every day that call for a spell, unless the firm is listed already."""
    of_row = pl.Series("day", list(days)).gather(np.repeat(range(len(days)), [len(r) for r in days.values()]))
    rows = pl.concat(days.values(), rechunk=True).with_columns(of_row)
    last_of_month = {month_end(day): day for day in days}
    earlier = {day: last_of_month.get(month_end(day, -RISE_MONTHS)) for day in days}
    pd, growth = pl.col("pd"), pl.col("pd") / pl.col("before")
    has_peers = pl.col("sector").is_not_null() & (growth.count().over("day", "sector") >= FEWEST_PEERS)
    of_market = pl.when(growth.count() >= FEWEST_PEERS).then(growth.median()).otherwise(1).over("day")
    stands_out = (pd >= rules.rise_level) & (growth >= rules.rise * pl.col("usual").clip(1))
    return (
        rows.with_columns(then=pl.col("day").replace_strict(earlier, return_dtype=pl.Date))
        .join(rows.select("firm_id", then="day", before="pd"), on=["firm_id", "then"], how="left")
        .join(sectors, on="firm_id", how="left")
        .with_columns(
            usual=pl.when(has_peers).then(growth.median().over("day", "sector")).otherwise(of_market),
            has_peers=has_peers,
        )
        .filter((pd >= rules.pd_level) | stands_out)
        .with_columns(in_doubt=IN_DOUBT)
    )


def _open_spell(row: Mapping[str, Any], day: date, rules: EarlyWarnings) -> Spell:
    now, is_high = spell_probability(row["pd"]), row["pd"] >= rules.pd_level
    before = row["before"] and f"{spell_probability(row['before'])} in {month_end(day, -RISE_MONTHS):%Y-%m}"
    if is_high:
        earlier = f"; it was {before}" if before else ""
        reason = f"pd reached {now}, over {spell_probability(rules.pd_level)}{earlier}."
    else:
        peers = "its sector's" if row["has_peers"] else "the market's"
        reason = f"pd rose to {now} from {before}, while {peers} moved by a factor of {row['usual']:.1f}."
    if row["doubt"]:
        reason += f" In doubt: {row['doubt']}"
    spell = {name: row[name] for name in ("firm_id", "pd", "in_doubt")}
    return spell | {"since": day, "kind": "high_pd" if is_high else "sharp_rise", "reason": reason}
