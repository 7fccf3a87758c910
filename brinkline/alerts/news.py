"""What a new version has to tell about the data and the model."""

from collections.abc import Iterator

import polars as pl

from brinkline.alerts.comparing import Step
from brinkline.schema.risk import DEFAULT_RISK
from brinkline.store.alert_log import Alert
from brinkline.store.changes import find_revised_months, has_new_weights
from brinkline.store.current import IS_MONTHLY, find_newest_day, read_current_dd
from brinkline.store.partitions import read_partitions
from brinkline.support.months import month_end
from brinkline.support.readable import count

# Each is told once, and again only after it has fallen below half of its threshold.
COVERAGE_KINDS = ("firms_dropped", "ok_share_dropped")
FRESH_DAYS = 7


def find_revision(step: Step) -> Iterator[Alert]:
    """New weights revise every month of default_risk, and have an alert of their own."""
    old, new = step.old, step.new
    revised = find_revised_months(step.store, old, new)
    if has_new_weights(old, new):
        revised.pop(DEFAULT_RISK.name, None)
    if revised:
        months = sorted(set().union(*revised.values()))
        yield Alert(
            key=f"revision {new.version}",
            kind="history_revised",
            message=f"Version {new.version} revises {count(len(months), 'published month')} from "
            f"{months[0]:%Y-%m} to {months[-1]:%Y-%m}, in {', '.join(revised)}: {'; '.join(new.changes)}.",
            remedy=f"See what moved with `brinkline diff {old.version} {new.version}`.",
        )


def find_drops(step: Step) -> list[tuple[Alert, float]]:
    """How far coverage is below that of the last run or of the last month's end, with the alert for that."""
    store, as_of = step.store, step.new.partitions[-1].as_of
    now, seen = (read_current_dd(store, side, ["status"]) for side in (step.new, step.old))
    last_month = filter(None, [step.new.headline.get(month_end(as_of, -1))])
    earlier = [rows for rows in (seen, read_partitions(store, last_month, now.columns)) if rows.height]
    priced_now, priced_before = _count_fresh(now), max(1, *map(_count_fresh, earlier))
    ok_now, *ok_before = (rows.filter(status="ok").height / rows.height for rows in (now, *earlier))
    drops = (
        (
            1 - priced_now / priced_before,
            f"firms with a fresh price fell from {priced_before:,} to {priced_now:,}",
        ),
        (max(ok_before) - ok_now, f"share of firms with a DD fell from {max(ok_before):.0%} to {ok_now:.0%}"),
    )
    remedy = "Check that the last files are complete. The table lost_figures says what each firm lacks."
    return [
        (
            Alert(
                key=kind,
                kind=kind,
                as_of=as_of,
                message=f"By {find_newest_day(now)} the {words}.",
                remedy=remedy,
            ),
            drop,
        )
        for kind, (drop, words) in zip(COVERAGE_KINDS, drops, strict=True)
    ]


def _count_fresh(rows: pl.DataFrame) -> int:
    """A monthly price is fresh until other firms have the next one."""
    day = pl.col("price_date")
    age = (day.max().over(IS_MONTHLY) - day).dt.total_days()
    return rows.filter(age <= FRESH_DAYS * (1 + pl.col("flags").list.contains("weekly_prices"))).height
