"""Duan's transformed-data likelihood at a trial volatility, with the drift at its best, and its derivatives.

With m = drift - vol^2 / 2, n returns R and w = E / (V N(d1)) at each point where a return ends,

    L = -n ln(vol) + sum ln(w) - sum (R - m step)^2 / (2 vol^2 step) + survival terms + a constant.

With h = phi(d1) / N(d1) and p = h (h + d1), the derivatives in vol at a fixed equity are

    x' = -h sqrt(T),  d1' = -(h + d2) / vol,  h' = -p d1',  ln(w)' = p / vol.
"""

import math
from typing import NamedTuple

import numpy as np

from brinkline.models.asset_returns import Returns, measure, new_returns, split_variance
from brinkline.models.call_price import AssetPath, invert, new_asset_path
from brinkline.models.numerics.compilation import subroutine
from brinkline.models.numerics.elementary import log
from brinkline.models.survival import Refinancings, measure_distances, new_refinancings, survival_terms
from brinkline.models.windows import Floats

# A smaller h changes no sum, and its square would be a slow subnormal number.
_NEGLIGIBLE_HAZARD = 1e-100
# In standard errors of m. Newton's next step would be about the square of this.
_DRIFT_TOLERANCE = 1e-9
_MOST_DRIFT_ROUNDS = 60


class Workspace(NamedTuple):
    """Work space for one window at a time."""

    path: AssetPath
    returns: Returns
    dates: Refinancings
    solved_at: Floats  # one entry: the volatility of `path`
    bend: Floats  # x''
    log_weight: Floats  # ln(w)
    power: Floats  # p
    power_slope: Floats  # vol p'


class Trial(NamedTuple):
    """The likelihood at one volatility. `value` is NaN where it cannot be had."""

    vol: float
    growth: float  # the best m
    value: float
    score: float  # dL / dvol
    curvature: float  # of L in vol, as m follows its best value
    growth_information: float  # -d2L / dm2
    growth_slope: float  # of the best m in vol
    spread: float  # G, the volatility of the implied returns
    last_log_assets: float


def new_workspace(points: int) -> Workspace:
    """Work space for windows of up to this many points."""
    parts = new_asset_path(points), new_returns(points), new_refinancings(points)
    return Workspace(*parts, np.zeros(1), *np.empty((4, points)))


@subroutine
def _differentiate_points(work: Workspace, points: int, vol: float) -> None:
    x, slope, root_maturity = work.path.log_assets, work.path.slope, work.path.root_maturity
    equity, price, delta, density = work.path.equity, work.path.price, work.path.delta, work.path.density
    bend, log_weight, power, power_slope = work.bend, work.log_weight, work.power, work.power_slope
    for i in range(points):
        log_weight[i] = log(price[i] / delta[i])
    # The sweep took h before its last step in x. Follow that step, or the score would be good to 1e-5 only.
    for i in range(points):
        per_delta, s = 1.0 / delta[i], vol * root_maturity[i]
        h = density[i] * per_delta if density[i] > _NEGLIGIBLE_HAZARD * delta[i] else 0.0
        per_s = 1.0 / s
        d1 = x[i] * per_s + 0.5 * s
        h += h * (h + d1) * (price[i] - equity[i]) * per_delta * per_s
        slope[i], power[i], power_slope[i] = -h * root_maturity[i], h, d1
    for i in range(points):
        h, d1, s = power[i], power_slope[i], vol * root_maturity[i]
        p, fall = h * (h + d1), h + d1 - s
        bend[i] = -root_maturity[i] * p * fall * (1.0 / vol)
        power[i] = p
        power_slope[i] = fall * (p * (2.0 * h + d1) - h)


