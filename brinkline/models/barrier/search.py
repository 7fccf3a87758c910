"""The search for the highest peak of the barrier model's likelihood.

The likelihood is flat for low barriers and can have several peaks, so a climb from one start will not do.
The search fits the model with no barrier, raises the barrier in small steps with the volatility and the drift
at their best, and solves for every peak that it passes. Each solution is a root of the analytic score.
It follows one ridge from each fit with no barrier. A window of a few weeks can have a second ridge, at a
volatility near zero, whose peak the search can miss.
"""

import math
from typing import NamedTuple

import numpy as np

from brinkline.models.barrier.likelihood import (
    BY_BARRIER,
    BY_VOL,
    STRETCH_SIZE,
    TREND,
    VALUE,
    dispersion,
    measure,
)
from brinkline.models.barrier.price import (
    CLEARANCE,
    CLEARANCE_BY_BARRIER,
    CLEARANCE_BY_VOL,
    HIGHEST_VOL,
    LOWEST_VOL,
    TIGHT,
    Trial,
    at,
    invert,
    load_window,
    prepare,
    survey,
)
from brinkline.models.numerics.compilation import kernel, subroutine
from brinkline.models.numerics.elementary import clamp
from brinkline.models.windows import Floats, Integers, Windows

# The barrier stays below 3 default points plus 10 times the lowest equity. By then equity moves like an
# arithmetic Brownian motion, and the likelihood has levelled off or is falling.
_HIGHEST_MULTIPLE, _HIGHEST_EQUITIES = 3.0, 10.0
# Distances in standard deviations of log assets: where a barrier has no effect in double precision, where
# the scan starts (the chance of touching is 1e-5), and the scan's step.
_NO_BARRIER, _SCAN_START, _SCAN_STEP = 12.0, 4.5, 0.33
# Once the barrier is above the lowest debt plus equity, a step is at least this share of the excess.
_SCAN_GROWTH = 0.4
# Steps in ln(vol) and in k that end a search. The second pair moves a DD of 100 by 1e-9.
_ROUGH, _FINE = 1e-3, 1e-11
# A gain in log likelihood below this is no peak: the scan's own figures are no more exact.
_LEAST_GAIN = 1e-4
_MOST_ROUNDS = 60
_MOST_STEPS = 200
# The Hessian is a central difference of the score, over this share of each parameter's natural scale.
_DIFFERENCE = 1e-5


class Peaks(NamedTuple):
    """The first axis is the window. The second, if any, is the best fit with no barrier (0) and with one (1).

    A fit that was not found is NaN. The parameters are the trend (drift - vol^2 / 2), ln(vol) and k.
    """

    value: Floats  # the log likelihood
    dispersion: Floats
    parameters: Floats
    score: Floats
    hessian: Floats
    clearance: Floats  # ln(V / barrier) at the last point, and its derivatives by ln(vol) and k
    edge: Floats  # the log likelihood at the highest barrier tried
    evaluations: Integers


class _Point(NamedTuple):
    """The likelihood at one barrier, with the volatility and the trend at their best."""

    k: float
    log_vol: float
    value: float
    slope: float  # by k


# What the search remembers: where the path was last solved, the curvature in ln(vol), and a count.
_LOG_VOL, _K, _CURVATURE, _EVALUATIONS = range(4)


def find_peaks(windows: Windows) -> Peaks:
    """Search every window. A window's result depends on that window alone, to the last bit."""
    windows, path = prepare(windows)
    count = len(windows.offsets) - 1
    shapes = (2,), (2,), (2, 3), (2, 3), (2, 3, 3), (2, 3), ()
    peaks = Peaks._make([*(np.full((count, *shape), np.nan) for shape in shapes), np.zeros(count, np.int64)])
    stretches = np.empty(STRETCH_SIZE * int(np.diff(windows.offsets).max(initial=0)))
    _search_windows(windows, path, stretches, np.empty(4), peaks)
    return peaks


