"""How much a share swings, for `pd`. A jump upwards, as on a takeover bid, counts as just a good day."""

import math
from typing import NamedTuple

import numpy as np

from brinkline.estimation.days import Days, skip_spikes
from brinkline.estimation.sampling import DAILY, WEEKLY, find_frequency, step_years
from brinkline.models.numerics.compilation import kernel, kernel_input
from brinkline.models.windows import Floats, Int32s, Integers

# The weight of a return by its age in days: it halves in a quarter, or in two if prices are not daily.
DECAY = 0.5 ** (np.arange(367) / np.array([[91], [182]]))
# A rise counts as at most so many typical moves, or as the second figure at a yearly rate if that is more.
TYPICAL_MOVES, LEAST_CAP = 4.0, 1.0
# Of an index: daily, and weekly.
FEWEST_RETURNS = (50, 11)
# From the mean absolute value of a normal variable to its deviation.
TO_DEVIATION = math.sqrt(math.pi / 2)


class Swings(NamedTuple):
    """`recent` is the mean absolute return as a yearly deviation, in which recent days weigh more. `steady`
    weighs all days alike. `kept` is the share of the standard deviation that is left without the jumps.
    """

    recent: Floats
    steady: Floats
    kept: Floats
    mean_level: Floats


def measure_swings(days: Days, first: Integers, last: Integers, frequency: Integers) -> Swings:
    """For windows of up to a year. `mean_level` is the window's geometric mean price over its last."""
    swings = Swings._make(np.empty(len(first)) for _ in Swings._fields)
    _measure(days, first, last, frequency, DECAY, swings)
    return swings


@kernel
def _measure(
    days: Days, first: Integers, last: Integers, frequency: Integers, decay: Floats, out: Swings
) -> None:
    room = decay.shape[1]
    dates, ages, moves = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    for window in range(len(first)):
        date, pace = dates[: skip_spikes(days, first[window], last[window], dates, moves)], frequency[window]
        count, falls, levels = 0, 0.0, 0.0
        for place in range(1, len(date)):
            if not math.isnan(moves[place]):
                levels -= (count + 1) * moves[place]
                moves[count] = moves[place] / math.sqrt(step_years(date[place] - date[place - 1], pace))
                ages[count] = date[-1] - date[place]
                falls -= min(moves[count], 0.0)
                count += 1
        # Falls alone say what is typical, so that no jump upwards can raise its own cap.
        cap, by_age = max(TYPICAL_MOVES * 2 * falls / count, LEAST_CAP), decay[int(pace != DAILY)]
        recent = weights = steady = squares = all_squares = 0.0
        for place in range(count):
            size, weight = abs(min(moves[place], cap)), by_age[ages[place]]
            recent, weights, steady = recent + weight * size, weights + weight, steady + size
            squares, all_squares = squares + size * size, all_squares + moves[place] * moves[place]
        out.recent[window], out.steady[window] = (
            recent / weights * TO_DEVIATION,
            steady / count * TO_DEVIATION,
        )
        out.kept[window], out.mean_level[window] = (
            math.sqrt(squares / all_squares),
            math.exp(levels / (count + 1)),
        )


def measure_index(date: Int32s, log_return: Floats) -> Floats:
    """`recent` for an index, on each of its days. NaN where it is too short, or rarer than weekly."""
    volatility = np.full(len(date), np.nan)
    _measure_index(kernel_input(date, np.int32), kernel_input(log_return), DECAY, volatility)
    return volatility


@kernel
def _measure_index(date: Int32s, log_return: Floats, decay: Floats, out: Floats) -> None:
    first = 0
    for last in range(len(date)):
        while date[last] - date[first] > 365:
            first += 1
        pace = find_frequency(date[first : last + 1])
        if pace >= WEEKLY and last - first >= FEWEST_RETURNS[int(pace != DAILY)]:
            total = weights = 0.0
            for place in range(first + 1, last + 1):
                weight = decay[int(pace != DAILY), date[last] - date[place]]
                total += (
                    weight * abs(log_return[place]) / np.sqrt(step_years(date[place] - date[place - 1], pace))
                )
                weights += weight
            out[last] = total / weights * TO_DEVIATION
