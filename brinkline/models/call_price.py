"""Equity as a call on the assets, in units of the discounted debt K, and its inversion over a window.

In formulas x = ln(V / K), s = vol sqrt(T), d1 = x / s + s / 2, d2 = d1 - s and c = exp(x) N(d1) - N(d2).
"""

import math
from typing import NamedTuple

import numpy as np

from brinkline.models.numerics.compilation import inlined, subroutine
from brinkline.models.numerics.elementary import (
    LOWEST_MILLS_ARGUMENT,
    clamp,
    exp_and_expm1,
    log,
    log1p,
    mills_ratio_and_fall,
)
from brinkline.models.windows import Floats

# Debt below this share of equity cannot change V = E + K in double precision. It stands in for no debt.
NEGLIGIBLE_DEBT = 2.0**-60
# With equity above this share of debt, d1 at the root is above _LOWEST_D1 and no price underflows.
LOWEST_EQUITY = 1e-50
_LOWEST_D1 = -24.0
# Halley's step cubes the error, so a step that starts from this error in ln(c) ends at rounding error.
_SETTLED_ERROR = 1e-5
# A window is padded to whole vectors of this many points: a scalar tail would cost as much as the rest.
LANES = 8
_HALLEY_SWEEPS = 8
_MOST_SWEEPS = 60
_DENSITY_AT_ZERO = 1 / math.sqrt(2 * math.pi)


class AssetPath(NamedTuple):
    """Work space for one window at a time. Each array has an entry for each point."""

    equity: Floats  # E / K
    root_maturity: Floats
    floor: Floats  # x at infinite volatility, ln(E / K)
    ceiling: Floats  # x at zero volatility, ln(1 + E / K)
    log_assets: Floats  # x
    slope: Floats  # dx / dvol at a fixed equity
    price: Floats
    delta: Floats
    density: Floats


def new_asset_path(points: int) -> AssetPath:
    """Work space for windows of up to this many points."""
    return AssetPath(*np.empty((len(AssetPath._fields), points + LANES)))


@inlined
def price_call(x: float, s: float) -> tuple[float, float, float]:
    """c, dc/dx = exp(x) N(d1) and dc/ds = phi(d2), each to full relative precision however small s is.

    The option that is out of the money is worth phi(d2) (M(near) - M(far)); parity gives the other.
    """
    centre = x / s
    d2 = centre - 0.5 * s
    near, far = abs(centre) - 0.5 * s, abs(centre) + 0.5 * s
    reflected = near < LOWEST_MILLS_ARGUMENT
    mills_far, fall = mills_ratio_and_fall(-near if reflected else near, far)
    assets, intrinsic = exp_and_expm1(x)
    density = _DENSITY_AT_ZERO * exp_and_expm1(-0.5 * d2 * d2)[0]
    far_tail = density * mills_far
    gap = density * fall * (far + near if reflected else s)
    solvent = x > 0.0
    time_value = (1.0 if solvent else assets) - 2.0 * far_tail - gap if reflected else gap
    price = time_value + (intrinsic if solvent else 0.0)
    return price, assets - far_tail if solvent else time_value + far_tail, density


@inlined
def _padded(points: int) -> int:
    return (points + LANES - 1) // LANES * LANES


@subroutine
def load_window(path: AssetPath, equity: Floats, debt: Floats, rate: Floats, maturity: Floats) -> bool:
    """Fill `path` with a window of one point or more, at zero volatility. False if an input is unusable."""
    points = len(equity)
    ratio, root_maturity, floor, ceiling, log_assets, slope = path[:6]
    faults = 0
    for i in range(points):
        discounted = debt[i] * exp_and_expm1(-rate[i] * maturity[i])[0]
        ratio[i] = clamp(equity[i] / abs(discounted), 0.0, 1.0 / NEGLIGIBLE_DEBT)
        root_maturity[i] = math.sqrt(maturity[i])
        faults += not (
            (ratio[i] >= LOWEST_EQUITY)
            & (equity[i] < math.inf)
            & (debt[i] >= 0.0)
            & (maturity[i] > 0.0)
            & (abs(rate[i] * maturity[i]) < 100.0)
        )
    for i in range(points, _padded(points)):
        ratio[i] = ratio[points - 1]
        root_maturity[i] = root_maturity[points - 1]
    for i in range(_padded(points)):
        floor[i] = log(ratio[i])
        ceiling[i] = log_assets[i] = log1p(ratio[i])
        slope[i] = 0.0
    return faults == 0


@subroutine
def sweep(path: AssetPath, points: int, vol: float, change: float, newton: bool) -> bool:
    """Move every x along its slope by a `change` in volatility, then take one step on ln(c) = ln(E / K).

    The step is Halley's unless `newton`. Returns whether it was small enough to leave only rounding error.
    The work is split into short loops, because the processor overlaps the rounds of a short loop only.
    """
    equity, root_maturity, floor, ceiling, log_assets, slope, price, delta, density = path
    padded = _padded(points)
    for i in range(padded):
        s = vol * root_maturity[i]
        lowest = clamp(s * (_LOWEST_D1 - 0.5 * s), floor[i], math.inf)
        log_assets[i] = clamp(log_assets[i] + slope[i] * change, lowest, ceiling[i])
    for i in range(padded):
        price[i], delta[i], density[i] = price_call(log_assets[i], vol * root_maturity[i])
    tolerance = _SETTLED_ERROR**2 if newton else _SETTLED_ERROR
    unsettled = 0
    for i in range(padded):
        error = log(price[i] / equity[i])
        per_delta = 1.0 / delta[i]
        leverage_inverse, hazard = price[i] * per_delta, density[i] * per_delta
        bend = leverage_inverse * (1.0 + hazard / (vol * root_maturity[i])) - 1.0
        damping = 1.0 if newton else clamp(1.0 - 0.5 * error * bend, 0.5, 2.0)
        log_assets[i] -= error * leverage_inverse / damping
        slope[i] = -hazard * root_maturity[i]
        unsettled += not ((abs(error) <= tolerance) & (price[i] > 0.0) & (price[i] < math.inf))
    return unsettled == 0


@subroutine
def invert(path: AssetPath, points: int, vol: float, change: float) -> bool:
    """Solve for every x at `vol`, from a path that was solved at `vol - change`. False if that fails.

    ln(c) is concave in x, so Newton's steps, which take over from Halley's, converge from any start.
    """
    for count in range(_MOST_SWEEPS):
        if sweep(path, points, vol, change, count >= _HALLEY_SWEEPS):
            return True
        change = 0.0
    return False
