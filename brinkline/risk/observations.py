"""The days on which a version's firms are looked at: its daily rows, and month ends where it has none."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby

import polars as pl

from brinkline.schema.columns import Table
from brinkline.schema.risk import DAILY_RISK, DEFAULT_RISK
from brinkline.store.current import find_newest_day
from brinkline.store.folder import Store
from brinkline.store.manifest import Part
from brinkline.store.rounding import find_changes
from brinkline.support.frames import split_rows
from brinkline.support.months import month_end

# Enough to spread the cost of a query over, and few enough to keep a whole market's small.
DAYS_AT_ONCE = 48
COLUMNS = ("firm_id", "status", "pd", "doubt", "price_date")


class Observations:
    """`days` has each day's part, in order. A newest month without daily rows is dated by its last price."""

    def __init__(self, store: Store, derived: Mapping[str, Sequence[Part]]) -> None:
        self.store, months = store, derived.get(DEFAULT_RISK.name, [])
        self._months = months
        self.daily = {part.as_of: part for part in derived.get(DAILY_RISK.name, [])}
        covered = set(map(month_end, self.daily))
        days = {part.as_of: part for part in months if part.as_of not in covered}
        if months and months[-1].as_of in days:
            priced = store.read_parts(DEFAULT_RISK, months[-1:], ["price_date"])
            days[find_newest_day(priced)] = days.pop(months[-1].as_of)
        self.days = dict(sorted((days | self.daily).items()))
        self.newest = max(self.days, default=date.min)

    def cover(self, day: date) -> date:
        """The first of the days from `day` on, or else the newest."""
        return next((own for own in self.days if own >= day), self.newest)

    def read(self, days: Iterable[date], *more: str) -> Iterator[tuple[date, pl.DataFrame]]:
        """Each day with its `COLUMNS`, and `more`."""
        for is_daily, run in groupby(days, self.daily.__contains__):
            alike = list(run)
            for at in range(0, len(alike), DAYS_AT_ONCE):
                yield from self._read(
                    DAILY_RISK if is_daily else DEFAULT_RISK, alike[at : at + DAYS_AT_ONCE], more
                )

    def on(self, day: date, *more: str) -> pl.DataFrame:
        return next(self.read([day], *more))[1]

    def list_carried(self, day: date) -> list[date]:
        """The last day of the month before, whose rows stand for firms with none since; and the day."""
        return [*[own for own in self.days if month_end(own) == month_end(day, -1)][-1:], day]

    def current_on(self, day: date) -> pl.DataFrame:
        return keep_newest(rows for _, rows in self.read(self.list_carried(day)))

    def list_refiled(self, earlier: "Observations", day: date) -> set[str]:
        """The firms with a filing or a price of up to `day` that the `earlier` version lacked."""
        columns, months = ["firm_id", "available_at", "price_date"], (month_end(day, -1), month_end(day))
        was, now = (
            keep_newest(
                [self.store.read_parts(DEFAULT_RISK, (p for p in side._months if p.as_of in months), columns)]
            )
            for side in (earlier, self)
        )
        is_later = (pl.col(name).is_between(pl.col(f"{name}_was"), day, "right") for name in columns[1:])
        return set(now.join(was, on="firm_id", suffix="_was").filter(pl.any_horizontal(is_later))["firm_id"])

    def _read(
        self, table: Table, days: list[date], more: Sequence[str]
    ) -> Iterator[tuple[date, pl.DataFrame]]:
        parts, column = [self.days[day] for day in days], table.key[1]
        rows = self.store.read_parts(table, parts, [column, *COLUMNS, *more])
        split = split_rows(rows, column, [part.as_of for part in parts])
        return zip(days, (own.drop(column) for own in split), strict=True)


def keep_newest(days: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(days).unique("firm_id", keep="last", maintain_order=True)


def list_corrected(seen: pl.DataFrame, now: pl.DataFrame, day: date) -> set[str]:
    """The firms whose row of a day is new, or is no longer the one that was seen then."""
    now = now.filter(pl.col("price_date") <= day).join(
        seen.filter(pl.col("price_date") > day), on="firm_id", how="anti"
    )
    before = now.select("firm_id").join(seen, on="firm_id", how="left", maintain_order="left")
    differs = find_changes(before, now).select(pl.any_horizontal(pl.all())).to_series()
    return set(now["firm_id"].filter(differs))
