"""The KMV iteration's smallest fixed point (Duan, Gauthier and Simonato 2005, section 2.2).

Newton's method finds a fixed point in a few sweeps, and `asset_returns.is_smallest` proves that none lies
below it. Where either fails, a climb from below passes only over intervals that the same bound clears,
and the first crossing is then solved inside its bracket. The bound assumes one maturity throughout the
window: other windows always take the climb, which for them is a damped form of the plain iteration.
"""

import math
from typing import NamedTuple

import numpy as np

from brinkline.models.asset_returns import Returns, is_smallest, measure, new_returns, split_variance
from brinkline.models.batches import open_window, prepare_batch
from brinkline.models.call_price import AssetPath, invert, new_asset_path, sweep
from brinkline.models.numerics.compilation import kernel, subroutine
from brinkline.models.numerics.elementary import clamp
from brinkline.models.windows import Booleans, Floats, Integers, Windows

# The relative distance to the fixed point at which to stop: it moves a DD of 100 by 1e-9.
TOLERANCE = 1e-11
# The largest residual of a converged window. Only rounding noise keeps a residual above TOLERANCE.
ACCEPTED_RESIDUAL = 1e-9
_NEWTON_ROUNDS = 25
# Newton's step changes the volatility by a factor of e at most, so that the predicted assets stay useful.
_LONGEST_LOG_STEP = 1.0
# The climb starts at this share of G(0), where G has not yet moved.
_CLIMB_START = 1e-4
# The cleared steps shrink to nothing at a fixed point, so the climb needs a least step to cross it.
# It can therefore miss a pair of fixed points that lie within 0.1% of each other.
_LEAST_CLIMB = 1.001
# Enough for least steps over eight powers of ten.
_MOST_ROUNDS = 20_000


class KmvFit(NamedTuple):
    """One entry for each window. The estimates are NaN unless `converged`."""

    asset_value: Floats  # at the window's last point
    asset_vol: Floats
    drift: Floats  # mean log return per year + vol^2 / 2
    iterations: Integers  # evaluations of the KMV map
    residual: Floats  # |G(vol) - vol| / vol at the volatility returned
    converged: Booleans


def fit_kmv(windows: Windows) -> KmvFit:
    """Fit every window. A window's result depends on that window alone, to the last bit.

    A window with under 2 returns, constant equity or an unusable input is reported as not converged.
    """
    batch, longest = prepare_batch(windows)
    count = len(batch.offsets[1:])
    value, vol, drift, residual = np.full((4, count), np.nan)
    fit = KmvFit(value, vol, drift, np.zeros(count, np.int64), residual, np.zeros(count, np.bool_))
    _fit_windows(batch, new_asset_path(longest), new_returns(longest), fit)
    return fit


@subroutine
def _newton(returns: Returns, path: AssetPath, points: int, vol: float) -> tuple[float, int]:
    """A fixed point or NaN, and the rounds taken. The assets and the volatility converge together."""
    change = 0.0
    for rounds in range(1, _NEWTON_ROUNDS + 1):
        settled = sweep(path, points, vol, change, newton=False)
        mapped, slope, _ = measure(returns, path, points)
        log_step = math.log(mapped / vol) / clamp(1.0 - slope * vol / mapped, 0.01, math.inf)
        if settled and abs(log_step) <= TOLERANCE:
            return vol, rounds
        if math.isnan(log_step):
            break
        change = vol * math.expm1(clamp(log_step, -_LONGEST_LOG_STEP, _LONGEST_LOG_STEP))
        vol += change
    return math.nan, rounds


@subroutine
def _climb(returns: Returns, path: AssetPath, points: int, vol: float) -> tuple[float, int]:
    """The first fixed point above `vol` or NaN, and the rounds taken."""
    for i in range(len(path.slope)):
        path.log_assets[i], path.slope[i] = path.ceiling[i], 0.0
    low, high, change = 0.0, math.inf, 0.0
    for rounds in range(1, _MOST_ROUNDS + 1):
        if not invert(path, points, vol, change):
            break
        mapped, slope, _ = measure(returns, path, points)
        if mapped > vol:
            low = vol
        elif mapped <= vol and low > 0.0:
            high = vol
        else:
            break
        newton = vol + (mapped - vol) / (1.0 - slope)
        if high == math.inf:
            # G(u vol) G(vol) >= G(vol)^2 - (u - 1) falling, which keeps G above u vol up to this u.
            falling = split_variance(returns, path, points)[2]
            cleared = (mapped * mapped + falling) / (vol * mapped + falling)
            target = vol * clamp(cleared, _LEAST_CLIMB, math.inf)
        elif abs(newton - vol) <= TOLERANCE * vol or high - low <= TOLERANCE * vol:
            return vol, rounds
        elif low < newton < high and abs(newton - vol) < 0.9 * abs(change):
            target = newton
        else:
            target = 0.5 * (low + high)
        change, vol = target - vol, target
    return math.nan, rounds


@kernel
def _fit_windows(windows: Windows, path: AssetPath, returns: Returns, fit: KmvFit) -> None:
    for w in range(len(windows.offsets) - 1):
        end = windows.offsets[w + 1]
        points = end - windows.offsets[w]
        start = open_window(windows, w, path, returns)
        if math.isnan(start):
            continue
        vol, rounds = _newton(returns, path, points, start)
        if math.isnan(vol) or not is_smallest(returns, path, points, vol):
            vol, more_rounds = _climb(returns, path, points, _CLIMB_START * start)
            rounds += more_rounds
        mapped, _, mean = measure(returns, path, points)
        value = windows.equity[end - 1] * (math.exp(path.log_assets[points - 1]) / path.equity[points - 1])
        fit.iterations[w] = rounds
        fit.residual[w] = abs(mapped - vol) / vol
        if fit.residual[w] <= ACCEPTED_RESIDUAL and value < math.inf:
            fit.asset_value[w] = value
            fit.asset_vol[w] = vol
            fit.drift[w] = mean + 0.5 * vol * vol
            fit.converged[w] = True
