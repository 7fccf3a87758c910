"""Prices that leap and come straight back. On the day of the leap nobody can tell, so it is only marked."""

import math

import numpy as np

from brinkline.inputs.steps.state import PRICE_LEAP, RECENT, SPIKE, Price, Record, leave_out, tell
from brinkline.models.numerics.compilation import inlined, subroutine

# In log returns. A leap is large in itself and against the typical move, or else huge.
LEAST_LEAP, TYPICAL_MOVES, HUGE_LEAP = 0.4, 20, 2.0
LEAST_GROWTH = math.exp(LEAST_LEAP)
# With too few returns, the typical move is a volatile firm's daily one.
FEWEST, UNKNOWN_MOVE, LEAST_MOVE = 5, 0.03, 0.004
# A spike lasts so many rows at most, and those after the first lie within a week of it.
MOST_ROWS, MOST_DAYS = 3, 7
# The share of a leap by which the price may really move meanwhile.
SLACK = 0.1


@inlined
def watch_figure(
    own: Record, price: Price, figure: int, value: float, before: float, growth: float, log: np.ndarray
) -> int:
    """Returns the day's marks. `growth` is what this one column implies for the holder of a share."""
    marks = 0
    is_back = own.leap_rows[figure] > 0 and _follow_leap(own, price.day, figure, value, growth, log)
    if growth > 0:
        if not (is_back or 1 / LEAST_GROWTH < growth < LEAST_GROWTH) and _is_leap(
            own, figure, growth, price.day
        ):
            marks = PRICE_LEAP
            own.leap[figure] = own.leap_level[figure] = math.log(growth)
            own.leap_day[figure], own.leap_origin[figure], own.leap_rows[figure] = price.day, price.origin, 1
            own.leap_value[figure], own.leap_before[figure] = value, before
        slot = own.next_slot[figure]
        own.recent[figure, slot], own.next_slot[figure] = growth, slot + 1 if slot + 1 < RECENT else 0
    return marks


@subroutine
def _is_leap(own: Record, figure: int, growth: float, day: int) -> bool:
    known = 0
    for slot in range(RECENT):
        known += own.recent[figure, slot] > 0
    if known < FEWEST:
        typical = UNKNOWN_MOVE * math.sqrt(max((day - own.day) / 5, 1))
    else:
        middle = _rank_move(own, figure, (known - 1) // 2) + _rank_move(own, figure, known // 2)
        typical = max(middle / 2, LEAST_MOVE)
    return abs(math.log(growth)) >= min(TYPICAL_MOVES * typical, HUGE_LEAP)


@subroutine
def _rank_move(own: Record, figure: int, rank: int) -> float:
    """The size of the recent log return that has so many smaller ones. An empty slot's is infinite."""
    size = -1.0
    while rank >= 0:
        above, alike = math.inf, 0
        for slot in range(RECENT):
            other = abs(math.log(own.recent[figure, slot]))
            if size < other <= above:
                above, alike = other, 1 + alike * (other == above)
        size, rank = above, rank - alike
    return size


@subroutine
def _follow_leap(own: Record, day: int, figure: int, value: float, growth: float, log: np.ndarray) -> bool:
    """Whether one step has now undone it. A squeeze fades by degrees, or does not end where it began."""
    level = own.leap_level[figure] + (math.log(growth) if growth > 0 else np.nan)
    leap, since, rows = own.leap[figure], own.leap_day[figure], own.leap_rows[figure]
    stays = abs(level - leap) <= SLACK * abs(leap) and day - since <= MOST_DAYS and rows < MOST_ROWS
    own.leap_level[figure], own.leap_rows[figure] = level, rows + 1 if stays else 0
    if not abs(level) <= SLACK * abs(leap):
        return False
    case = leave_out(log, SPIKE, since, day - 1, 0)
    tell(case, own.leap_origin[figure], since, figure, own.leap_value[figure], own.leap_before[figure])
    case.after, case.count = value, rows
    return True
