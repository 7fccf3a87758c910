"""The highest peak of the transformed-data likelihood, and the standard errors there.

Newton's method finds a peak. A scan then walks away from it in both directions and climbs every other peak
that it meets, until `likelihood.ceiling_beyond` shows that nothing further out can be higher.
"""

import math
from typing import NamedTuple

import numpy as np

from brinkline.models.batches import open_window, prepare_batch
from brinkline.models.likelihood import Trial, Workspace, ceiling_beyond, evaluate, new_workspace
from brinkline.models.numerics.compilation import kernel, kernel_input, subroutine
from brinkline.models.numerics.elementary import clamp
from brinkline.models.standard_errors import propagate_errors
from brinkline.models.survival import load_refinancings
from brinkline.models.windows import Booleans, Floats, Integers, Windows

# The relative distance to the peak at which to stop: it moves a DD of 100 by 1e-9.
TOLERANCE = 1e-11
# The largest residual of a converged window. Only rounding noise keeps a residual above TOLERANCE.
ACCEPTED_RESIDUAL = 1e-9
# The bounds of the search: a share of the volatility with riskless debt, and 10,000% a year.
_LOWEST_SHARE = 1e-4
HIGHEST_VOL = 100.0
# After a relative change this small the predicted assets are so close that the derivatives have all digits.
_SMALL_CHANGE = 1e-5
# Newton's step changes the volatility by a factor of e at most, so that the predicted assets stay useful.
_LONGEST_LOG_STEP = 1.0
# Newton's steps can cycle inside their bracket. An ordinary window is done before this round.
_BISECT_EVERY = 8
# A safeguard: the most distressed firms take a few dozen rounds.
_MOST_ROUNDS = 200
# The scan can miss a peak that shares one such step with a valley.
_SCAN_RATIO = 1.5


class MleFit(NamedTuple):
    """One entry for each window. The estimates and their errors are NaN unless `converged`."""

    asset_value: Floats  # at the window's last point, whose maturity is the horizon
    asset_vol: Floats
    drift: Floats
    asset_value_se: Floats
    asset_vol_se: Floats
    drift_se: Floats
    credit_spread_se: Floats
    dd_se: Floats
    edf_low: Floats  # a 95% interval: that of the DD, carried through N(-dd)
    edf_high: Floats
    iterations: Integers  # evaluations of the likelihood
    residual: Floats  # Newton's next step, as a share of the volatility
    converged: Booleans


class _Peaks(NamedTuple):
    asset_value: Floats
    asset_vol: Floats
    drift: Floats
    asset_vol_se: Floats
    growth_slope: Floats
    growth_variance: Floats
    residual: Floats


def fit_mle(windows: Windows) -> MleFit:
    """Fit every window. A window's result depends on that window alone, to the last bit.

    A window is not converged if `fit_kmv` could not use it, if the likelihood is highest on a bound of the
    search, or if its Hessian is not negative definite.
    """
    points = np.size(windows.equity)
    return fit_mle_survival(windows, np.zeros(points, np.bool_), np.zeros(points))


def fit_mle_survival(windows: Windows, falls_due: Booleans, elapsed: Floats) -> MleFit:
    """`fit_mle`, conditional on the firm's having repaid its debt each time that it fell due.

    `falls_due` marks each point at which the old debt has just been repaid. That point carries the new debt
    and must have step 0, or the window is not converged. A mark on a window's first point has no effect.
    `elapsed` is each point's time in years, and gives the length of the return that is left out.
    """
    batch, longest = prepare_batch(windows)
    falls_due, elapsed = kernel_input(falls_due, np.bool_), kernel_input(elapsed)
    if not falls_due.shape == elapsed.shape == batch.equity.shape:
        raise ValueError("falls_due and elapsed must have one entry for each point of Windows")
    ends = batch.offsets[1:]
    peaks = _Peaks(*np.full((len(_Peaks._fields), len(ends)), np.nan))
    iterations = np.zeros(len(ends), np.int64)
    _fit_windows(batch, falls_due, elapsed, new_workspace(longest), peaks, iterations)
    converged = ~np.isnan(peaks.asset_vol)
    debt, rate, horizon = terms = np.full((3, len(ends)), np.nan)
    terms[:, converged] = [column[ends[converged] - 1] for column in (batch.debt, batch.rate, batch.maturity)]
    firm = peaks.asset_value, peaks.asset_vol, peaks.drift, debt, rate, horizon
    errors = propagate_errors(firm, peaks.asset_vol_se, peaks.growth_slope, peaks.growth_variance)
    return MleFit(*firm[:3], **errors, iterations=iterations, residual=peaks.residual, converged=converged)


