"""The list of firms that need attention, as spells."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import polars as pl

from brinkline.config.operations import EarlyWarnings
from brinkline.schema.published import IN_DOUBT
from brinkline.schema.risk import EARLY_WARNINGS
from brinkline.support.months import month_end
from brinkline.support.readable import spell_probability

# A rise is measured from the month's end so many months before.
RISE_MONTHS = 3
# A sector with fewer firms is compared with the market, and a market with fewer with nothing.
FEWEST_PEERS = 5
# A firm leaves below this share of the level that it would need to enter again.
RECOVERY = 0.5

Spell = dict[str, Any]


def find_spells(
    observed: Iterable[tuple[date, pl.DataFrame]], sectors: pl.DataFrame, rules: EarlyWarnings
) -> pl.DataFrame:
    """From the `firm_id`, `pd` and `flags` of each day in turn. A firm with no `pd` stays as it was."""
    spells, listed, past = list[Spell](), dict[str, Spell](), dict[date, pl.DataFrame]()
    for day, rows in observed:
        past[month_end(day)] = rows.select("firm_id", before="pd")
        base = past.get(month_end(day, -RISE_MONTHS), past[month_end(day)].clear())
        known = dict(rows.filter(pl.col("firm_id").is_in(list(listed))).select("firm_id", "pd").iter_rows())
        for firm, spell in list(listed.items()):
            limit = RECOVERY * min(spell["pd"], rules.pd_level)
            if firm not in known:
                listed.pop(firm).update(until=day, ending="It has had no price for a month.")
            elif known[firm] is not None and known[firm] < limit:
                ending = f"pd fell to {spell_probability(known[firm])}, below {spell_probability(limit)}."
                listed.pop(firm).update(until=day, ending=ending)
        for row in _find_entrants(rows, base, sectors, rules).iter_rows(named=True):
            if row["firm_id"] not in listed:
                listed[row["firm_id"]] = _open_spell(row, day, rules)
                spells.append(listed[row["firm_id"]])
    return pl.DataFrame(spells, EARLY_WARNINGS.schema).sort(EARLY_WARNINGS.key)


def _find_entrants(
    rows: pl.DataFrame, base: pl.DataFrame, sectors: pl.DataFrame, rules: EarlyWarnings
) -> pl.DataFrame:
    pd, growth = pl.col("pd"), pl.col("pd") / pl.col("before")
    has_peers = pl.col("sector").is_not_null() & (growth.count().over("sector") >= FEWEST_PEERS)
    of_market = pl.when(growth.count() >= FEWEST_PEERS).then(growth.median()).otherwise(1)
    stands_out = (pd >= rules.rise_level) & (growth >= rules.rise * pl.col("usual").clip(1))
    return (
        rows.lazy()
        .join(base.lazy(), on="firm_id", how="left")
        .join(sectors.lazy(), on="firm_id", how="left")
        .with_columns(
            usual=pl.when(has_peers).then(growth.median().over("sector")).otherwise(of_market),
            has_peers=has_peers,
        )
        .filter((pd >= rules.pd_level) | stands_out)
        .with_columns(in_doubt=IN_DOUBT)
        .collect()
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
    if "price_leap" in row["flags"]:
        reason += " The price leapt that day, which may be a slip."
    spell = {name: row[name] for name in ("firm_id", "pd", "in_doubt")}
    return spell | {"since": day, "kind": "high_pd" if is_high else "sharp_rise", "reason": reason}
