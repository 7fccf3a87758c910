"""The list of firms that need attention. It only goes forward: no entry or exit is ever taken back."""

from collections.abc import Collection, Iterable
from datetime import date, timedelta
from typing import Any

import polars as pl

from brinkline.config.operations import EarlyWarnings
from brinkline.risk.entry_rules import add_entrants, spell_reason
from brinkline.schema.risk import EARLY_WARNINGS, KNOWN_DEFAULTS
from brinkline.store.current import LOST_MONTHS
from brinkline.support.months import months_before
from brinkline.support.readable import spell_probability

# A firm leaves below this share of the level that it would need to enter again.
RECOVERY = 0.5
# The `reason` or `ending` of a move that no new data caused begins so.
REDRAWN = "The list was drawn up anew, under other weights or rules."
DEFAULTED = "It defaulted on"

Row = dict[str, Any]
Observed = Iterable[tuple[date, pl.DataFrame]]


class Watch:
    """The list, from its rows so far. A firm is judged only on a day that brings something new about it.

    No `pd`, or one in doubt, is no recovery. A firm with `corrections` entered on a wrong figure, and need
    not recover.
    """

    def __init__(
        self, rules: EarlyWarnings, defaults: pl.DataFrame | None = None, spells: Iterable[Row] = ()
    ) -> None:
        self.rules, self._spells = rules, list(spells)
        self._defaults = {
            firm: (day, known)
            for firm, day, known in (
                KNOWN_DEFAULTS.schema.to_frame() if defaults is None else defaults
            ).rows()
        }
        self._last = {spell["firm_id"]: spell for spell in self._spells}
        self._priced: dict[str, date] = {}
        self.corrections: dict[str, str] = {}
        self.listed = {firm: spell for firm, spell in self._last.items() if spell["until"] is None}

    @property
    def table(self) -> pl.DataFrame:
        return pl.DataFrame(self._spells, EARLY_WARNINGS.schema).sort(EARLY_WARNINGS.key)

    def walk(self, observed: Observed, peers: pl.DataFrame, seen: date = date.min) -> None:
        """Through the days after `seen`. Earlier ones only say what went before."""
        for day, rows, entrants in add_entrants(observed, peers, self.rules):
            if day > seen:
                self.judge(day, rows.filter(pl.col("price_date") > seen), entrants)
                self.end_defaulted(day, day)
                self._note_prices(rows)
                self._end_unpriced(day)
                seen = day
            else:
                self._note_prices(rows)

    def begin_anew(self) -> "Watch":
        """An empty list, under the same rules."""
        other = Watch(self.rules)
        other._defaults = self._defaults
        return other

    def judge(self, day: date, rows: pl.DataFrame, entrants: pl.DataFrame) -> None:
        """The firms of `rows`."""
        for row in self._of_listed(rows).join(entrants, on="firm_id", how="anti").drop_nulls("pd").to_dicts():
            firm, now = row["firm_id"], spell_probability(row["pd"])
            limit = RECOVERY * min(self.listed[firm]["pd"], self.rules.pd_level)
            if row["doubt"] or self._is_ahead(firm, day):
                continue
            if firm in self.corrections:
                self._end(firm, day, f"{self.corrections.pop(firm)} It is now {now}.")
            elif row["pd"] < limit:
                self._end(firm, day, f"pd fell to {now}, below {spell_probability(limit)}.")
        coming = entrants.join(rows, on="firm_id", how="semi", maintain_order="left")
        for row in coming.filter(~pl.col("firm_id").is_in(list(self.listed))).to_dicts():
            if not self._is_ahead(row["firm_id"], day):
                reason = spell_reason(row, self.rules)
                self._begin(row | {"reason": reason, "in_doubt": row["doubt"] is not None}, day)

    def end_defaulted(self, day: date, known_by: date) -> None:
        for firm in self.listed.keys() & self._defaults.keys():
            failed, known = self._defaults[firm]
            if known <= known_by:
                self._end(firm, max(day, known), f"{DEFAULTED} {failed}.")

    def redraw(self, day: date, other: "Watch", rated: Collection[str]) -> None:
        """Take on the members of another list. Only a firm that is `rated` on the day can move."""
        self.end_defaulted(day, day)
        for firm in sorted((self.listed.keys() ^ other.listed.keys()).intersection(rated)):
            if spell := other.listed.get(firm):
                self._begin(spell | {"reason": f"{REDRAWN} On {spell['since']}, {spell['reason']}"}, day)
            else:
                self._end(firm, day, REDRAWN)

    def _of_listed(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows.filter(pl.col("firm_id").is_in(list(self.listed)))

    def _note_prices(self, rows: pl.DataFrame) -> None:
        self._priced.update(self._of_listed(rows).select("firm_id", "price_date").drop_nulls().iter_rows())

    def _is_ahead(self, firm: str, day: date) -> bool:
        """Whether it has moved on a later day, as when prices were withdrawn and come again."""
        last = self._last.get(firm)
        return last is not None and (last["until"] or last["since"]) > day

    def _end_unpriced(self, day: date) -> None:
        for firm in [firm for firm in self.listed if not self._is_ahead(firm, day)]:
            if firm not in self._priced:
                self._end(firm, day, "It is no longer in the files of prices, which is no recovery.")
            elif self._priced[firm] <= months_before(day, LOST_MONTHS):
                self._end(firm, day, "It has had no price for a year, which is no recovery.")

    def _begin(self, row: Row, day: date) -> None:
        if last := self._last.get(firm := row["firm_id"]):
            day = max(day, last["until"], last["since"] + timedelta(1))
        spell = {name: row[name] for name in ("firm_id", "kind", "reason", "pd", "in_doubt")}
        self._spells.append(spell := spell | {"since": day, "until": None})
        self.listed[firm] = self._last[firm] = spell
        self._priced[firm] = day

    def _end(self, firm: str, day: date, ending: str) -> None:
        spell = self.listed.pop(firm)
        spell.update(until=max(day, spell["since"]), ending=ending)


def find_spells(
    observed: Observed, peers: pl.DataFrame, rules: EarlyWarnings, defaults: pl.DataFrame | None = None
) -> pl.DataFrame:
    """The list as a first run draws it up, from each day's `firm_id`, `pd`, `doubt` and `price_date`."""
    watch = Watch(rules, defaults)
    watch.walk(observed, peers)
    return watch.table