@kernel
def _search_windows(windows: Windows, path: Floats, stretches: Floats, memory: Floats, peaks: Peaks) -> None:
    for w in range(len(windows.offsets) - 1):
        points = load_window(path, windows, w)
        if points == 0:
            continue
        low_start, high_start, lowest, root = survey(path, points)
        far = math.log(lowest) - 1.0 - _NO_BARRIER * root * clamp(math.exp(high_start), 0.0, HIGHEST_VOL)
        memory[_LOG_VOL], memory[_K], memory[_EVALUATIONS] = low_start, far, 0.0
        work = path, stretches, memory, points
        plain = peak = _Point(math.nan, math.nan, -math.inf, math.nan)
        edge = -math.inf
        # A distressed firm can have a peak at a low volatility and one at a high. Each gets its own scan.
        for start in (low_start, high_start):
            memory[_CURVATURE] = 2.0 * points
            base = _best_vol(work, far, start, _FINE)
            if math.isnan(base.value) or abs(base.log_vol - plain.log_vol) < _ROUGH:
                continue
            found, last_value = _scan(work, base, lowest, root)
            plain = base if base.value > plain.value else plain
            peak = found if found.value > peak.value else peak
            edge = last_value if last_value > edge else edge
        peaks.edge[w] = edge
        for kind in range(2):
            best = peak if kind else plain
            if not best.value > -math.inf:
                continue
            centre = _evaluate(work, best.log_vol, best.k, math.nan, TIGHT)
            trend, vol = centre[TREND], math.exp(best.log_vol)
            peaks.value[w, kind], peaks.dispersion[w, kind] = centre[VALUE], dispersion(path, points, vol)
            for i in range(3):
                peaks.parameters[w, kind, i] = (trend, best.log_vol, best.k)[i]
                peaks.score[w, kind, i] = centre[1 + i]
                row = (CLEARANCE, CLEARANCE_BY_VOL, CLEARANCE_BY_BARRIER)[i]
                peaks.clearance[w, kind, i] = path[at(row, points - 1)]
            for i in range(2 + kind):
                width = _DIFFERENCE * (1.0 if i == 1 else vol)
                for shift in (width, -width):
                    log_vol, k = best.log_vol + shift * (i == 1), best.k + shift * (i == 2)
                    # The inversion takes its derivatives before its last step, so one pass is too rough.
                    for _ in range(2):
                        moved = _evaluate(work, log_vol, k, trend + shift * (i == 0), TIGHT)
                    for j in range(3):
                        before = 0.0 if shift > 0.0 else peaks.hessian[w, kind, i, j]
                        peaks.hessian[w, kind, i, j] = before + moved[1 + j] / (2.0 * shift)
        peaks.evaluations[w] = int(memory[_EVALUATIONS])


_Work = tuple[Floats, Floats, Floats, int]


@subroutine
def _evaluate(work: _Work, log_vol: float, k: float, trend: float, tolerance: float) -> tuple[float, ...]:
    path, stretches, memory, points = work
    trial, last = Trial(log_vol, k), Trial(memory[_LOG_VOL], memory[_K])
    memory[_LOG_VOL], memory[_K] = trial
    memory[_EVALUATIONS] += 1.0
    if invert(path, points, trial, last, tolerance):
        return measure(path, stretches, points, trial, trend)
    return math.nan, math.nan, math.nan, math.nan, math.nan


@subroutine
def _best_vol(work: _Work, k: float, log_vol: float, tolerance: float) -> _Point:
    """Secant steps uphill in ln(vol), kept inside their bracket. The value is NaN if they fail."""
    memory = work[2]
    low, high = -math.inf, math.inf
    change = score_before = slope_before = twist = 0.0
    for rounds in range(_MOST_ROUNDS):
        if not math.log(LOWEST_VOL) < log_vol < math.log(HIGHEST_VOL):
            break
        found = _evaluate(work, log_vol, k, math.nan, _ROUGH if tolerance == _ROUGH else TIGHT)
        score, slope = found[BY_VOL], found[BY_BARRIER]
        if math.isnan(score):
            break
        # Shorter steps would measure rounding noise.
        if abs(change) > 100 * _FINE:
            curvature = (score_before - score) / change
            memory[_CURVATURE] = curvature if curvature > 0.0 else 0.25 * memory[_CURVATURE]
            twist = (slope - slope_before) / change
        low, high = (log_vol, high) if score > 0.0 else (low, log_vol)
        change = clamp(score / memory[_CURVATURE], -0.5, 0.5)
        if rounds and (abs(change) <= tolerance or high - low <= tolerance):
            change = clamp(change, -tolerance, tolerance)
            return _Point(k, log_vol + change, found[VALUE] + 0.5 * score * change, slope + twist * change)
        if not low <= log_vol + change <= high:
            change = 0.5 * (low + high) - log_vol
        log_vol, score_before, slope_before = log_vol + change, score, slope
    return _Point(k, math.nan, math.nan, math.nan)


