"""One firm's companyfacts as balance sheets, filing by filing, each from what had been filed by then."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from brinkline.readers.layouts.sec.concepts import (
    AVERAGE_SHARES,
    COVER_SHARES,
    INCOME,
    ITEMS,
    SHEET_SHARES,
    TOTALS,
    derive_figures,
    has_large_minority,
)

TAXONOMIES = ("dei", "us-gaap", "ifrs-full")
# Some retailers have a quarter of 17 weeks.
LONGEST_QUARTER_DAYS = 120
# Canadians, who file 40-F, list their own shares. Both kinds of foreign filer send 6-K in between.
ANNUAL_FORMS, FOREIGN_FORM = ("10-K", "20-F", "40-F"), "20-F"
# Proxy and information statements repeat incomes, often in another unit.
PROXY_FORM = re.compile(r"(DEF|PRE)[A-Z ]*14")
DAYS_A_MONTH = 30.4
# A change in these alone is no restatement of the balance sheet.
MINOR_FIGURES = ("cash", "current_liabilities", "income_months", "omits_class")


class Fact(NamedTuple):
    item: str
    unit: str
    start: date | None
    end: date
    value: float
    form: str


class Count(NamedTuple):
    """`day` is the one whose splits `shares` allows for."""

    shares: float
    day: date
    on_cover: bool


@dataclass
class History:
    """All that has been filed so far in one currency. A later filing replaces only the items it states."""

    items: dict[date, dict[str, float]] = field(default_factory=lambda: defaultdict(dict))
    incomes: dict[date, dict[date, float]] = field(default_factory=lambda: defaultdict(dict))
    counts: dict[date, Count] = field(default_factory=dict)
    averages: dict[date, Count] = field(default_factory=dict)
    periods: set[date] = field(default_factory=set)

    def add(self, facts: Sequence[Fact], filed: date) -> set[date]:
        """Takes in a day's filings, and returns the periods that they touch."""
        for fact in facts:
            if fact.item in ITEMS:
                self.items[fact.end][fact.item] = fact.value
            elif fact.item == "income" and fact.start:
                self.incomes[fact.end][fact.start] = fact.value
        stated = {fact.end for fact in facts if fact.item in TOTALS}
        self.periods |= stated
        self._add_counts(facts, filed, max(stated, default=None))
        latest = [max(self.periods)] if self.periods else []
        return self.periods.intersection([*latest, *(fact.end for fact in facts)])

    def figures(self, period: date) -> dict[str, Any]:
        shares, day, on_cover = self.counts.get(period) or self.averages.get(period) or (None, None, None)
        income, days = self._income(period)
        return derive_figures(self.items[period]) | {
            "net_income": income,
            "income_months": days
            and (3 if 80 <= days <= LONGEST_QUARTER_DAYS else round(days / DAYS_A_MONTH)),
            "shares": shares,
            "shares_date": day,
            "omits_class": (on_cover is False and has_large_minority(self.items[period])) or None,
        }

    def _add_counts(self, facts: Sequence[Fact], filed: date, own_period: date | None) -> None:
        for fact in facts:
            held = self.counts.get(fact.end)
            replaces = held is None or (fact.end == own_period and not held.on_cover)
            if fact.item == "sheet_shares" and fact.value > 0 and replaces:
                # Statements are restated for every split up to their issue, even one after the period.
                self.counts[fact.end] = Count(fact.value, filed, False)
        averages = [f for f in facts if f.item == "average_shares" and f.end == own_period and f.value > 0]
        if own_period and averages and own_period not in self.averages:
            shortest = max(averages, key=lambda fact: fact.start or fact.end)
            self.averages[own_period] = Count(shortest.value, filed, False)
        covers = [fact for fact in facts if fact.item == "cover_shares" and fact.value > 0]
        if covers and self.periods:
            cover = max(reversed(covers), key=lambda fact: fact.end)
            # An amendment may have a cover and no balance sheet.
            period = own_period or max(self.periods)
            held = self.counts.get(period)
            if cover.end >= held.day if held and held.on_cover else own_period or cover.end >= period:
                self.counts[period] = Count(cover.value, cover.end, True)

    def _income(self, period: date) -> tuple[float | None, int | None]:
        """With its days: the quarter's, if need be as a difference of years to date, or else the shortest."""
        spans = self.incomes.get(period)
        if not spans:
            return None, None
        start = max(spans)
        if (period - start).days > LONGEST_QUARTER_DAYS:
            for end, earlier in self.incomes.items():
                if start in earlier and 0 < (period - end).days <= LONGEST_QUARTER_DAYS:
                    return spans[start] - earlier[start], (period - end).days
        return spans[start], (period - start).days


