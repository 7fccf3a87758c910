"""One forward pass through time, in stretches of whole months.

    a stretch's raw rows + what the one before left  ->  its joined days, digests, tallies and what it leaves

The result does not depend on where the time is cut. A stretch is passed over if the cache has it for the same
raw rows and the same things left, so a run starts at the first that differs.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property, partial
from itertools import accumulate
from pathlib import Path

import polars as pl

from brinkline.ingestion.chunks import hash_columns
from brinkline.inputs.cleaning import WHOLE_TABLES, Clean, RawInputs, between, name_known_day
from brinkline.inputs.digests import Digests, digest_rows
from brinkline.inputs.negative_prices import find_negative
from brinkline.inputs.stretch import Frames, Stretch, find_splits, join_stretch
from brinkline.schema.inputs import FIRMS, FUNDAMENTALS, FX, INPUT_TABLES, LINKS, PRICES, RATES
from brinkline.store.cache import Cache, Entry
from brinkline.store.files import hash_values
from brinkline.support.arrays import ArrayFolder
from brinkline.support.memory import release_freed
from brinkline.support.months import month_end

# Part of every key of the cache. Raise it with any change to what a stretch gives or leaves.
REVISION = 5
# The prices of one stretch. More saves little work and costs memory.
STRETCH_ROWS = 1_500_000
DAY = timedelta(1)

Inspect = Callable[[RawInputs, Mapping[str, Clean], Stretch], pl.DataFrame]


@dataclass(frozen=True)
class Memory:
    """What lets a run pass over stretches. `months` has a digest of each month's raw rows.

    `history_months` is the longest window. Time is cut where the newest one opens, for the next run.
    `settings` are those that the tallies rest on.
    """

    cache: Cache
    months: Mapping[date, str]
    history_months: int
    settings: object


@dataclass(frozen=True)
class _Span:
    first: date
    last: date
    left_before: Frames


class ForwardPass:
    """`variants` are the settings of `repairs` that are needed; the tallies are those of the first.

    `sizes` counts each month's raw prices. Joined stretches wait in `shelf`, or else in memory.
    """

    def __init__(
        self,
        inputs: RawInputs,
        sizes: Mapping[date, int],
        variants: Sequence[bool],
        rate: float | None = None,
        shelf: Path | None = None,
    ) -> None:
        self.inputs, self._variants, self._rate, self._shelf = (
            inputs,
            list(dict.fromkeys(variants)),
            rate,
            shelf,
        )
        self._months = sorted(sizes)
        self._rows_before = [0, *accumulate(sizes[month] for month in self._months)]
        self._spans: list[_Span] = []
        self._joined: dict[tuple[date, bool], Stretch] = {}
        self._found: list[Frames] = []

    def run(
        self,
        inspect: Inspect | None = None,
        memory: Memory | None = None,
        needed: tuple[date, date] = (date.min, date.max),
    ) -> "ForwardPass":
        """It ends with the last of the `needed` days, and keeps no joined stretch from before the first."""
        first, cuts = date.min, self._list_cuts(memory)
        left: Frames = {}
        while True:
            last = min(self._find_limit(first), needed[1], *(cut for cut in cuts if cut >= first))
            self._spans.append(span := _Span(first, last, left))
            join = partial(self._join, span, inspect, keep=last >= needed[0], digests_sides=bool(memory))
            found, left = _recall(memory.cache, self._name_stretch(span, memory), join) if memory else join()
            self._found.append(found)
            if last == needed[1]:
                break
            first = last + DAY
        if memory:
            memory.cache.keep(
                "cuts", {"cuts": pl.DataFrame({"last": [span.last for span in self._spans[:-1]]})}
            )
        return self

    @cached_property
    def digests(self) -> Digests:
        return Digests(pl.concat(found["digests"] for found in self._found))

    @property
    def tallies(self) -> pl.DataFrame:
        return pl.concat(found["tallies"] for found in self._found)

    def stretches(self, first: date, last: date, repairs: bool) -> Iterator[Stretch]:
        """Those that overlap a span of days. One that was passed over is joined now."""
        for span in (span for span in self._spans if span.last >= first and span.first <= last):
            with self.inputs.lock:
                if (span.first, repairs) not in self._joined:
                    self._join(span, None, keep=True)
            yield self._joined[span.first, repairs]

    def _join(
        self, span: _Span, inspect: Inspect | None, *, keep: bool, digests_sides: bool = False
    ) -> tuple[Frames, Frames]:
        """Returns what was found, and what is left."""
        inputs, dated = self.inputs, [name for name in INPUT_TABLES if name not in WHOLE_TABLES]
        tables = {
            name: inputs.clean(
                INPUT_TABLES[name], between(name_known_day(INPUT_TABLES[name]), span.first, span.last)
            )
            for name in (dated if inspect else (PRICES.name, FUNDAMENTALS.name, RATES.name, FX.name))
        }
        new = {name: clean.rows for name, clean in tables.items()}
        new |= {
            "firms": self._firms,
            "negative": find_negative(inputs, between("date", span.first, span.last)),
            "splits": find_splits(new["prices"]),
            "later_splits": self._splits_after(span),
        }
        found, digests, left = (
            dict[str, pl.DataFrame](),
            [digest_rows(new if digests_sides else {})],
            dict[str, pl.DataFrame](),
        )
        for repairs in self._variants:
            prefix = f"{repairs} "
            before = {
                name.removeprefix(prefix): span.left_before[name]
                for name in span.left_before
                if name.startswith(prefix)
            }
            stretch, after = join_stretch(inputs, new, before, span.last, repairs=repairs, rate=self._rate)
            left |= {prefix + name: rows for name, rows in after.items()}
            digests.append(stretch.digests.with_columns(repairs=repairs))
            if inspect and not found:
                found["tallies"] = inspect(inputs, tables, stretch)
            if keep:
                self._joined[span.first, repairs] = self._put_away(stretch, f"stretch-{span.first}-{repairs}")
        release_freed()
        return found | {"digests": pl.concat(digests, how="diagonal")}, left

    def _put_away(self, stretch: Stretch, name: str) -> Stretch:
        if self._shelf is None:
            return stretch
        days = ArrayFolder.save(self._shelf / name, stretch.days)
        return replace(stretch, days=days, months=stretch.months.select("firm_id", "as_of", "days"))

    def _find_limit(self, first: date) -> date:
        """The last day of the longest stretch that fits in memory. It has a month at least."""
        start = bisect_right(self._months, first)
        end = max(bisect_right(self._rows_before, self._rows_before[start] + STRETCH_ROWS) - 1, start + 1)
        return self._months[end - 1] if end < len(self._months) else date.max

    def _list_cuts(self, memory: Memory | None) -> list[date]:
        """The last run's, where what is left may be the same again, and one before the newest window."""
        if not (memory and self._months):
            return [date.max]
        newest = max(
            (month for month in self._months if month <= month_end(self.inputs.today or month)), default=None
        )
        held = memory.cache.find("cuts")
        cuts = [
            *(held["cuts"]["last"] if held else ()),
            *([month_end(newest, -memory.history_months)] if newest else ()),
        ]
        return [date.max, *(cut for cut in cuts if self._months[0] <= cut <= cuts[-1])]

    def _name_stretch(self, span: _Span, memory: Memory) -> str:
        months = {month: own for month, own in memory.months.items() if span.first <= month <= span.last}
        today = self.inputs.today
        return hash_values(
            (REVISION, self._variants, self._rate, memory.settings, self.inputs.suites, self._whole_digest),
            span.left_before.digest if isinstance(span.left_before, Entry) else None,
            (span.first, span.last, sorted(months.items()), self._splits_after(span).rows()),
            today if today and max(months, default=date.min) > today else None,
        )

    @cached_property
    def _firms(self) -> pl.DataFrame:
        """What the joins use of them, so that a new name or sector costs nothing."""
        firms = self.inputs.read(FIRMS).select(
            "firm_id",
            "is_financial",
            "adr_ratio",
            sic=pl.when(pl.col("sic").is_between(6000, 6499)).then("sic"),
        )
        vouched = pl.DataFrame({"firm_id": self.inputs.vouched}, {"firm_id": pl.String}).unique()
        firms = firms.join(vouched.with_columns(is_vouched=True), on="firm_id", how="full", coalesce=True)
        return firms.filter(pl.any_horizontal(pl.exclude("firm_id").is_not_null()))

    @cached_property
    def _whole_digest(self) -> list[int]:
        return [
            int(hash_columns(rows).sum()) for rows in (self._firms, self.inputs.read(LINKS).drop("origin"))
        ]

    def _splits_after(self, span: _Span) -> pl.DataFrame:
        return self._restating_splits.filter(pl.col("date") > span.last)

    @cached_property
    def _restating_splits(self) -> pl.DataFrame:
        """The one use of later rows: to take out the splits that a vendor put into earlier counts."""
        inputs, restated = self.inputs, None
        if {PRICES.name, FUNDAMENTALS.name} <= inputs.suites.keys():
            query = "SELECT max(shares_date) FROM raw_fundamentals WHERE shares_date > available_at"
            ((restated,),) = inputs.connection.sql(query).fetchall()
        if not restated:
            return find_splits(PRICES.schema.to_frame())
        is_split = f"split_ratio NOT IN (0, 1) AND date <= DATE '{restated}'"
        days = f"SELECT firm_id, date FROM raw_prices WHERE {is_split}"
        return find_splits(
            inputs.clean(PRICES, f"split_ratio IS NOT NULL AND (firm_id, date) IN ({days})").rows
        )


def _recall(cache: Cache, key: str, join: Callable[[], tuple[Frames, Frames]]) -> tuple[Frames, Frames]:
    """What a stretch found and left, from the cache if it has both."""
    names = f"found {key}", f"left {key}"
    found, left = map(cache.find, names)
    if found is not None and left is not None:
        return found, left
    new = join()
    return cache.keep(names[0], new[0]), cache.keep(names[1], new[1])
