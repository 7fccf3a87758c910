"""What a new version has to tell, against the one before."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

import polars as pl

from brinkline.config.operations import Alerts
from brinkline.schema.doubts import IN_DOUBT
from brinkline.schema.published import DD_EDF
from brinkline.schema.risk import EARLY_WARNINGS
from brinkline.store.alert_log import Alert
from brinkline.store.changes import find_revised_months
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.store.partitions import read_partition
from brinkline.support.months import month_end
from brinkline.support.readable import count

# A run that catches up on more months than this reports on the last of them only.
NEWS_MONTHS = 3
# The kinds that stay open while `find_lasting` gives them.
LASTING_KINDS = ("dd_crossed", "dd_fell", "firms_dropped", "ok_share_dropped")
# A DD must come back so far over the level, or one that hovers there would alert every other day.
DD_MARGIN = 0.25
REVIEW = "Review the exposure. `brinkline explain FIRM YYYY-MM` says what moved."
CHECK_DATA = "Check the data first: `brinkline explain FIRM YYYY-MM` says what is in doubt, and what to do."


def find_news(store: Store, old: Manifest, new: Manifest, rules: Alerts) -> Iterator[Alert]:
    model, last_seen = new.basis.models[0].name, old.partitions[-1].as_of
    yield from _find_revision(store, old, new)
    newest = new.partitions[-1].as_of
    for as_of in (month_end(newest, -back) for back in reversed(range(NEWS_MONTHS))):
        # The last month seen may have been a part of one, so what is new in it counts too.
        if as_of >= min(last_seen, newest):
            now, before = (_read_month(store, new, month, model) for month in (as_of, month_end(as_of, -1)))
            seen, seen_before = (
                _read_month(store, old, month, model) for month in (as_of, month_end(as_of, -1))
            )
            told = {alert.key for alert in _find_moves(seen, seen_before, rules)}
            yield from (alert for alert in _find_moves(now, before, rules) if alert.key not in told)
            yield from _find_drop(now, max(before, seen, key=_count_priced), as_of, rules.coverage_drop)
    if EARLY_WARNINGS.name in old.derived:
        yield from _find_list_changes(store, old, new, rules)


def find_lasting(store: Store, manifest: Manifest, rules: Alerts) -> Iterator[Alert]:
    """The news that still stands, by milder thresholds. The rest is over, and its return is news again."""
    model, newest = manifest.basis.models[0].name, manifest.partitions[-1].as_of
    months = [
        _read_month(store, manifest, month_end(newest, -back), model) for back in range(NEWS_MONTHS + 1)
    ]
    for back, (now, before) in enumerate(pairwise(months)):
        yield from _find_moves(now, before, rules, is_lasting=True)
        yield from _find_drop(now, before, month_end(newest, -back), rules.coverage_drop / 2)


def _find_list_changes(store: Store, old: Manifest, new: Manifest, rules: Alerts) -> Iterator[Alert]:
    was, now = (store.read_derived(side, EARLY_WARNINGS.name) for side in (old, new))
    if rules.watch_list is not None:
        was, now = (spells.filter(pl.col("firm_id").is_in(rules.watch_list)) for spells in (was, now))
    before, after = (spells.filter(pl.col("until").is_null()) for spells in (was, now))
    endings = {
        (firm, until): ending for firm, until, ending in now.select("firm_id", "until", "ending").iter_rows()
    }
    changes = {
        "warning_entered": after.join(before, on="firm_id", how="anti"),
        "warning_left": before.join(after, on="firm_id", how="anti"),
    }
    for kind, spells in changes.items():
        for spell in spells.sort("pd", "firm_id", descending=[True, False]).iter_rows(named=True):
            firm = spell["firm_id"]
            if kind == "warning_entered":
                message = f"{firm} entered the early warnings on {spell['since']}: {spell['reason']}"
            else:
                ends = [
                    (day, why) for (own, day), why in endings.items() if own == firm and day > spell["since"]
                ]
                when = (
                    "on {}: {}".format(*max(ends))
                    if ends
                    else f"of {spell['since']}, which the data no longer bear out."
                )
                message = f"{firm} left the early warnings {when}"
            yield Alert(
                key=f"{kind} {firm} {new.version}",
                kind=kind,
                firm_id=firm,
                as_of=new.partitions[-1].as_of,
                message=message,
                remedy=CHECK_DATA if spell["in_doubt"] else REVIEW,
                in_doubt=spell["in_doubt"],
            )


def _count_priced(rows: pl.DataFrame) -> int:
    return rows.filter(~pl.col("flags").list.contains("stale_price")).height


def _read_month(store: Store, manifest: Manifest, as_of: date, model: str) -> pl.DataFrame:
    found = (read_partition(store, p) for p in manifest.partitions if (p.as_of, p.model) == (as_of, model))
    return next(found, DD_EDF.schema.to_frame())


def _find_revision(store: Store, old: Manifest, new: Manifest) -> Iterator[Alert]:
    if revised := find_revised_months(store, old, new):
        months = sorted(set().union(*revised.values()))
        yield Alert(
            key=f"revision {new.version}",
            kind="history_revised",
            message=f"Version {new.version} revises {count(len(months), 'published month')} from "
            f"{months[0]:%Y-%m} to {months[-1]:%Y-%m}, in {', '.join(revised)}: {'; '.join(new.changes)}.",
            remedy=f"See what moved with `brinkline diff {old.version} {new.version}`.",
        )


def _find_drop(now: pl.DataFrame, before: pl.DataFrame, as_of: date, limit: float) -> Iterator[Alert]:
    if now.is_empty() or before.is_empty():
        return
    ok_now, ok_before = (rows.filter(status="ok").height / rows.height for rows in (now, before))
    priced_now, priced_before = _count_priced(now), max(_count_priced(before), 1)
    drops = {
        "firms_dropped": (
            1 - priced_now / priced_before,
            f"firms with a fresh price fell from {priced_before:,} to {priced_now:,}",
        ),
        "ok_share_dropped": (
            ok_before - ok_now,
            f"share of rows that are ok fell from {ok_before:.0%} to {ok_now:.0%}",
        ),
    }
    for kind, (drop, words) in drops.items():
        if drop > limit:
            yield Alert(
                key=f"{kind} {as_of}",
                kind=kind,
                as_of=as_of,
                message=f"In {as_of:%Y-%m} the {words}.",
                remedy="Check that the last files are complete. `brinkline explain` says what a firm lacks.",
            )


def _find_moves(
    now: pl.DataFrame, before: pl.DataFrame, rules: Alerts, *, is_lasting: bool = False
) -> Iterator[Alert]:
    both = now.join(before.select("firm_id", was="dd", was_in_doubt=IN_DOUBT), on="firm_id")
    both = both.with_columns(in_doubt=IN_DOUBT | pl.col("was_in_doubt")).sort("dd", "firm_id")
    if rules.watch_list is not None:
        both = both.filter(pl.col("firm_id").is_in(rules.watch_list))
    crossed = (pl.col("was") >= rules.dd_level) & (pl.col("dd") < rules.dd_level + DD_MARGIN * is_lasting)
    fall = pl.col("was") - pl.col("dd")
    fell = fall >= rules.dd_drop / 2 if is_lasting else ~crossed & (fall >= rules.dd_drop)
    moves = {
        "dd_crossed": (crossed, f"below {rules.dd_level:g}"),
        "dd_fell": (fell, f"by over {rules.dd_drop:g}"),
    }
    for kind, (applies, words) in moves.items():
        for row in both.filter(applies).iter_rows(named=True):
            flags = f" (flags: {', '.join(row['flags'])})" if row["flags"] else ""
            doubt = f" In doubt: {row['doubt']}" if row["doubt"] else ""
            yield Alert(
                key=f"{kind} {row['firm_id']} {row['as_of']}",
                kind=kind,
                firm_id=row["firm_id"],
                as_of=row["as_of"],
                message=f"{row['firm_id']}: DD under {row['model']} fell {words} in {row['as_of']:%Y-%m}, "
                f"from {row['was']:.2f} to {row['dd']:.2f}{flags}.{doubt}",
                remedy=CHECK_DATA if row["in_doubt"] else REVIEW,
                in_doubt=row["in_doubt"],
            )
