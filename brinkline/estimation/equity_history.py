"""What a window's prices say before any balance sheet is used."""

import math
from typing import NamedTuple

import numpy as np

from brinkline.estimation.days import Days, skip_spikes
from brinkline.estimation.sampling import DAILY, fill_steps, find_frequency, step_years
from brinkline.inputs.steps.state import NO_CURRENCY
from brinkline.models.numerics.compilation import inlined, kernel
from brinkline.models.windows import Booleans, Floats, Int32s, Integers

# Two weeks of daily prices: longer than any market holiday.
FROZEN_RETURNS = 10
# The weight of a return by its age in days: it halves in a quarter, or in two if prices are not daily.
DECAY = 0.5 ** (np.arange(367) / np.array([[91], [182]]))


class EquityHistory(NamedTuple):
    frequency: Integers
    n_obs: Integers
    equity_vol: Floats
    log_growth: Floats
    frozen_price: Booleans
    share_jump: Booleans
    mixed_currency: Booleans
    price_spike: Booleans


def describe_equity(days: Days, first: Integers, last: Integers) -> EquityHistory:
    """One entry for each window of the rows `first` to `last`, both included."""
    kinds = (np.int64, np.int64, np.float64, np.float64, *[np.bool_] * 4)
    history = EquityHistory._make(np.zeros(len(first), kind) for kind in kinds)
    _describe(days, first, last, history)
    return history


def weigh_returns(days: Days, first: Integers, last: Integers, frequency: Integers) -> Floats:
    """For windows of up to a year: the mean absolute return, scaled to a normal's yearly deviation.

    Recent days weigh more, and one wild day moves it little.
    """
    volatility = np.empty(len(first))
    _weigh_returns(days, first, last, frequency, DECAY, volatility)
    return volatility


@kernel
def _weigh_returns(
    days: Days, first: Integers, last: Integers, frequency: Integers, decay: Floats, out: Floats
) -> None:
    dates, log_return = np.empty(decay.shape[1], np.int32), np.empty(decay.shape[1])
    for window in range(len(first)):
        date, pace = (
            dates[: skip_spikes(days, first[window], last[window], dates, log_return)],
            frequency[window],
        )
        by_age = decay[int(pace != DAILY)]
        total = weights = 0.0
        for place in range(1, len(date)):
            if not math.isnan(log_return[place]):
                weight = by_age[date[-1] - date[place]]
                total += (
                    weight
                    * abs(log_return[place])
                    / math.sqrt(step_years(date[place] - date[place - 1], pace))
                )
                weights += weight
        out[window] = total / weights * math.sqrt(math.pi / 2)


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
        count = unchanged = longest_unchanged = 0
        growth = years = squares = 0.0
        for place in range(len(log_return)):
            if not math.isnan(log_return[place]):
                count += 1
                growth += log_return[place]
                years += steps[place]
                unchanged = unchanged + 1 if log_return[place] == 0 else 0
                longest_unchanged = max(longest_unchanged, unchanged)
        mean = growth / years
        for place in range(len(log_return)):
            if not math.isnan(log_return[place]):
                surprise = log_return[place] - mean * steps[place]
                squares += surprise * surprise / steps[place]
        out.frequency[window] = frequency
        out.n_obs[window] = count
        out.log_growth[window] = growth
        out.equity_vol[window] = math.sqrt(squares / (count - 1)) if count > 1 else np.nan
        out.frozen_price[window] = longest_unchanged >= FROZEN_RETURNS
        out.share_jump[window] = _any(days.share_jump[rows][1:])
        out.price_spike[window] = kept <= last[window] - first[window]
        out.mixed_currency[window] = _mixes_currencies(days.currency[rows])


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
