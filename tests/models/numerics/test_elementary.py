import mpmath
import numba
import numpy as np
from numpy.testing import assert_allclose

from brinkline.models.call_price import price_call
from brinkline.models.numerics.elementary import exp_and_expm1, log, log1p, mills_ratio_and_fall


def compiled(function):
    return numba.njit(lambda *arguments: function(*arguments))


def mills(z):
    return mpmath.ncdf(-z) / mpmath.npdf(z)


def test_exp_and_log_are_good_to_a_few_units_in_the_last_place():
    rng = np.random.default_rng(1)
    signed = np.exp(rng.uniform(-40, 6.3, 2000)) * rng.choice([-1, 1], 2000)
    positive = np.exp(signed)
    assert_allclose(list(map(compiled(exp_and_expm1), signed)), np.c_[positive, np.expm1(signed)], rtol=1e-15)
    assert_allclose(list(map(compiled(log), positive)), np.log(positive), rtol=1e-15)
    assert_allclose(list(map(compiled(log1p), np.abs(signed))), np.log1p(np.abs(signed)), rtol=1e-15)


@mpmath.workdps(60)
def test_the_mills_ratio_keeps_its_digits_in_a_narrow_difference():
    rng, function = np.random.default_rng(2), compiled(mills_ratio_and_fall)
    for a, width in np.exp(rng.uniform([-5, -25], [8, 3], (300, 2))) - [0.5, 0]:
        low, high = mpmath.mpf(a), mpmath.mpf(a + width)
        exact = [float(mills(high)), float((mills(low) - mills(high)) / (high - low))]
        assert_allclose(function(a, a + width), exact, rtol=5e-15)


@mpmath.workdps(60)
def test_the_call_price_is_relatively_accurate_at_any_volatility_and_depth():
    rng, function = np.random.default_rng(3), compiled(price_call)
    for s, d1 in zip(np.exp(rng.uniform(-20, 2.5, 500)), rng.uniform(-12, 12, 500), strict=True):
        x = mpmath.mpf(s * (d1 - s / 2))
        d2 = x / s - s / 2
        delta = mpmath.exp(x) * mpmath.ncdf(d2 + s)
        exact = [float(delta - mpmath.ncdf(d2)), float(delta), float(mpmath.npdf(d2))]
        assert_allclose(function(float(x), s), exact, rtol=2e-13)