def list_sheets(facts: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """A row for each period when it is first filed, and again whenever a filing changes its figures."""
    histories: dict[str, History] = defaultdict(History)
    last: dict[date, dict[str, Any]] = {}
    currency = with_debt = annual_form = None
    for filed, filing in sorted(_by_filing_day(facts).items()):
        currency = _reporting_currency(filing) or currency
        annual_form = next((fact.form for fact in filing if fact.form.startswith(ANNUAL_FORMS)), annual_form)
        if currency is None:
            continue
        history = histories[currency]
        for period in sorted(history.add([f for f in filing if f.unit in (currency, "shares")], filed)):
            figures = history.figures(period) | {"currency": currency}
            main = {name: value for name, value in figures.items() if name not in MINOR_FIGURES}
            if main != last.get(period):
                last[period] = main
                if figures["long_term_debt"] is not None and period == max(last):
                    with_debt = figures
                yield figures | {
                    "period_end": period,
                    "filed": filed,
                    "is_receipt": (annual_form or "").startswith(FOREIGN_FORM) or None,
                    "blank_debt": "carry" if with_debt and _omits_debt(with_debt, figures) else None,
                }


def _omits_debt(earlier: Mapping[str, Any], figures: Mapping[str, Any]) -> bool:
    """Whether long-term debt has left the filing, though the liabilities show that it was not repaid."""
    before, now = earlier["total_liabilities"], figures["total_liabilities"]
    is_gone = figures["long_term_debt"] is None and before is not None and now is not None
    return is_gone and before - now < earlier["long_term_debt"] / 2


def _reporting_currency(filing: Sequence[Fact]) -> str | None:
    """A foreign filer may add a translation into dollars, for its latest year only."""
    uses = Counter(fact.unit for fact in filing if fact.item in TOTALS and fact.unit != "shares")
    return max(sorted(uses), key=lambda unit: (uses[unit], unit != "USD"), default=None)


def _by_filing_day(facts: Mapping[str, Any]) -> dict[date, list[Fact]]:
    """An item's best concept comes last, so that it replaces the others."""
    wanted = ITEMS | {
        "income": INCOME,
        "cover_shares": COVER_SHARES,
        "sheet_shares": SHEET_SHARES,
        "average_shares": AVERAGE_SHARES,
    }
    days = defaultdict(list)
    for item, concepts in wanted.items():
        for concept in reversed(concepts):
            for taxonomy in TAXONOMIES:
                for unit, entries in facts.get(taxonomy, {}).get(concept, {}).get("units", {}).items():
                    for entry in entries:
                        filed, end = date.fromisoformat(entry["filed"]), date.fromisoformat(entry["end"])
                        start = date.fromisoformat(entry["start"]) if "start" in entry else None
                        value = math.nan if entry["val"] is None else float(entry["val"])
                        # A figure dated after its own filing is a slip of the filer's.
                        if (
                            end <= filed
                            and math.isfinite(value)
                            and not PROXY_FORM.match(entry.get("form") or "")
                        ):
                            days[filed].append(Fact(item, unit, start, end, value, entry.get("form") or ""))
    return days
