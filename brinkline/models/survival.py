"""The last two terms of theorem 1 in Duan, Gauthier, Simonato and Zaanoun (2004): survival of refinancing.

Each has the form ln N(z), z = (distance + m years) / (vol sqrt(years)), where m = drift - vol^2 / 2.

The probability of survival (their equation 13) has a factor for each date on which debt falls due. Its
distance is ln(V / F) at the previous such date, or at the window's start, against the debt that falls due.
Capital raised or paid out in between is taken as given: it moves the distance, and takes no time.

The indicator asks whether the assets covered the old debt when it fell due. The return that would tell is
left out, and the assets implied after it belong to the recapitalised firm. So the indicator enters as its
expectation: the chance of covering the debt from the last point before. That is the exact likelihood of the
returns that are kept. It is 1 unless the firm was within a few days' moves of default.
"""

import math
from typing import NamedTuple

import numpy as np

from brinkline.models.asset_returns import Returns
from brinkline.models.call_price import AssetPath
from brinkline.models.numerics.compilation import subroutine
from brinkline.models.numerics.elementary import mills_ratio_and_fall
from brinkline.models.windows import Booleans, Floats, Integers, Windows

# Half a minute. With no time left before the debt is due, this makes the indicator a steep but smooth step.
_SHORTEST_WAIT = 1e-6
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class Refinancings(NamedTuple):
    """Work space for one window at a time. Entry j is about the j-th date on which debt falls due."""

    used: Integers  # one entry: the number of such dates
    eve: Integers  # the last point under the old debt
    discount: Floats  # rate times maturity on the eve
    wait: Floats  # years from the eve to the date
    years: Floats  # years at risk since the previous date
    closing: Floats  # ln(V / F) on the eve, and its two derivatives in the volatility
    opening: Floats  # the same, less the returns since the previous date


def new_refinancings(points: int) -> Refinancings:
    """Work space for windows of up to this many points."""
    discount, wait, years = np.empty((3, points))
    closing, opening = np.empty((2, points, 3))
    return Refinancings(
        np.zeros(1, np.int64), np.empty(points, np.int64), discount, wait, years, closing, opening
    )


@subroutine
def load_refinancings(
    dates: Refinancings, windows: Windows, w: int, falls_due: Booleans, elapsed: Floats
) -> bool:
    """Fill `dates` for window `w`. False if a return ends on such a date, or time runs backwards there."""
    first, used, years = windows.offsets[w], 0, 0.0
    for i in range(first + 1, windows.offsets[w + 1]):
        years += windows.step[i]
        if falls_due[i]:
            wait = elapsed[i] - elapsed[i - 1]
            if windows.step[i] != 0.0 or not 0.0 <= wait < math.inf:
                return False
            dates.eve[used] = i - 1 - first
            dates.discount[used] = windows.rate[i - 1] * windows.maturity[i - 1]
            dates.wait[used] = max(wait, _SHORTEST_WAIT)
            dates.years[used] = years + dates.wait[used]
            used, years = used + 1, 0.0
    dates.used[0] = used
    return True


@subroutine
def measure_distances(dates: Refinancings, returns: Returns, path: AssetPath, bend: Floats) -> None:
    """Fill in the distances of the path as it stands. `bend` is the second derivative of its log assets."""
    x, slope, start = path.log_assets, path.slope, 0
    for j in range(dates.used[0]):
        eve = dates.eve[j]
        level, first, second = x[eve] - dates.discount[j], slope[eve], bend[eve]
        dates.closing[j, 0], dates.closing[j, 1], dates.closing[j, 2] = level, first, second
        for i in range(start, eve):
            if returns.per_step[i + 1] > 0.0:
                level -= returns.debt_growth[i + 1] + (x[i + 1] - x[i])
                first -= slope[i + 1] - slope[i]
                second -= bend[i + 1] - bend[i]
        dates.opening[j, 0], dates.opening[j, 1], dates.opening[j, 2] = level, first, second
        start = eve + 1


@subroutine
def _log_normal_cdf(z: float) -> tuple[float, float, float]:
    """ln N(z) and its first two derivatives."""
    log_density = -0.5 * z * z - _LOG_ROOT_TWO_PI
    mills = mills_ratio_and_fall(abs(z), abs(z))[0]
    if z < 0.0:
        value, hazard = log_density + math.log(mills), 1.0 / mills
    else:
        tail = math.exp(log_density) * mills
        value, hazard = math.log1p(-tail), math.exp(log_density) / (1.0 - tail)
    return value, hazard, -hazard * (hazard + z)


@subroutine
def survival_terms(
    dates: Refinancings, m: float, vol: float
) -> tuple[float, float, float, float, float, float]:
    """The terms' sum, and its derivatives in m, vol, (m, m), (m, vol) and (vol, vol)."""
    total = by_m = by_vol = by_m_m = by_m_vol = by_vol_vol = 0.0
    for j in range(dates.used[0]):
        for sign in (1.0, -1.0):
            distance = dates.closing[j] if sign > 0.0 else dates.opening[j]
            years = dates.wait[j] if sign > 0.0 else dates.years[j]
            width = vol * math.sqrt(years)
            z = (distance[0] + m * years) / width
            z_m, z_vol = years / width, distance[1] / width - z / vol
            value, first, second = _log_normal_cdf(z)
            total += sign * value
            by_m += sign * first * z_m
            by_vol += sign * first * z_vol
            by_m_m += sign * second * z_m * z_m
            by_m_vol += sign * z_m * (second * z_vol - first / vol)
            by_vol_vol += sign * (second * z_vol * z_vol + first * (distance[2] / width - 2.0 * z_vol / vol))
    return total, by_m, by_vol, by_m_m, by_m_vol, by_vol_vol
