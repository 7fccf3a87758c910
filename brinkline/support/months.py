"""Calendar months, each known by its last day."""

import calendar
import re
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import Self

from brinkline.errors import InputError

EPOCH = date(1970, 1, 1)


@lru_cache(maxsize=2**14)
def month_end(day: date, months_later: int = 0) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, calendar.monthrange(year, month + 1)[1])


def months_between(earlier: date, later: date) -> int:
    return 12 * (later.year - earlier.year) + later.month - earlier.month


def window_opening(as_of: date, months: int) -> date:
    """The first day of the `months` calendar months that end at `as_of`."""
    return month_end(as_of, 1 - months).replace(day=1)


def months_before(day: date, months: int) -> date:
    """The same day of an earlier month. A month's last day gives a last day."""
    end = month_end(day, -months)
    return end if day == month_end(day) else end.replace(day=min(day.day, end.day))


def day_number(day: date) -> int:
    """Days since 1970, which is how Arrow holds a date."""
    return (day - EPOCH).days


def parse_month(text: str) -> date:
    match = re.fullmatch(r"([12]\d{3})-(0?[1-9]|1[0-2])", text.strip())
    if not match:
        raise InputError(f"'{text}' is not a month. Write it as YYYY-MM, such as 2022-12.")
    return month_end(date(int(match[1]), int(match[2]), 1))


@dataclass(frozen=True)
class MonthRange:
    """The months that a run works on, both ends included."""

    first: date = date.min
    last: date = date.max

    @classmethod
    def parse(cls, first: str | None, last: str | None) -> Self:
        months = cls(parse_month(first) if first else date.min, parse_month(last) if last else date.max)
        if months.first > months.last:
            raise InputError(f"The first month, {first}, is after the last, {last}. Swap them.")
        return months

    def __contains__(self, as_of: date) -> bool:
        return self.first <= month_end(as_of) <= self.last


def find_today() -> date:
    """The later of the local day and UTC's, so that a server in the west takes the east's closing prices."""
    now = datetime.now(UTC)
    return max(now.date(), now.astimezone().date())
