"""The KMV iteration under a barrier that is given (Duan, Gauthier and Simonato 2005, section 3).

The answer is the smallest fixed point that attracts the iteration. Under a barrier above the discounted debt
the iteration can also collapse to zero volatility, or do nothing else; that is no estimate. The iteration
makes no allowance for survival, so its drift is too high for firms that came near the barrier.
"""

import math
from typing import NamedTuple

import numpy as np

from brinkline.models.barrier.price import (
    CLEARANCE,
    CLEARANCE_BY_VOL,
    HIGHEST_VOL,
    LOWEST_VOL,
    STEP,
    TIGHT,
    Trial,
    asset_return,
    at,
    invert,
    load_window,
    prepare,
    survey,
)
from brinkline.models.barrier.risk import last_points, measure_risk
from brinkline.models.kmv import ACCEPTED_RESIDUAL, TOLERANCE
from brinkline.models.numerics.compilation import kernel, subroutine
from brinkline.models.numerics.elementary import clamp
from brinkline.models.windows import Booleans, Floats, Integers, Windows

# The climb starts at this share of the volatility of equity plus debt, over the multiple if that is above 1.
_CLIMB_START = 0.05
# Its steps in ln(vol) are the iteration's own, held between these. It can miss fixed points closer together.
_LEAST_STEP, _LONGEST_STEP = 0.02, 0.5
# The step while the iteration points down, towards zero volatility.
_BLIND_STEP = 0.1
# Enough for least steps between the bounds on the volatility.
_MOST_ROUNDS = 1000


class FixedBarrierFit(NamedTuple):
    """One entry for each window, as in `BarrierFit`. The estimates are NaN unless `converged`."""

    asset_value: Floats
    asset_vol: Floats
    drift: Floats  # mean log return per year + vol^2 / 2
    barrier: Floats
    dd: Floats
    edf: Floats
    debt_value: Floats
    credit_spread: Floats
    iterations: Integers  # evaluations of the KMV map G
    residual: Floats  # |ln(G(vol) / vol)| at the volatility returned
    converged: Booleans


@np.errstate(all="ignore")
def fit_fixed_barrier(windows: Windows, multiple: float) -> FixedBarrierFit:
    """Fit every window with the barrier at `multiple` times each point's default point."""
    if not 0.0 < multiple < math.inf:
        raise ValueError("the barrier's multiple of the default point must be positive and finite")
    windows, path = prepare(windows)
    count, k = len(windows.offsets) - 1, math.log(multiple)
    found, iterations = np.full((4, count), np.nan), np.zeros(count, np.int64)
    _fit_windows(windows, path, k, found, iterations)
    clearance, vol, drift, residual = found
    debt, rate, horizon = last_points(windows)
    figures = measure_risk(clearance, k, vol, drift, rate, horizon)
    figures |= {
        "asset_value": debt * np.exp(clearance + k),
        "asset_vol": vol,
        "drift": drift,
        "barrier": debt * multiple,
        "debt_value": debt * np.exp(-(rate + figures["credit_spread"]) * horizon),
    }
    converged = (residual <= ACCEPTED_RESIDUAL) & np.isfinite(list(figures.values())).all(axis=0)
    estimates = {name: np.where(converged, figure, np.nan) for name, figure in figures.items()}
    return FixedBarrierFit(**estimates, iterations=iterations, residual=residual, converged=converged)


@subroutine
def _map(path: Floats, points: int) -> tuple[float, float, float]:
    """ln(G), its derivative by ln(vol), and the mean log return per year of the path as it stands."""
    total = years = squares = products = count = 0.0
    for i in range(1, points):
        if path[at(STEP, i)] > 0.0:
            total, years, count = total + asset_return(path, i), years + path[at(STEP, i)], count + 1.0
    mean = total / years
    for i in range(1, points):
        step = path[at(STEP, i)]
        if step > 0.0:
            centred = asset_return(path, i) - mean * step
            squares += centred * centred / step
            products += centred * (path[at(CLEARANCE_BY_VOL, i)] - path[at(CLEARANCE_BY_VOL, i - 1)]) / step
    return 0.5 * math.log(squares / count), products / squares, mean


@kernel
def _fit_windows(windows: Windows, path: Floats, k: float, found: Floats, iterations: Integers) -> None:
    for w in range(len(windows.offsets) - 1):
        points = load_window(path, windows, w)
        if points == 0:
            continue
        start = survey(path, points)[0] + math.log(_CLIMB_START) - clamp(k, 0.0, math.inf)
        log_vol, change = clamp(start, math.log(LOWEST_VOL), math.inf), 0.0
        low, high = -math.inf, math.inf
        while iterations[w] < _MOST_ROUNDS and log_vol < math.log(HIGHEST_VOL):
            iterations[w] += 1
            if not invert(path, points, Trial(log_vol, k), Trial(log_vol - change, k), TIGHT):
                break
            mapped, slope, mean = _map(path, points)
            excess = mapped - log_vol
            if excess > 0.0:
                low = log_vol
            elif low > -math.inf:
                high = log_vol
            newton = excess / (1.0 - slope)
            if high == math.inf:
                change = clamp(excess, _LEAST_STEP, _LONGEST_STEP) if excess > 0.0 else _BLIND_STEP
            elif abs(newton) <= TOLERANCE or high - low <= TOLERANCE:
                vol = math.exp(log_vol)
                found[0, w], found[1, w] = path[at(CLEARANCE, points - 1)], vol
                found[2, w], found[3, w] = mean + 0.5 * vol * vol, abs(excess)
                break
            elif low < log_vol + newton < high and abs(newton) < 0.9 * abs(change):
                change = newton
            else:
                change = 0.5 * (low + high) - log_vol
            log_vol += change