@subroutine
def _scan(work: _Work, base: _Point, lowest: float, root: float) -> tuple[_Point, float]:
    """The highest peak above `base`, the fit with no barrier, and the value where the scan ended."""
    path, points = work[0], work[3]
    nearest = math.inf
    for i in range(points):
        nearest = clamp(nearest, 0.0, path[at(CLEARANCE, i)])
    k = base.k + nearest - _SCAN_START * root * math.exp(base.log_vol)
    top = math.log(_HIGHEST_MULTIPLE + _HIGHEST_EQUITIES * lowest)
    best, before = _Point(math.nan, math.nan, -math.inf, math.nan), base
    log_vol, tilt = base.log_vol, 0.0
    for _ in range(_MOST_STEPS):
        now = _best_vol(work, k, log_vol, _ROUGH)
        if math.isnan(now.value):
            break
        if before.k > base.k:
            tilt = (now.log_vol - before.log_vol) / (k - before.k)
            rise = clamp(before.slope, -now.slope, math.inf) * (k - before.k)
            hope = clamp(before.value, now.value, math.inf) + rise
            if _holds_peak(before, now) and hope > clamp(best.value, base.value + _LEAST_GAIN, math.inf):
                found = _refine(work, before, now)
                best = found if found.value > best.value else best
        before = now
        if k >= top:
            break
        multiple = math.exp(k)
        step = multiple * math.expm1(_SCAN_STEP * root * math.exp(now.log_vol))
        # Just below the default point the fit changes on the scale of the distance to it.
        step = clamp(step, 0.0, 0.5 * (1.0 - multiple) + 0.3 * lowest if multiple < 1.0 else math.inf)
        step = clamp(step, _SCAN_GROWTH * (multiple - 1.0 - lowest), math.inf)
        k = clamp(k + math.log1p(step / multiple), -math.inf, top)
        log_vol = now.log_vol + clamp(tilt * (k - now.k), -0.5, 0.5)
    return best, before.value


@subroutine
def _holds_peak(left: _Point, right: _Point) -> bool:
    """Whether the likelihood rises from one end, and falls at the other or is lower there."""
    if left.slope > 0.0:
        return right.slope <= 0.0 or right.value < left.value - _LEAST_GAIN
    return right.slope < 0.0 and right.value > left.value + _LEAST_GAIN


@subroutine
def _refine(work: _Work, left: _Point, right: _Point) -> _Point:
    """The peak between two points, by secant steps on the slope that fall back to halving."""
    width = right.k - left.k
    left, right = _best_vol(work, left.k, left.log_vol, _FINE), _best_vol(work, right.k, right.log_vol, _FINE)
    # The scan's rough slope can have the wrong sign at an end that lies next to the peak.
    if not _holds_peak(left, right):
        if right.slope > 0.0:
            left, right = right, _best_vol(work, right.k + 0.5 * width, right.log_vol, _FINE)
        else:
            left, right = _best_vol(work, left.k - 0.5 * width, left.log_vol, _FINE), left
    if not _holds_peak(left, right):
        return _Point(math.nan, math.nan, math.nan, math.nan)
    older, newer = left, right
    for _ in range(_MOST_ROUNDS):
        k = newer.k - newer.slope * (newer.k - older.k) / (newer.slope - older.slope)
        tolerance = _FINE * clamp(math.exp(newer.log_vol), 1e-3, 1.0)
        if abs(k - newer.k) <= tolerance or right.k - left.k <= tolerance:
            break
        if not (left.k < k < right.k and left.slope > 0.0 > right.slope):
            k = 0.5 * (left.k + right.k)
        tilt = (right.log_vol - left.log_vol) / (right.k - left.k)
        older, newer = newer, _best_vol(work, k, newer.log_vol + tilt * (k - newer.k), _FINE)
        if math.isnan(newer.value):
            break
        bracketed = left.slope > 0.0 > right.slope
        if newer.slope <= 0.0 if bracketed else _holds_peak(left, newer):
            right = newer
        else:
            left = newer
    return newer
