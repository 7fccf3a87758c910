"""The KMV map G, from a trial volatility to that of the implied asset returns, and bounds on it.

A return is k + q: k is the change in ln(K) and does not depend on the trial volatility; q is the change in
x = ln(V / K). At one maturity, q is the integral of w = E / (V N(d1)) over the change in ln(E / K), and

    d ln(w) / d ln(vol) = h (h + d1),  h = phi(d1) / N(d1),

which lies between 0 and 1 and falls as d1 rises. So each q keeps its sign and grows with the volatility,
but less than in proportion. Let z be the centred returns at a volatility b, divided by step and by their
number. By Cauchy-Schwarz, G(vol) G(b) >= sum z (k + q(vol)) at every vol. Together these bound G from below
on whole intervals, from the returns at b alone, and so show that an interval holds no fixed point.
"""

import math
from typing import NamedTuple

import numpy as np

from brinkline.models.call_price import NEGLIGIBLE_DEBT, AssetPath
from brinkline.models.numerics.compilation import subroutine
from brinkline.models.numerics.elementary import clamp, log
from brinkline.models.windows import Floats


class Returns(NamedTuple):
    """Work space for one window at a time. Entry i is about the return that ends at point i."""

    debt_growth: Floats  # k; 0 where no return ends
    per_step: Floats  # 1 / step; 0 where no return ends
    score: Floats  # z times the number of returns
    squares: Floats  # the terms of G^2
    products: Floats  # the terms of G dG/dvol
    totals: Floats  # the number of returns, and the years they cover


def new_returns(points: int) -> Returns:
    """Work space for windows of up to this many points."""
    return Returns._make([*np.empty((len(Returns._fields) - 1, points)), np.empty(2)])


@subroutine
def _sum_after_first(values: Floats, points: int) -> float:
    """The sum of values[1:points] in a fixed order, as four running sums that do not wait for each other."""
    a = b = c = d = 0.0
    blocks = (points - 1) // 4
    for i in range(blocks):
        a += values[4 * i + 1]
        b += values[4 * i + 2]
        c += values[4 * i + 3]
        d += values[4 * i + 4]
    for i in range(4 * blocks + 1, points):
        a += values[i]
    return (a + b) + (c + d)


@subroutine
def load_returns(
    returns: Returns,
    path: AssetPath,
    equity: Floats,
    debt: Floats,
    rate: Floats,
    maturity: Floats,
    step: Floats,
) -> bool:
    """Fill `returns` for the window in `path`. False for a bad step, under 2 returns or constant equity."""
    debt_growth, per_step, totals = returns.debt_growth, returns.per_step, returns.totals
    ratio, floor = path.equity, path.floor
    count = moves = faults = debtless = 0
    for i in range(len(step) - 1):
        counted = step[i + 1] > 0.0
        # From the debt itself, so that k is exactly 0 while K stands still and x keeps all its digits.
        growth = log(debt[i + 1] / debt[i]) - (rate[i + 1] * maturity[i + 1] - rate[i] * maturity[i])
        debt_growth[i + 1] = growth if counted else 0.0
        debtless += max(ratio[i], ratio[i + 1]) >= 1.0 / NEGLIGIBLE_DEBT
        per_step[i + 1] = 1.0 / step[i + 1] if counted else 0.0
        count += counted
        moves += counted & (equity[i + 1] != equity[i])
        faults += not ((step[i + 1] >= 0.0) & (step[i + 1] < math.inf))
    for i in range(len(step) - 1 if debtless else 0):
        if step[i + 1] > 0.0 and max(ratio[i], ratio[i + 1]) >= 1.0 / NEGLIGIBLE_DEBT:
            debt_growth[i + 1] = log(equity[i + 1] / equity[i]) - (floor[i + 1] - floor[i])
    totals[0], totals[1] = count, _sum_after_first(step, len(step))
    return faults == 0 and count >= 2 and moves > 0


@subroutine
def measure(returns: Returns, path: AssetPath, points: int) -> tuple[float, float, float]:
    """G, dG/dvol and the mean log return per year of the path as it stands."""
    debt_growth, per_step, score, squares, products, totals = returns
    x, slope = path.log_assets, path.slope
    for i in range(points - 1):
        score[i + 1] = debt_growth[i + 1] + (x[i + 1] - x[i]) if per_step[i + 1] > 0.0 else 0.0
    mean = _sum_after_first(score, points) / totals[1]
    for i in range(points - 1):
        weight = per_step[i + 1]
        centred = score[i + 1] - mean / weight if weight > 0.0 else 0.0
        score[i + 1] = centred * weight
        squares[i + 1] = centred * weight * centred
        products[i + 1] = centred * weight * (slope[i + 1] - slope[i])
    vol = math.sqrt(_sum_after_first(squares, points) / totals[0])
    return vol, _sum_after_first(products, points) / (totals[0] * vol), mean


@subroutine
def split_variance(returns: Returns, path: AssetPath, points: int) -> tuple[float, float, float]:
    """After `measure`: the sum of the positive z q, of the same at zero volatility, and of -z q elsewhere."""
    score, x, ceiling = returns.score, path.log_assets, path.ceiling
    rising = rising_at_zero = falling = 0.0
    for i in range(points - 1):
        term = score[i + 1] * (x[i + 1] - x[i])
        positive = 0.5 * (term + abs(term))
        at_zero = score[i + 1] * (ceiling[i + 1] - ceiling[i])
        rising += positive
        rising_at_zero += 0.5 * (at_zero + abs(at_zero))
        falling += positive - term
    count = returns.totals[0]
    return rising / count, rising_at_zero / count, falling / count


@subroutine
def is_smallest(returns: Returns, path: AssetPath, points: int, vol: float) -> bool:
    """Whether the bound proves that no fixed point lies below `vol`, the fixed point last measured.

    With t = trial / vol and p the largest h (h + d1), vol G(trial) is at least both
    rest + rising_at_zero and rest + rising t^p, where rest = vol^2 - rising. The first clears all t up to
    some t0. The second is concave and meets vol^2 t at t = 1, so it clears [t0, 1) if it clears t0.
    """
    root_maturity, x = path.root_maturity, path.log_assets
    lowest = x[0]
    for i in range(points):
        if root_maturity[i] != root_maturity[0]:
            return False
        lowest = x[i] if x[i] < lowest else lowest
    # At any lower volatility d1 > d2, and d2 only rises as the volatility falls.
    s = vol * root_maturity[0]
    d2 = lowest / s - 0.5 * s
    hazard = math.sqrt(2 / math.pi) * math.exp(-0.5 * d2 * d2) / math.erfc(-d2 / math.sqrt(2.0))
    power = hazard * (hazard + d2) if d2 > -30.0 else 1.0
    rising, rising_at_zero, _ = split_variance(returns, path, points)
    rest = vol * vol - rising
    # Kept away from 1, where the two sides of the comparison agree to rounding error.
    cleared = clamp((rest + rising_at_zero) / (vol * vol), 0.0, 0.99)
    return rest + rising * cleared**power > vol * vol * cleared
