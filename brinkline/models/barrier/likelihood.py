"""The likelihood of equity values, given survival (Duan, Gauthier and Simonato 2005, 8 and appendix C).

The paper has one capital structure. Here a window is cut into stretches wherever the structure changes,
and each stretch is conditional on its own first point and on survival to its last. `trend` is the
drift less vol^2 / 2. Terms that depend on no parameter are left out.
"""

import math

from brinkline.models.barrier.price import (
    CLEARANCE,
    CLEARANCE_BY_BARRIER,
    CLEARANCE_BY_VOL,
    DEBT_GROWTH,
    DELTA,
    DELTA_BY_BARRIER,
    DELTA_BY_VOL,
    STEP,
    Trial,
    asset_return,
    at,
)
from brinkline.models.numerics.compilation import inlined, subroutine
from brinkline.models.numerics.elementary import mills_ratio_and_fall
from brinkline.models.windows import Floats

# The entries of what `measure` returns: the value, the score, and the trend at which they were taken.
VALUE, BY_TREND, BY_VOL, BY_BARRIER, TREND = range(5)
# Each stretch takes this many entries of the work space: its first point and its length in years.
STRETCH_SIZE = 2
# A chance of exp(-40) of touching the barrier between two points is lost in rounding.
_OUT_OF_REACH = 40.0
# Newton's steps square the error, so the step after one of this many standard errors ends at rounding error.
_SETTLED_TREND = 1e-7
_TREND_ROUNDS = 60
# A running product is turned into a logarithm before it can leave the range of a double.
_LARGEST_PRODUCT = 1e100


@inlined
def log_survival(a: float, b: float) -> tuple[float, float, float, float]:
    """ln P and its derivatives by a, b and bb. P is the chance that a + b t + W(t) stays above 0 until 1."""
    z = a + b
    log_density = -0.5 * z * z - 0.5 * math.log(2 * math.pi)
    mills, fall = mills_ratio_and_fall(abs(z), abs(a - b))
    if z < 0.0:
        density = 1.0 / (2.0 * a * fall)
        value, reflected = log_density - math.log(density), mills * density
    else:
        density = math.exp(log_density)
        reflected = density * mills if a > b else math.exp(-2.0 * a * b) - density * mills
        chance = 1.0 - 0.5 * math.erfc(z / math.sqrt(2.0)) - reflected
        value, density, reflected = math.log(chance), density / chance, reflected / chance
    by_b = 2.0 * a * reflected
    return value, 2.0 * (density + b * reflected), by_b, 2.0 * a * (density - by_b) - by_b * by_b


@subroutine
def measure(path: Floats, stretches: Floats, points: int, trial: Trial, trend: float) -> tuple[float, ...]:
    """The log likelihood of a path solved at `trial`, and its score by the trend, ln(vol) and k.

    A `trend` of NaN asks for the best one. The likelihood is concave in it, and Newton's steps reach it
    from the mean return.
    """
    vol = math.exp(trial.log_vol)
    per_variance = 1.0 / (vol * vol)
    value = by_vol = by_barrier = years = total = total_vol = total_barrier = 0.0
    product, count, opens = 1.0, 0, True
    for i in range(1, points):
        step = path[at(STEP, i)]
        if step == 0.0:
            opens = True
            continue
        if opens:
            stretches[count], stretches[count + 1] = i - 1, 0.0
            count += STRETCH_SIZE
        stretches[count - 1] += step
        opens = path[at(DEBT_GROWTH, i)] != 0.0
        u, u_before = path[at(CLEARANCE, i)], path[at(CLEARANCE, i - 1)]
        u_vol, u_vol_before = path[at(CLEARANCE_BY_VOL, i)], path[at(CLEARANCE_BY_VOL, i - 1)]
        u_k, u_k_before = path[at(CLEARANCE_BY_BARRIER, i)], path[at(CLEARANCE_BY_BARRIER, i - 1)]
        growth, weight = asset_return(path, i), per_variance / step
        years, total = years + step, total + growth
        total_vol, total_barrier = total_vol + (u_vol - u_vol_before), total_barrier + (u_k - u_k_before)
        value -= trial.log_vol + 0.5 * weight * growth * growth
        by_vol += weight * growth * (growth - (u_vol - u_vol_before)) - 1.0 - path[at(DELTA_BY_VOL, i)]
        by_barrier -= weight * growth * (u_k - u_k_before) + path[at(DELTA_BY_BARRIER, i)]
        product *= path[at(DELTA, i)]
        reach = 2.0 * weight * u * u_before
        if reach < _OUT_OF_REACH:
            odds = 1.0 / math.expm1(reach)
            product *= 1.0 + odds
            by_vol += odds * reach * (u_vol / u + u_vol_before / u_before - 2.0)
            by_barrier += odds * reach * (u_k / u + u_k_before / u_before)
        if not 1.0 / _LARGEST_PRODUCT < product < _LARGEST_PRODUCT:
            value, product = value - math.log(product), 1.0
    value -= math.log(product)

    settled = not math.isnan(trend)
    trend = trend if settled else total / years
    for _ in range(_TREND_ROUNDS):
        gain = trend * (total - 0.5 * trend * years) * per_variance
        by_trend, information = (total - trend * years) * per_variance, years * per_variance
        gain_vol = trend * total_vol * per_variance - 2.0 * gain
        gain_barrier = trend * total_barrier * per_variance
        for j in range(0, count, STRETCH_SIZE):
            first, scale = int(stretches[j]), math.sqrt(stretches[j + 1]) / vol
            per_deviation = scale / stretches[j + 1]
            a, b = path[at(CLEARANCE, first)] * per_deviation, trend * scale
            survival, by_a, by_b, by_bb = log_survival(a, b)
            gain -= survival
            by_trend, information = by_trend - by_b * scale, information + by_bb * scale * scale
            gain_vol -= by_a * (path[at(CLEARANCE_BY_VOL, first)] * per_deviation - a) - by_b * b
            gain_barrier -= by_a * path[at(CLEARANCE_BY_BARRIER, first)] * per_deviation
        if settled:
            return value + gain, by_trend, by_vol + gain_vol, by_barrier + gain_barrier, trend
        if not information > 0.0:
            break
        trend += by_trend / information
        settled = abs(by_trend) <= _SETTLED_TREND * math.sqrt(information)
    return math.nan, math.nan, math.nan, math.nan, math.nan


@subroutine
def dispersion(path: Floats, points: int, vol: float) -> float:
    """How much more the squared asset returns vary than the model allows: about 1 if it holds.

    A barrier shows only in how volatility varies with the price, so fat tails and spells of high volatility
    inflate its likelihood ratio by about this factor. Sums over runs of sqrt(points) returns catch both.
    """
    length = int(math.sqrt(points))
    run = squares = 0.0
    count = 0
    for i in range(1, points):
        if path[at(STEP, i)] > 0.0:
            run += (asset_return(path, i) / vol) ** 2 / path[at(STEP, i)] - 1.0
            count += 1
            if count % length == 0:
                run, squares = 0.0, squares + run * run
    return (squares + run * run) / (2.0 * count)