@subroutine
def _residual(trial: Trial) -> float:
    return abs(trial.score / (trial.curvature * trial.vol))


@subroutine
def _ascend(work: Workspace, points: int, vol: float, low: float, high: float) -> tuple[Trial, int]:
    """A peak between `low` and `high`, or the end at which the likelihood still rises; and the rounds."""
    change, rounds = math.inf, 0
    while True:
        trial = evaluate(work, points, vol)
        rounds += 1
        precise = abs(change) <= _SMALL_CHANGE
        arrived = (trial.curvature < 0.0 and _residual(trial) <= TOLERANCE) or high - low <= TOLERANCE * vol
        if (arrived and precise) or math.isnan(trial.value) or rounds == _MOST_ROUNDS:
            return trial, rounds
        # A score near 0 has a sign to trust only once the assets have settled.
        if precise or _residual(trial) > _SMALL_CHANGE:
            low, high = (vol, high) if trial.score > 0.0 else (low, vol)
        # Newton's step in ln(vol), bent so that it is exact for a firm without debt.
        curvature = trial.curvature * vol + trial.score
        shrink = 1.0 + 2.0 * trial.score / curvature
        if curvature < 0.0 and shrink > 0.0:
            change = clamp(-0.5 * math.log(shrink), -_LONGEST_LOG_STEP, _LONGEST_LOG_STEP)
        else:
            change = math.copysign(_LONGEST_LOG_STEP, trial.score)
        dawdling = rounds % _BISECT_EVERY == 0 and abs(change) > _SMALL_CHANGE
        if dawdling or not low <= vol * math.exp(change) <= high:
            change = clamp(0.5 * math.log(low * high / (vol * vol)), -_LONGEST_LOG_STEP, _LONGEST_LOG_STEP)
        vol *= math.exp(change)


@subroutine
def _highest_peak(work: Workspace, points: int, start: float) -> tuple[Trial, int]:
    lowest = _LOWEST_SHARE * start
    first, rounds = _ascend(work, points, min(start, HIGHEST_VOL), lowest, HIGHEST_VOL)
    best = first
    for direction in (-1.0, 1.0):
        previous, climbing = first, False
        bound = HIGHEST_VOL if direction > 0.0 else lowest
        while previous.vol != bound and not math.isnan(previous.value):
            trial = evaluate(work, points, clamp(previous.vol * _SCAN_RATIO**direction, lowest, HIGHEST_VOL))
            rounds += 1
            ceiling = ceiling_beyond(work, points, trial, direction > 0.0)
            has_climbed, climbing = climbing or trial.value > previous.value, trial.score * direction > 0.0
            peak = trial
            if has_climbed and not climbing:
                low, high = min(previous.vol, trial.vol), max(previous.vol, trial.vol)
                peak, more_rounds = _ascend(work, points, math.sqrt(low * high), low, high)
                rounds += more_rounds
            if peak.value > best.value:
                best = peak
            if ceiling < best.value:
                break
            previous = trial
    return best, rounds


@kernel
def _fit_windows(
    windows: Windows, falls_due: Booleans, elapsed: Floats, work: Workspace, peaks: _Peaks, rounds: Integers
) -> None:
    for w in range(len(windows.offsets) - 1):
        end = windows.offsets[w + 1]
        points = end - windows.offsets[w]
        start = open_window(windows, w, work.path, work.returns)
        if math.isnan(start) or not load_refinancings(work.dates, windows, w, falls_due, elapsed):
            continue
        work.solved_at[0] = 0.0
        peak, rounds[w] = _highest_peak(work, points, start)
        value = windows.equity[end - 1] * (math.exp(peak.last_log_assets) / work.path.equity[points - 1])
        peaks.residual[w] = _residual(peak)
        concave = peak.curvature < 0.0 and peak.growth_information > 0.0 and not math.isnan(peak.value)
        if concave and peaks.residual[w] <= ACCEPTED_RESIDUAL and value < math.inf:
            peaks.asset_value[w] = value
            peaks.asset_vol[w] = peak.vol
            peaks.drift[w] = peak.growth + 0.5 * peak.vol * peak.vol
            peaks.asset_vol_se[w] = math.sqrt(-1.0 / peak.curvature)
            peaks.growth_slope[w] = peak.growth_slope
            peaks.growth_variance[w] = 1.0 / peak.growth_information
