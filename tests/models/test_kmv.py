import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from brinkline.models.kmv import fit_kmv
from brinkline.models.merton import distance_to_default
from brinkline.models.windows import Windows

from support import reference
from support.windows import batch, bits, distressed_firm, dtd_windows, ordinary_firm, series, walk


def hard_firms():
    rng = np.random.default_rng(4)
    return {
        "equity 1e-7 of debt": series(walk(rng, 0.8, 60), 1e7),
        "equity 1e-7 of debt, moving rate": series(walk(rng, 0.8, 60), 1e7, 0.03 * walk(rng, 0.1, 60)),
        "99% leverage": series(walk(rng, 0.3, 60), 99),
        "DD over 60": series(walk(rng, 0.08, 60), 1e-3),
        "negative rate": series(walk(rng, 0.5, 60), 3, -0.008),
    }


def dd_of(windows):
    fit = fit_kmv(windows)
    assert fit.converged.all()
    last_debt = windows.debt[windows.offsets[1:] - 1]
    return distance_to_default(fit.asset_value, fit.asset_vol, fit.drift, last_debt, 1.0)


def assert_matches(solver, firms):
    fit = fit_kmv(batch(firms))
    value, vol, drift = np.transpose([solver(*firm) for firm in firms])
    assert (fit.residual < 1e-10).all()
    assert_allclose(fit.asset_vol, vol, rtol=1e-9)
    assert_allclose(fit.asset_value, value, rtol=1e-8)
    assert_allclose(fit.drift, drift, rtol=1e-8, atol=1e-9)
    return fit


def test_all_windows_match_the_r_package_dtd():
    windows, expected = dtd_windows()
    fit = fit_kmv(windows)
    assert fit.converged.sum() == 4900
    assert_allclose(fit.asset_vol, expected["kmv_asset_vol"], rtol=1e-7)
    assert_allclose(fit.drift, expected["kmv_drift"], rtol=0, atol=1e-7)


def test_ordinary_firms_match_the_plain_iteration_in_a_few_rounds():
    rng = np.random.default_rng(1)
    fit = assert_matches(reference.kmv, [ordinary_firm(rng, n) for n in rng.integers(20, 300, 200)])
    assert np.median(fit.iterations) <= 5


@pytest.mark.slow
def test_distressed_firms_get_the_smallest_of_several_fixed_points():
    rng = np.random.default_rng(2)
    firms = [firm for firm in (distressed_firm(rng) for _ in range(90)) if firm[0].min() > 1e-12]
    fit = assert_matches(reference.smallest_fixed_point, firms)
    from_below = np.array([reference.kmv(*firm, tolerance=1e-9)[1] for firm in firms]) / fit.asset_vol
    assert from_below.min() > 1 - 1e-6
    assert (from_below < 1 + 1e-6).mean() > 0.9
    from_above = np.array([reference.kmv(*firm, start=20.0, tolerance=1e-6)[1] for firm in firms])
    assert (from_above > 1.5 * fit.asset_vol).sum() >= 5


def test_uneven_steps_breaks_running_maturities_and_days_without_debt_match_the_reference():
    rng = np.random.default_rng(3)
    firms = []
    for case in range(48):
        _, debt, _, maturity, step = firm = ordinary_firm(rng)
        step[1:] = rng.choice([0, 1 / 252, 12 / 365.25], 251, p=[0.05, 0.9, 0.05])
        if case % 2:
            maturity += step.sum() - step.cumsum()
        if case % 4 < 2:
            debt[:100] = 0
            step[100] = (case % 8 < 4) / 252
        firms.append(firm)
    assert_matches(reference.smallest_fixed_point, firms)


