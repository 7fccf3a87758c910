"""What the bank models take from the monthly returns of the calendar years before `as_of`."""

import math
from typing import NamedTuple

import numpy as np

from brinkline.config.settings import BANK_YEARS
from brinkline.estimation.cross_section import CrossSection
from brinkline.estimation.days import Days, is_due
from brinkline.inputs.steps.state import REPEATED
from brinkline.models.numerics.compilation import inlined, kernel
from brinkline.models.windows import Floats, Int32s, Integers

MONTHS = 12 * BANK_YEARS


class PastYears(NamedTuple):
    """`last_year_return` is NaN unless all twelve months have a return."""

    n_obs: Floats
    equity_vol: Floats
    last_year_return: Floats
    window_start: Floats
    window_end: Floats


def describe_past_years(section: CrossSection) -> PastYears:
    months_since_january = section.as_of.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12
    # From the December before the first year, whose last price starts January's return.
    bounds = np.stack(
        [section.first_rows(month - months_since_january) for month in range(-MONTHS - 1, 1)], axis=1
    )
    past = PastYears._make(np.full((len(PastYears._fields), len(bounds)), np.nan))
    _describe(section.panel.days, bounds, section.panel.days.date[section.last], past)
    return past


@kernel
def _describe(days: Days, bounds: Integers, last_day: Int32s, out: PastYears) -> None:
    date, log_return, has_ret = days.date, days.log_return, days.has_ret
    monthly = np.empty(MONTHS)
    for entry in range(len(bounds)):
        count = in_last_year = 0
        total = last_year = passed_on = 0.0
        # A spike at the end of the December before comes back in the first January.
        row = bounds[entry, 1] - 1
        while row >= bounds[entry, 0] and _is_spike(days, row, last_day[entry]):
            passed_on, row = passed_on + log_return[row], row - 1
        for month in range(MONTHS):
            before, start, end = bounds[entry, month], bounds[entry, month + 1], bounds[entry, month + 2]
            # With no price in the month before, a change in price would span more than one month.
            if start == end or (before == start and not has_ret[start]):
                continue
            growth, known = 0.0, False
            for row in range(start, end):
                if math.isnan(log_return[row]):
                    continue
                if _is_spike(days, row, last_day[entry]):
                    passed_on += log_return[row]
                else:
                    growth, known, passed_on = growth + (log_return[row] + passed_on), True, 0.0
            if known:
                if count == 0:
                    out.window_start[entry] = date[start]
                out.window_end[entry], monthly[count] = date[end - 1], growth
                count, total = count + 1, total + growth
                if month >= MONTHS - 12:
                    in_last_year, last_year = in_last_year + 1, last_year + growth
        squares = 0.0
        for month in range(count):
            squares += (monthly[month] - total / count) ** 2
        out.n_obs[entry] = count
        out.equity_vol[entry] = math.sqrt(12 * squares / (count - 1)) if count > 1 else np.nan
        out.last_year_return[entry] = math.expm1(last_year) if in_last_year == 12 else np.nan


@inlined
def _is_spike(days: Days, row: int, last_day: int) -> bool:
    """A repeated price is not left out here: the method counts every month that has a return."""
    return is_due(days.spike_until[row], last_day) and not days.marks[row] & REPEATED