@subroutine
def _best_shift(dates: Refinancings, mean: float, years: float, vol: float) -> float:
    """The best m less the mean return, or NaN. Newton's method, inside a bracket once there is one."""
    information = years / (vol * vol)
    shift, low, high = 0.0, -math.inf, math.inf
    for _ in range(_MOST_DRIFT_ROUNDS):
        terms = survival_terms(dates, mean + shift, vol)
        score, curvature = terms[1] - shift * information, terms[3] - information
        change = -score / curvature if curvature < 0.0 else math.copysign(abs(shift) + vol, score)
        if abs(change) * math.sqrt(abs(curvature)) <= _DRIFT_TOLERANCE:
            return shift + change
        if score > 0.0:
            low = shift
        else:
            high = shift
        shift = shift + change if low < shift + change < high else 0.5 * (low + high)
    return math.nan


@subroutine
def evaluate(work: Workspace, points: int, vol: float) -> Trial:
    """Solve the loaded window's assets at `vol`, and measure the likelihood there.

    The derivatives are good to about 1e-10, and better if the path was last solved at a volatility close by.
    """
    path, returns, dates = work.path, work.returns, work.dates
    solved = invert(path, points, vol, vol - work.solved_at[0])
    work.solved_at[0] = vol
    _differentiate_points(work, points, vol)
    spread, spread_slope, mean = measure(returns, path, points)
    slope, per_step, centred = path.slope, returns.per_step, returns.score
    bend, log_weight, power, power_slope = work.bend, work.log_weight, work.power, work.power_slope
    slopes = bends = squares_bend = log_weights = powers = power_slopes = 0.0
    for i in range(points - 1):
        if per_step[i + 1] > 0.0:
            first, second = slope[i + 1] - slope[i], bend[i + 1] - bend[i]
            slopes += first
            bends += second
            squares_bend += first * first * per_step[i + 1] + centred[i + 1] * second
            log_weights += log_weight[i + 1]
            powers += power[i + 1]
            power_slopes += power_slope[i + 1]
    count, years, variance = returns.totals[0], returns.totals[1], vol * vol
    measure_distances(dates, returns, path, bend)
    shift = _best_shift(dates, mean, years, vol)
    survival, _, by_vol, by_m_m, by_m_vol, by_vol_vol = survival_terms(dates, mean + shift, vol)

    # The sum of (R - m step)^2 / step over vol^2, and half its derivatives over vol and over 1.
    squares = (count * spread * spread + shift * shift * years) / variance
    squares_slope = (count * spread * spread_slope - shift * slopes) / vol
    squares_bend -= shift * bends
    value = log_weights - count * math.log(vol) - 0.5 * squares + survival
    by_vol += (powers - count + squares - squares_slope) / vol
    by_vol_vol += (
        power_slopes - powers + count - 3.0 * squares + 4.0 * squares_slope - squares_bend
    ) / variance
    by_m_vol += (slopes + 2.0 * shift * years / vol) / variance
    information = years / variance - by_m_m
    growth_slope = by_m_vol / information
    curvature = by_vol_vol + by_m_vol * growth_slope
    value, last = value if solved else math.nan, path.log_assets[points - 1]
    return Trial(vol, mean + shift, value, by_vol, curvature, information, growth_slope, spread, last)


@subroutine
def ceiling_beyond(work: Workspace, points: int, trial: Trial, upward: bool) -> float:
    """A bound on L at every volatility above, or below, that of `trial`, the last one evaluated.

    Since 0 < p < 1, the first two terms of L fall as vol rises, and more slowly than -n ln(vol). Below, G
    is also at least the bound of `asset_returns`. Survival terms are held at their present value, and the
    bound on G assumes one maturity, so for other windows this is an estimate.
    """
    count, spread = work.returns.totals[0], trial.spread
    rest = trial.value + 0.5 * count * (spread / trial.vol) ** 2
    if upward:
        return rest
    rising, rising_at_zero, _ = split_variance(work.returns, work.path, points)
    least_spread = spread - (rising - rising_at_zero) / spread
    if not least_spread > 0.0:
        return math.inf
    vol = min(trial.vol, least_spread)
    return rest + count * (math.log(trial.vol / vol) - 0.5 * (least_spread / vol) ** 2)
