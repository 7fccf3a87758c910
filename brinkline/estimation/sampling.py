"""How often a window's prices come, and how long each step between them is."""

import math

import numpy as np

from brinkline.models.numerics.compilation import inlined
from brinkline.models.windows import Floats, Int32s, Integers

DAILY, WEEKLY, MONTHLY = 252, 52, 12
DAYS_A_YEAR = 365.25

# However rare the prices, a mean and a deviation need this many returns to say anything.
FEWEST_SCALED_RETURNS = 3


@inlined
def find_frequency(date: Int32s) -> int:
    """Observations a year, from the median gap between a window's own dates."""
    later = date[1:]
    within_days = within_weeks = 0
    for place in range(len(later)):
        gap = later[place] - date[place]
        within_days += gap <= 4
        within_weeks += gap <= 10
    if 2 * within_days >= len(later):
        return DAILY
    return WEEKLY if 2 * within_weeks >= len(later) else MONTHLY


@inlined
def step_years(gap: int, frequency: int) -> float:
    """One period for a gap of the usual length, weekends and holidays allowed for; else calendar time."""
    least, most = (0, 7) if frequency == DAILY else (4, 10) if frequency == WEEKLY else (24, 38)
    return 1 / frequency if (gap >= least) & (gap <= most) else gap * (1 / DAYS_A_YEAR)


@inlined
def fill_steps(date: Int32s, frequency: int, steps: Floats) -> None:
    later = date[1:]
    for place in range(len(later)):
        steps[place] = step_years(later[place] - date[place], frequency)


def scale_min_obs(min_obs: int, frequency: Integers) -> Integers:
    """`min_obs` counts daily returns; rarer prices must cover as much time."""
    needed = np.full(len(frequency), min_obs)
    for rarer in (WEEKLY, MONTHLY):
        needed[frequency == rarer] = max(math.ceil(min_obs * rarer / DAILY), FEWEST_SCALED_RETURNS)
    return needed
