"""Equity as a down-and-out call (Duan, Gauthier and Simonato 2005, appendix C), and its inversion.

Money is in units of the default point F. In formulas k = ln(barrier / F), u = ln(V / barrier), x = u + k,
s = vol sqrt(T) and p = 2 r / vol^2 - 1. G(x) prices V - F paid if V ends above both F and the barrier.
Equity is c = G(x) - exp(-p u) G(k - u): that claim less its reflection in the barrier.
"""

import math
from typing import NamedTuple

import numpy as np

from brinkline.models.batches import prepare_batch
from brinkline.models.call_price import LANES, LOWEST_EQUITY, NEGLIGIBLE_DEBT
from brinkline.models.numerics.compilation import inlined, subroutine
from brinkline.models.numerics.elementary import clamp, exp_and_expm1, log, mills_ratio_and_fall
from brinkline.models.windows import Floats, Windows

# The bounds on the volatility. A daily asset return of 1e-7 is near the limit of the inversion's digits.
LOWEST_VOL, HIGHEST_VOL = 1e-6, 30.0
# An error in ln(c) that the step which follows it reduces to rounding error.
TIGHT = 1e-9
# Log equity returns that vary by less than this are rounding noise.
_NOISE = 1e-9
# Below this a price has lost its digits to the floor of `exp_and_expm1`.
_LOWEST_PRICE = 1e-200
_HALLEY_SWEEPS = 6
_MOST_SWEEPS = 60
_DENSITY_AT_ZERO = 1 / math.sqrt(2 * math.pi)

# The rows of a path: the work space for one window at a time, with a column for each point. It is one
# array because a tuple of so many arrays takes far longer to compile.
EQUITY, DEBT, RATE, ROOT_MATURITY, STEP, DEBT_GROWTH, CEILING = range(7)
# u, and its derivatives at a fixed equity by ln(vol) and by k.
CLEARANCE, CLEARANCE_BY_VOL, CLEARANCE_BY_BARRIER = range(7, 10)
# dc/dx, and the derivatives of its logarithm at a fixed equity.
DELTA, DELTA_BY_VOL, DELTA_BY_BARRIER = range(10, 13)
# Three rows for G and three for its reflection.
_LEGS = 13
_ROWS = 19
# The points are worked on in blocks of a fixed width. The compiler then knows the distance between rows,
# which it needs to vectorise a loop that writes to several of them.
_BLOCK = 4 * LANES


class Trial(NamedTuple):
    """The parameters that the implied asset values depend on."""

    log_vol: float
    log_multiple: float  # k


