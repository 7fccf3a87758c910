"""Assets and their volatility from equity and its volatility (Bharath and Shumway 2004, equations 2 and 5).

In the units of `call_price`, with e = E / K and v = equity_vol sqrt(T), the two equations give
s = v e / (e + N(d2)) and x = s (d2 + s / 2). What is left is c(x, s) = e, which has one root in d2.
"""

import math
from typing import NamedTuple

import numpy as np

from brinkline.models.call_price import LOWEST_EQUITY, NEGLIGIBLE_DEBT, price_call
from brinkline.models.numerics.compilation import kernel, kernel_input, subroutine
from brinkline.models.numerics.elementary import clamp
from brinkline.models.windows import Booleans, Floats, Integers

# Some hundreds of rounding errors.
TOLERANCE = 1e-13
# The largest residual of a converged row. Only rounding noise keeps a residual above TOLERANCE.
ACCEPTED_RESIDUAL = 1e-10
# Bisection alone would narrow any bracket to rounding error in this many rounds.
_MOST_ROUNDS = 100


class TwoEquationFit(NamedTuple):
    """One entry for each row. The estimates are NaN unless `converged`."""

    asset_value: Floats
    asset_vol: Floats
    iterations: Integers
    residual: Floats  # the larger relative error of the two equations
    converged: Booleans


def solve_two_equations(
    equity: Floats, equity_vol: Floats, debt: Floats, rate: Floats, horizon: Floats
) -> TwoEquationFit:
    """Solve each row. With no debt the assets are the equity; an unusable row is not converged."""
    columns = [kernel_input(column) for column in (equity, equity_vol, debt, rate, horizon)]
    count = columns[0].size
    if any(column.shape != (count,) for column in columns):
        raise ValueError("the inputs of solve_two_equations must be one-dimensional and of equal length")
    value, vol, residual = np.full((3, count), np.nan)
    fit = TwoEquationFit(value, vol, np.zeros(count, np.int64), residual, np.zeros(count, np.bool_))
    _solve_rows(*columns, fit)
    return fit


@subroutine
def _solve(e: float, v: float) -> tuple[float, float, int, float]:
    """x, s, the rounds taken and the residual."""
    # s lies between its value with riskless debt and v, x is at most ln(1 + e), and d1 is at least -v.
    least_s = v * e / (1.0 + e)
    low, high = -2.0 * v, math.log1p(e) / least_s - 0.5 * least_s
    d2, change = high, math.inf
    for rounds in range(1, _MOST_ROUNDS + 1):  # noqa: B007
        exposure = e + 0.5 * math.erfc(-d2 / math.sqrt(2.0))
        s = v * e / exposure
        x = s * (d2 + 0.5 * s)
        price, delta, density = price_call(x, s)
        error = math.log(price / e)
        if abs(error) <= TOLERANCE or abs(change) <= 1e-15 * abs(d2):
            break
        if error > 0.0:
            high = d2
        else:
            low = d2
        s_slope = -s * density / exposure
        newton = d2 - error * price / (delta * (s + (d2 + s) * s_slope) + density * s_slope)
        target = newton if low < newton < high else 0.5 * (low + high)
        change, d2 = target - d2, target
    return x, s, rounds, clamp(abs(error), abs(delta / exposure - 1.0), math.inf)


@kernel
def _solve_rows(
    equity: Floats, equity_vol: Floats, debt: Floats, rate: Floats, horizon: Floats, fit: TwoEquationFit
) -> None:
    for i in range(len(equity)):
        root_horizon = math.sqrt(horizon[i])
        v = equity_vol[i] * root_horizon
        e = clamp(equity[i] / abs(debt[i] * math.exp(-rate[i] * horizon[i])), 0.0, 1.0 / NEGLIGIBLE_DEBT)
        if not (e >= LOWEST_EQUITY and debt[i] >= 0.0 and 0.0 < v < math.inf and abs(rate[i]) < math.inf):
            continue
        x, s, fit.iterations[i], fit.residual[i] = _solve(e, v)
        value = equity[i] * (math.exp(x) / e)
        if fit.residual[i] <= ACCEPTED_RESIDUAL and value < math.inf:
            fit.asset_value[i] = value
            fit.asset_vol[i] = s / root_horizon
            fit.converged[i] = True