@pytest.mark.parametrize("name", hard_firms())
@mpmath.workdps(40)
def test_extreme_firms_are_fixed_points_in_exact_arithmetic(name):
    equity, debt, rate, _, _ = firm = hard_firms()[name]
    fit = fit_kmv(batch([firm]))
    vol, assets = fit.asset_vol[0], []
    for point in zip(equity, debt, rate, strict=True):
        value = point[0] + point[1] * mpmath.exp(-point[2])
        for _ in range(30):
            price, delta = reference.exact_call(value, vol, *point[1:], 1)
            value -= (price - point[0]) / delta
        assets.append(value)
    returns = np.diff([mpmath.log(value) for value in assets]).astype(float)
    assert_allclose(vol, returns.std() * np.sqrt(252), rtol=1e-10)
    assert_allclose(fit.drift, returns.mean() * 252 + vol**2 / 2, rtol=1e-9)
    assert_allclose(fit.asset_value, float(assets[-1]), rtol=1e-13)


@pytest.mark.parametrize("unit", [1e-9, 1e-3, 7.3, 1e6, 1e12])
def test_the_unit_of_money_leaves_dd_unchanged(unit):
    rng = np.random.default_rng(5)
    windows = batch([*hard_firms().values(), *(ordinary_firm(rng) for _ in range(200))])
    scaled = windows._replace(equity=windows.equity * unit, debt=windows.debt * unit)
    assert dd_of(windows).max() > 60
    assert_allclose(dd_of(scaled), dd_of(windows), rtol=0, atol=1e-8)


def test_a_result_is_the_same_to_the_bit_in_any_batch_order_alignment_or_thread():
    rng = np.random.default_rng(6)
    firms = [ordinary_firm(rng, n) for n in range(3, 120)] + [distressed_firm(rng) for _ in range(30)]
    windows = batch(firms)
    whole = fit_kmv(windows)
    order = rng.permutation(len(firms))
    assert bits(fit_kmv(batch([firms[i] for i in order]))) == bits(whole, order)
    for shift in range(1, 9):
        moved = Windows(windows.offsets + shift, *(np.r_[np.ones(shift), column] for column in windows[1:]))
        assert bits(fit_kmv(moved)) == bits(whole)
    with ThreadPoolExecutor(4) as pool:
        alone = list(pool.map(lambda firm: bits(fit_kmv(batch([firm]))), firms))
    assert alone == [bits(whole, [i]) for i in range(len(firms))]


def test_degenerate_windows_fail_at_once_and_disturb_no_neighbour():
    good = ordinary_firm(np.random.default_rng(7))
    broken = [series(np.arange(1, n + 1), 2) for n in range(3)]
    broken += [series(np.ones(252), 2), series(np.ones(252), *good[1:3]), series(*good[:3], step=0)]
    broken += [series(1.001 ** np.arange(252), 1e-30)]
    for column in range(5):
        for value in [np.nan, np.inf, -np.inf] + [-1] * (column != 2) + [0] * (column in (0, 3)):
            for point in (1, 100, 251):
                broken.append(tuple(values.copy() for values in good))
                broken[-1][column][point] = value
    fit = fit_kmv(batch([one for bad in broken for one in (bad, good)]))
    assert not fit.converged[::2].any()
    assert not fit.iterations[::2].any()
    assert np.isnan(fit.asset_vol[::2]).all()
    assert bits(fit, slice(1, None, 2)) == bits(fit_kmv(batch([good])), [0] * len(broken))


def test_an_empty_batch_gives_an_empty_fit():
    assert fit_kmv(Windows(np.zeros(1, np.int64), *np.empty((5, 0)))).converged.shape == (0,)


def test_offsets_beyond_the_columns_are_refused():
    with pytest.raises(ValueError, match="offsets"):
        fit_kmv(Windows(np.array([0, 9]), *np.ones((5, 8))))


@pytest.mark.slow
def test_a_processor_without_wide_vectors_or_fused_products_agrees(tmp_path):
    rng = np.random.default_rng(8)
    windows = batch([*hard_firms().values(), *(f(rng) for f in [ordinary_firm, distressed_firm] * 30)])
    program = (
        "import pickle, sys; from brinkline.models.kmv import fit_kmv;"
        "pickle.dump(fit_kmv(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", program],
        input=pickle.dumps(windows),
        cwd=tmp_path,
        env=os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)},
    )
    generic = pickle.loads(output)
    assert generic.converged.all()
    assert_allclose(generic[:3], fit_kmv(windows)[:3], rtol=1e-9)
