"""Falls in DD, under the headline model. Each is measured from figures that were published."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import polars as pl

from brinkline.alerts.comparing import Step
from brinkline.risk.observations import Observations, list_corrected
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
    if not step.before.days or step.now.newest < step.before.newest:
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
    now, seen = step.now, step.before.newest
    ((_, again),) = _read_days(step.new, now, [now.cover(seen)])
    if _describe_model(step.old, step.before) == _describe_model(step.new, now):
        ((_, shown),) = _read_days(step.old, step.before, [seen])
    else:
        shown, seen = again, now.cover(seen)
    corrected = list(list_corrected(shown, again.filter(pl.col("price_date") <= seen)))
    opening = months_before(max(seen, step.first_day), 1)
    frames, last = [shown.with_columns(day=seen, is_new=False)], date.min
    for day, rows in _read_days(step.new, now, [day for day in now.days if day >= opening]):
        is_due = pl.col("firm_id").is_in(corrected if day == now.newest else [])
        is_fresh = (pl.col("price_date") > max(last, seen if day > seen else last)) & (day != seen)
        is_new = is_due | (day > seen and day >= step.first_day)
        frames.append(rows.filter(is_fresh | is_due).with_columns(day=day, is_new=is_new))
        last = day
    return pl.concat(frames).drop_nulls("dd").sort("day", maintain_order=True)


def _describe_model(manifest: Manifest, observed: Observations) -> tuple[object, ...]:
    """Under another model, what the last run saw is no measure."""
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
        if not (place and row["is_new"] and day >= last_told):
            continue
        while crossings and dd >= level + DD_MARGIN:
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
        doubt = row["doubt"] or peak["doubt"]
        start = (
            f"{peak['dd']:.2f} on {peak['day']}"
            if peak["day"] < day
            else f"{peak['dd']:.2f} before a correction"
        )
        words = f"fell {words} in DD under {model} on {day}, to {dd:.2f} from {start}."
        alert = step.tell(
            kind, row["firm_id"], day, words + f" In doubt: {doubt}" * bool(doubt), in_doubt=bool(doubt)
        )
        crossings += [alert] * (kind == "dd_crossed")
        last_told = day
        yield alert