def prepare(windows: Windows) -> tuple[Windows, Floats]:
    """The windows as a kernel takes them, and a path that fits the longest."""
    batch, longest = prepare_batch(windows)
    return batch, np.zeros((longest // _BLOCK + 1) * _ROWS * _BLOCK)


@inlined
def at(row: int, point: int) -> np.uint64:
    """The place in a path of a row's entry for a point. Unsigned, so that numba adds no test of its sign."""
    return np.uint64((point // _BLOCK * _ROWS + row) * _BLOCK + point % _BLOCK)


@subroutine
def load_window(path: Floats, windows: Windows, w: int) -> int:
    """Fill `path` and return the number of points: 0 for a bad input, under 2 returns or constant equity."""
    first, points = windows.offsets[w], windows.offsets[w + 1] - windows.offsets[w]
    if points < 3 or not windows.debt[first + points - 1] > 0.0:
        return 0
    returns = moves = 0
    for i in range((points + _BLOCK - 1) // _BLOCK * _BLOCK):
        j = first + min(i, points - 1)
        equity, rate, maturity = windows.equity[j], windows.rate[j], windows.maturity[j]
        step = windows.step[j] if 0 < i < points else 0.0
        debt = clamp(windows.debt[j], NEGLIGIBLE_DEBT * equity, math.inf)
        if not (
            (0.0 < equity < math.inf)
            & (windows.debt[j] >= 0.0)
            & (LOWEST_EQUITY <= equity / debt < math.inf)
            & (maturity > 0.0)
            & (abs(rate * maturity) < 100.0)
            & (0.0 <= step < math.inf)
        ):
            return 0
        path[at(EQUITY, i)], path[at(DEBT, i)], path[at(RATE, i)] = equity / debt, debt, rate
        path[at(ROOT_MATURITY, i)], path[at(STEP, i)] = math.sqrt(maturity), step
        path[at(DEBT_GROWTH, i)] = math.log(debt / path[at(DEBT, i - 1)]) if step > 0.0 else 0.0
        path[at(CEILING, i)] = math.log1p(equity / debt) + clamp(-rate * maturity, 0.0, math.inf)
        # `invert` holds this down to the ceiling.
        path[at(CLEARANCE, i)] = math.inf
        path[at(CLEARANCE_BY_VOL, i)] = path[at(CLEARANCE_BY_BARRIER, i)] = 0.0
        if step > 0.0:
            returns += 1
            moves += abs(equity / windows.equity[j - 1] - 1.0) > _NOISE
    return points if returns >= 2 and moves > 0 else 0


@subroutine
def survey(path: Floats, points: int) -> tuple[float, float, float, float]:
    """ln(vol) of equity plus debt and of equity, the lowest E / F, and the root of the longest time ahead."""
    assets = equity = years = root = 0.0
    lowest = path[at(EQUITY, 0)]
    for i in range(1, points):
        now, before = path[at(EQUITY, i)], path[at(EQUITY, i - 1)]
        lowest, root = clamp(lowest, 0.0, now), clamp(root, path[at(ROOT_MATURITY, i)], math.inf)
        if path[at(STEP, i)] > 0.0:
            growth = path[at(DEBT_GROWTH, i)]
            of_assets, of_equity = (
                growth + math.log((1 + now) / (1 + before)),
                growth + math.log(now / before),
            )
            assets, equity = assets + of_assets * of_assets, equity + of_equity * of_equity
            years += path[at(STEP, i)]
    root = clamp(root, math.sqrt(years), math.inf)
    return 0.5 * math.log(assets / years), 0.5 * math.log(equity / years), lowest, root


@inlined
def _leg(d: float, scaled_density: float, log_size: float) -> float:
    """exp(log_size) N(d), given exp(log_size) phi(d). The size may overflow where N(d) underflows."""
    tail = scaled_density * mills_ratio_and_fall(abs(d), abs(d))[0]
    return exp_and_expm1(log_size)[0] - tail if d > 0.0 else tail


@inlined
def _claim(assets: float, debt: float, density: float, b: float, s: float, gap: float) -> tuple[float, ...]:
    """G and its derivatives by x, xx, s, xs, l and xl. It pays above exp(l) = 1 + gap, and b is its d2."""
    jump = density * gap / s
    bend = jump * b / s
    level_density = density * (1.0 + gap) / s
    by_xs = jump * ((b + s) * b - 1.0) / s - level_density * b
    by_xx = assets + level_density - bend
    return assets - debt, assets + jump, by_xx, density - jump * b, by_xs, -jump, bend


@subroutine
def invert(path: Floats, points: int, trial: Trial, last: Trial, tolerance: float) -> bool:
    """Solve for every u at `trial`, from a path that was solved at `last`. False if that fails.

    ln(c) is concave in u, so Newton's steps, which take over from Halley's, converge from any start.
    """
    vol, k = math.exp(trial.log_vol), trial.log_multiple
    vol_change, barrier_change = trial.log_vol - last.log_vol, k - last.log_multiple
    level = clamp(k, 0.0, math.inf)
    gap, per_variance = math.expm1(level), 1.0 / (vol * vol)
    for block in range((points + _BLOCK - 1) // _BLOCK):
        part = path[block * _ROWS * _BLOCK :]
        for i in range(_BLOCK):
            u = part[CLEARANCE * _BLOCK + i]
            move = part[CLEARANCE_BY_VOL * _BLOCK + i] * vol_change
            move += part[CLEARANCE_BY_BARRIER * _BLOCK + i] * barrier_change
            u, ceiling = clamp(u + move, 0.25 * u, math.inf), part[CEILING * _BLOCK + i] + level - k
            # This also starts afresh from the NaN of a failed trial.
            part[CLEARANCE * _BLOCK + i] = u if u < ceiling else ceiling
        for sweeps in range(_MOST_SWEEPS):
            for side in range(2):
                for i in range(_BLOCK):
                    u, rate = part[CLEARANCE * _BLOCK + i], part[RATE * _BLOCK + i]
                    root = part[ROOT_MATURITY * _BLOCK + i]
                    s, growth, x = vol * root, rate * root * root, k + u * (1 - 2 * side)
                    weight = side * u * (1.0 - 2.0 * rate * per_variance)
                    b = (x - level + growth) / s - 0.5 * s
                    density = _DENSITY_AT_ZERO * exp_and_expm1(weight - growth - 0.5 * b * b)[0]
                    row = _LEGS + 3 * (side & 1)
                    part[row * _BLOCK + i] = _leg(b + s, density * (1.0 + gap), weight + x)
                    part[(row + 1) * _BLOCK + i] = _leg(b, density, weight - growth)
                    part[(row + 2) * _BLOCK + i] = density
            unsettled = 0
            for i in range(_BLOCK):
                unsettled += not _step(part, i, vol, k, gap, sweeps < _HALLEY_SWEEPS) <= tolerance
            if unsettled == 0:
                break
        if unsettled:
            return False
    return True


@inlined
def _step(part: Floats, i: int, vol: float, k: float, gap: float, halley: bool) -> float:
    """Take one step on ln(c) = ln(E / F) and store the derivatives. Returns the error before the step."""
    u, rate, legs = part[CLEARANCE * _BLOCK + i], part[RATE * _BLOCK + i], _LEGS * _BLOCK + i
    root, level = part[ROOT_MATURITY * _BLOCK + i], clamp(k, 0.0, math.inf)
    s, p = vol * root, 2.0 * rate / (vol * vol) - 1.0
    b = (k - level + rate * root * root) / s - 0.5 * s
    g, g_x, g_xx, g_s, g_xs, g_l, g_xl = _claim(
        part[legs], part[legs + _BLOCK], part[legs + 2 * _BLOCK], b + u / s, s, gap
    )
    h, h_x, h_xx, h_s, h_xs, h_l, h_xl = _claim(
        part[legs + 3 * _BLOCK], part[legs + 4 * _BLOCK], part[legs + 5 * _BLOCK], b - u / s, s, gap
    )
    q, q_x, p_vol = p * h + h_x, p * h_x + h_xx, -2.0 * (p + 1.0)
    price, delta = g - h, g_x + q
    per_delta = 1.0 / delta
    bend = (g_xx - p * q - q_x) * per_delta
    x_vol = (s * (h_s - g_s) - u * p_vol * h) * per_delta
    x_barrier = (q + h_x + h_l - g_l) * per_delta
    delta_vol = s * (g_xs + p * h_s + h_xs) + p_vol * (h - u * q)
    delta_barrier = g_xl + p * q + 2.0 * q_x + p * h_l + h_xl

    usable = (price > _LOWEST_PRICE) & (delta > 0.0) & (price < math.inf)
    error = log(price / part[EQUITY * _BLOCK + i])
    reach, ceiling = price * per_delta, part[CEILING * _BLOCK + i] + level - k
    damping = clamp(1.0 - 0.5 * error * (reach * bend - 1.0), 0.5, 2.0) if halley else 1.0
    moved = clamp(u - error * reach / damping, 0.125 * u, ceiling)
    part[CLEARANCE * _BLOCK + i] = moved if usable else 0.5 * (u + ceiling)
    part[CLEARANCE_BY_VOL * _BLOCK + i] = x_vol
    part[CLEARANCE_BY_BARRIER * _BLOCK + i] = x_barrier - 1.0
    part[DELTA * _BLOCK + i] = delta * (1.0 + bend * (moved - u))
    part[DELTA_BY_VOL * _BLOCK + i] = delta_vol * per_delta + bend * x_vol
    part[DELTA_BY_BARRIER * _BLOCK + i] = delta_barrier * per_delta + bend * x_barrier
    return abs(error) if usable else math.inf


@inlined
def asset_return(path: Floats, i: int) -> float:
    """The log return on the assets that ends at point i."""
    return path[at(DEBT_GROWTH, i)] + (path[at(CLEARANCE, i)] - path[at(CLEARANCE, i - 1)])
