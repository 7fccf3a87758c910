"""What a window's prices say before any balance sheet is used."""

import math
from typing import NamedTuple

import numpy as np

from brinkline.estimation.days import Days, is_due, skip_spikes
from brinkline.estimation.sampling import fill_steps, find_frequency
from brinkline.inputs.steps.state import NO_CURRENCY, REPEATED
from brinkline.models.numerics.compilation import inlined, kernel, subroutine
from brinkline.models.splits import is_split_ratio
from brinkline.models.windows import Booleans, Floats, Int32s, Integers

# Two weeks of daily prices: longer than any market holiday.
FROZEN_RETURNS = 10
# A price that stands on this share of its days trades too seldom to show its volatility.
THIN_SHARE = 0.4
# In log returns. A leap is large in itself and against the window's mean move.
LEAST_LEAP, TYPICAL_MOVES = 0.4, 10
# It is in doubt for so many returns within a week. The window stays in doubt after a fall by a split's
# ratio or a large leap, unless trading bears that out, and after a huge one in any case.
LEAP_RETURNS, LEAP_DAYS = 3, 7
LEAST_SPLIT, LARGE_LEAP, HUGE_LEAP = math.log(1.75), math.log(2.8), math.log(4.8)
# The correlation of a return with the one before is beyond these only if prices are interpolated or come
# from two series in turn. It must also stand so many standard errors from zero.
MOST_ECHO, MOST_REBOUND, STANDARD_ERRORS = 0.7, -0.42, 4.5
# Real news leaves the next returns so many times as large as usual, and a split does not.
AFTERMATH = 2.5


class EquityHistory(NamedTuple):
    frequency: Integers
    n_obs: Integers
    equity_vol: Floats
    log_growth: Floats
    frozen_price: Booleans
    share_jump: Booleans
    mixed_currency: Booleans
    price_spike: Booleans
    price_leap: Booleans
    split_like: Booleans
    is_thin: Booleans
    odd_path: Booleans


def describe_equity(days: Days, first: Integers, last: Integers) -> EquityHistory:
    """One entry for each window of the rows `first` to `last`, both included."""
    kinds = (np.int64, np.int64, np.float64, np.float64, *[np.bool_] * 8)
    history = EquityHistory._make(np.zeros(len(first), kind) for kind in kinds)
    _describe(days, first, last, history)
    return history


@kernel
def _describe(days: Days, first: Integers, last: Integers, out: EquityHistory) -> None:
    room = np.max(last - first) + 1 if len(first) else 0
    steps, dates, returns = np.empty(room), np.empty(room, np.int32), np.empty(room)
    for window in range(len(first)):
        rows = slice(first[window], last[window] + 1)
        kept = skip_spikes(days, first[window], last[window], dates, returns)
        date, log_return = dates[:kept], returns[1:kept]
        frequency = find_frequency(date)
        fill_steps(date, frequency, steps)
        count = unchanged = 0
        growth = years = squares = moves = largest = 0.0
        for place in range(len(log_return)):
            if not math.isnan(log_return[place]):
                count += 1
                growth += log_return[place]
                years += steps[place]
                size = abs(log_return[place])
                unchanged, moves, largest = (
                    unchanged + (size == 0),
                    moves + min(size, LEAST_LEAP),
                    max(largest, size),
                )
        # A few wild days must not decide the correlation.
        mean, cap, echo, spread, before = growth / years, 4 * moves / count, 0.0, 0.0, 0.0
        for place in range(len(log_return)):
            if not math.isnan(log_return[place]):
                surprise = log_return[place] - mean * steps[place]
                squares += surprise * surprise / steps[place]
                capped = min(max(surprise, -cap), cap)
                echo, spread, before = echo + capped * before, spread + capped * capped, capped
        correlation = echo / spread
        is_odd = correlation > MOST_ECHO or correlation < MOST_REBOUND
        out.odd_path[window] = is_odd and abs(correlation) * math.sqrt(count) > STANDARD_ERRORS
        out.frequency[window] = frequency
        out.n_obs[window] = count
        out.log_growth[window] = growth
        out.equity_vol[window] = math.sqrt(squares / (count - 1)) if count > 1 else np.nan
        out.is_thin[window] = unchanged > THIN_SHARE * count
        if largest >= LEAST_LEAP:
            out.price_leap[window], out.split_like[window] = _find_leaps(date, log_return, moves / count)
        if unchanged >= FROZEN_RETURNS or kept <= last[window] - first[window]:
            out.frozen_price[window], out.price_spike[window] = _find_left_out(days, rows)
        out.share_jump[window] = _any(days.share_jump[rows][1:])
        out.mixed_currency[window] = _mixes_currencies(days.currency[rows])


@subroutine
def _find_leaps(date: Int32s, log_return: Floats, typical: float) -> tuple[bool, bool]:
    """Whether the price has just leapt, and whether it moved as in a split."""
    has_leapt = is_split_like = False
    for place in range(len(log_return)):
        size, age = abs(log_return[place]), date[-1] - date[place + 1]
        if size >= max(LEAST_LEAP, TYPICAL_MOVES * typical):
            has_leapt |= len(log_return) - place <= LEAP_RETURNS and age <= LEAP_DAYS
            has_ratio = -log_return[place] > LEAST_SPLIT and is_split_ratio(size, max(2 * typical, 0.03))
            after = 0.0
            for later in log_return[place + 1 : place + 1 + LEAP_RETURNS]:
                after += min(abs(later), LEAST_LEAP) / LEAP_RETURNS
            is_split_like |= (has_ratio or size >= LARGE_LEAP) and not after > AFTERMATH * typical
        is_split_like |= size >= HUGE_LEAP
    return has_leapt, is_split_like


@subroutine
def _find_left_out(days: Days, rows: slice) -> tuple[bool, bool]:
    """Whether a window has a frozen price, and whether it leaves out a spike."""
    log_return, spike_until, last_day = days.log_return[rows], days.spike_until[rows], days.date[rows][-1]
    unchanged, longest, has_spike = 0, 0, False
    for row in range(1, len(log_return)):
        if not math.isnan(log_return[row]):
            unchanged = unchanged + 1 if log_return[row] == 0 else 0
            longest = max(longest, unchanged)
        has_spike |= is_due(spike_until[row], last_day) and not days.marks[rows][row] & REPEATED
    return longest >= FROZEN_RETURNS, has_spike


@inlined
def _any(values: Booleans) -> bool:
    """With no early exit, which lets the loop be vectorised."""
    found = False
    for place in range(len(values)):
        found |= values[place]
    return found


@inlined
def _mixes_currencies(currency: Int32s) -> bool:
    highest, others = NO_CURRENCY, 0
    for place in range(len(currency)):
        highest = max(highest, currency[place])
    for place in range(len(currency)):
        others += (currency[place] != NO_CURRENCY) & (currency[place] != highest)
    return others > 0
