import mpmath
import numpy as np
import pytest

from brinkline.models.barrier.estimator import fit_fixed_barrier
from brinkline.models.barrier.risk import measure_risk

from support import barrier_reference as reference
from support.windows import batch

PATHS, STEPS = 200_000, 40


def simulate(rng, assets, barrier, vol, drift, rate):
    """Over a year: last assets, the chance of no touch by the Brownian bridge, and the discounted touch."""
    h, u, alive, touch = 1 / STEPS, np.full(PATHS, np.log(assets / barrier)), np.ones(PATHS), np.zeros(PATHS)
    for i in range(STEPS):
        before, u = u, u + rng.normal((drift - vol**2 / 2) * h, vol * np.sqrt(h), PATHS)
        crossed = np.exp(-2 * np.maximum(before, 0) * np.maximum(u, 0) / (vol**2 * h))
        touch += alive * crossed * np.exp(-rate * (i + 0.5) * h)
        alive *= 1 - crossed
    return barrier * np.exp(u), alive, touch


def assert_mean(draws, expected):
    assert abs(draws.mean() - expected) < 4 * draws.std() / np.sqrt(PATHS)


@pytest.mark.parametrize("multiple", [0.75, 1.25])
def test_a_fit_prices_equity_debt_and_default_as_simulated_paths_do(multiple):
    rng = np.random.default_rng(3)
    firm = reference.survivor(rng, multiple)
    equity, debt, rate = (column[-1] for column in firm[:3])
    fit = fit_fixed_barrier(batch([firm]), multiple)
    state = fit.asset_value[0], fit.barrier[0], fit.asset_vol[0]
    last, alive, touch = simulate(rng, *state, rate, rate)
    assert_mean(np.exp(-rate) * alive * np.maximum(last - debt, 0), equity)
    assert_mean(np.exp(-rate) * alive * np.minimum(last, debt) + touch * fit.barrier[0], fit.debt_value[0])
    last, alive, _ = simulate(rng, *state, fit.drift[0], rate)
    assert 1000 < PATHS * fit.edf[0] < PATHS - 1000
    assert_mean(1 - alive * (last > debt), fit.edf[0])
    assert (fit.credit_spread[0] < 0) == (multiple > 1)


@pytest.mark.parametrize(
    ("clearance", "k", "vol", "drift"),
    [(6.0, 0.2, 0.1, 0.0), (3.0, -0.1, 0.05, 0.1), (1e-4, -0.2, 0.3, 0.1), (0.01, -0.2, 0.3, -15.0)],
)
def test_the_distance_keeps_its_digits_in_both_tails(clearance, k, vol, drift):
    dd = float(measure_risk(clearance, k, vol, drift, 0.03, 1.0)["dd"])
    with mpmath.workdps(1500):
        u, s, below = mpmath.mpf(clearance), mpmath.mpf(vol), mpmath.mpf(min(k, 0))
        trend = drift - s**2 / 2
        touched = mpmath.exp(-2 * trend * u / s**2) * mpmath.ncdf((below + trend - u) / s)
        survival = mpmath.ncdf((below + trend + u) / s) - touched
        assert mpmath.ncdf(dd - 1e-10) < survival < mpmath.ncdf(dd + 1e-10)
