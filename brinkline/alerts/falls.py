"""Falls in DD, under the headline model. Each is measured from figures that were published."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import polars as pl

from brinkline.alerts.comparing import Step
from brinkline.risk.observations import Observations, keep_newest, list_corrected
from brinkline.schema.risk import KNOWN_DEFAULTS
from brinkline.store.alert_log import Alert, AlertLog
from brinkline.store.manifest import Manifest
from brinkline.store.partitions import read_partition
from brinkline.support.months import month_end, months_before

# A DD must come back so far over the level, or one that hovers there would alert every other day.
DD_MARGIN = 0.25
# Above this a DD swings by several points with no change in credit, so a fall must be larger in proportion.
SAFE_DD = 8.0
COLUMNS = ("firm_id", "dd", "doubt", "price_date")


def find_falls(step: Step, log: AlertLog) -> Iterator[Alert]:
    """It also closes the `dd_crossed` of each firm that has come back."""
    if not step.before.days:
        return
    told: dict[str, list[Alert]] = {}
    for alert in log.alerts:
        if alert.kind in ("dd_crossed", "dd_fell"):
            told.setdefault(str(alert.firm_id), []).append(alert)
    defaults = step.store.read_derived(step.new, KNOWN_DEFAULTS.name)
    paths = step.keep_watched(_read_paths(step)).join(
        defaults, on="firm_id", how="anti", maintain_order="left"
    )
    dd, rules = pl.col("dd"), step.rules
    may_move = (dd.max() - dd.min() >= rules.dd_drop) | (dd.min() < rules.dd_level)
    paths = paths.filter(may_move.over("firm_id") | pl.col("firm_id").is_in(list(told)))
    found = (
        alert
        for path in paths.filter(pl.col("is_new").any().over("firm_id")).partition_by("firm_id")
        for alert in _follow(step, path.to_dicts(), told.get(path["firm_id"][0], []))
    )
    yield from sorted(found, key=lambda alert: (alert.date, alert.kind, alert.firm_id))


def _read_paths(step: Step) -> pl.DataFrame:
    """Each firm's DD in order: the month before the last run, what that run saw, and what `is_new`."""
    before, now = step.before, step.now
    seen = min(before.newest, now.newest)
    shown, again = (
        _read_current(step.old, before, before.cover(seen)),
        _read_current(step.new, now, now.cover(seen)),
    )
    has_files = not step.new.basis.is_only_set_otherwise(step.old.basis)
    if not has_files or _describe_model(step.old, before) != _describe_model(step.new, now):
        # What the last run saw is no measure, unless a firm's own data have moved it more.
        is_news = pl.col("firm_id").is_in(list(now.list_refiled(before, seen)) if has_files else [])
        shown, seen = pl.concat([shown.filter(is_news), again.filter(~is_news)]), now.cover(seen)
    is_due = pl.col("firm_id").is_in(list(list_corrected(shown, again, seen)))
    opening = months_before(max(seen, step.first_day), 1)
    frames, last = [shown.with_columns(day=seen, is_new=False)], date.min
    for day, rows in _read_days(step.new, now, [day for day in now.days if day >= opening and day != seen]):
        fresh = rows.filter(pl.col("price_date") > max(last, seen if day > seen else last))
        frames.append(fresh.with_columns(day=day, is_new=day > seen and day >= step.first_day))
        last = day
    # What came late is news of the newest day.
    frames.append(
        _read_current(step.new, now, now.newest).filter(is_due).with_columns(day=now.newest, is_new=True)
    )
    return pl.concat(frames).drop_nulls("dd").sort("day", maintain_order=True)


def _read_current(manifest: Manifest, observed: Observations, day: date) -> pl.DataFrame:
    return keep_newest(rows for _, rows in _read_days(manifest, observed, observed.list_carried(day)))


def _describe_model(manifest: Manifest, observed: Observations) -> tuple[object, ...]:
    part = manifest.headline[manifest.partitions[-1].as_of]
    basis = manifest.bases[part.basis]
    return [model for model in basis.models if model.name == part.model], basis.revision, bool(observed.daily)


def _read_days(
    manifest: Manifest, observed: Observations, days: Sequence[date]
) -> Iterator[tuple[date, pl.DataFrame]]:
    """The daily rows have the doubts about `pd`. Those about DD alone are in the month's rows."""
    headline = manifest.headline
    months = {
        as_of: read_partition(observed.store, headline[as_of], COLUMNS) for as_of in set(map(month_end, days))
    }
    # Its DD is known only by month.
    by_day = observed.daily if manifest.basis.models[0].base != "implied_vol" else {}
    daily = dict(observed.read([day for day in days if day in by_day], "dd"))
    for day in days:
        month = months[month_end(day)]
        if day not in daily:
            yield day, month.filter(pl.col("price_date") <= day)
            continue
        of_dd = month.filter(pl.col("price_date") <= day).select("firm_id", of_dd="doubt")
        rows = daily[day].join(of_dd, on="firm_id", how="left", maintain_order="left")
        yield day, rows.with_columns(doubt=pl.coalesce("of_dd", "doubt")).select(COLUMNS)


def _follow(step: Step, path: Sequence[dict[str, Any]], told: Sequence[Alert]) -> Iterator[Alert]:
    """A fall is measured from the highest DD of the last month, or since the last fall that was told."""
    level, model = step.rules.dd_level, step.new.basis.models[0].name
    last_told = max((alert.date for alert in told if alert.date), default=date.min)
    crossings = [alert for alert in told if alert.kind == "dd_crossed" and alert.is_open]
    for place, row in enumerate(path):
        day, dd = row["day"], row["dd"]
        if not place or path[place - 1]["day"] < last_told:
            continue
        while crossings and row["is_new"] and dd >= level + DD_MARGIN:
            crossings.pop().is_open = False
        opening = max(last_told, months_before(day, 1))
        recent = [own for own in path[: place - 1] if own["day"] >= opening] + [path[place - 1]]
        peak = max(recent, key=lambda own: (own["doubt"] is None, own["dd"]))
        if dd < level <= recent[-1]["dd"] and not crossings:
            kind, words = "dd_crossed", f"below {level:g}"
        elif dd < recent[-1]["dd"] and peak["dd"] - dd >= step.rules.dd_drop * max(peak["dd"] / SAFE_DD, 1):
            kind, words = "dd_fell", f"by {peak['dd'] - dd:.1f}"
        else:
            continue
        # A fall from before the first run was never told, and is no news now.
        last_told = day
        if not row["is_new"]:
            continue
        doubt = row["doubt"] or peak["doubt"]
        start = (
            f"{peak['dd']:.2f} on {peak['price_date']}"
            if peak["price_date"] < row["price_date"]
            else f"{peak['dd']:.2f} before late or corrected data"
        )
        words = f"fell {words} in DD under {model} on {day}, to {dd:.2f} from {start}."
        alert = step.tell(
            kind, row["firm_id"], day, words + f" In doubt: {doubt}" * bool(doubt), in_doubt=bool(doubt)
        )
        crossings += [alert] * (kind == "dd_crossed")
        yield alert
