import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from brinkline.models.barrier.estimator import fit_barrier, fit_fixed_barrier, maximise_barrier
from brinkline.models.barrier.search import find_peaks
from brinkline.models.mle import fit_mle
from brinkline.models.windows import Windows

from support import barrier_reference as reference
from support.windows import batch, ordinary_firm, series, walk

FITS = [fit_barrier, maximise_barrier, lambda windows: fit_fixed_barrier(windows, 0.8)]


def market():
    rng = np.random.default_rng(4)
    near = [reference.survivor(rng, rng.uniform(0.7, 1.4), rng.uniform(0.1, 0.5)) for _ in range(30)]
    return near + [ordinary_firm(rng, int(rng.integers(60, 300))) for _ in range(30)]


@pytest.mark.parametrize("multiple", [0.85, 1.3])
def test_the_peak_and_its_errors_match_a_plain_maximisation(multiple):
    firm = reference.survivor(np.random.default_rng(5), multiple)
    fit = maximise_barrier(batch([firm]))
    best = reference.maximise(firm, [0.05, 0.3, multiple])
    equity, debt, rate = (column[-1] for column in firm[:3])

    def figures(p):
        drift, vol, barrier = p[0], p[1], p[2] * debt
        value, trend, level = (
            reference.implied_assets(firm, *p[1:])[-1],
            drift - vol**2 / 2,
            max(barrier, debt),
        )
        touched = (barrier / value) ** (2 * trend / vol**2) * ndtr(
            (np.log(barrier**2 / (value * level)) + trend) / vol
        )
        dd = ndtri(ndtr((np.log(value / level) + trend) / vol) - touched)
        return np.array([drift, vol, barrier, value, dd, np.log(debt / (value - equity)) - rate])

    def bend(a, b):
        signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
        return sum(i * j * reference.log_likelihood(firm, *(best + i * a + j * b)) for i, j in signs) / 4e-8

    steps = 1e-4 * np.eye(3)
    covariance = np.linalg.inv([[-bend(a, b) for a in steps] for b in steps])
    gradients = np.array([figures(best + h) - figures(best - h) for h in steps]).T / 2e-4
    names = ["drift", "asset_vol", "barrier", "asset_value", "dd", "credit_spread"]
    for name, figure, gradient in zip(names, figures(best), gradients, strict=True):
        assert getattr(fit, name)[0] == pytest.approx(figure, rel=1e-5, abs=1e-5), name
        error = np.sqrt(gradient @ covariance @ gradient)
        assert getattr(fit, f"{name}_se")[0] == pytest.approx(error, rel=1e-3), name


def test_no_point_of_a_grid_is_higher_than_the_peak():
    firms = market()[:4]
    fit = maximise_barrier(batch(firms))
    assert fit.converged.any()
    for w in np.flatnonzero(fit.converged):
        peak = reference.log_likelihood(firms[w], fit.drift[w], fit.asset_vol[w], fit.barrier[w] / 95)
        for multiple in np.linspace(0.3, 1.6, 9):
            for vol in np.geomspace(0.1, 0.7, 7):
                assert reference.log_likelihood(firms[w], 0.05, vol, multiple) < peak


def test_a_barrier_is_reported_only_where_both_likelihood_ratios_reject():
    windows = batch(market())
    fit, peaks = fit_barrier(windows), find_peaks(windows)
    ratio = 2 * (peaks.value[:, 1] - np.maximum(peaks.value[:, 0], peaks.edge))
    assert fit.converged.all()
    assert np.array_equal(fit.identified, ratio > 3.8415 * np.maximum(peaks.dispersion[:, 1], 1))
    assert fit.identified[:30].sum() >= 15 and fit.identified[30:].sum() <= 3
    assert np.array_equal(np.isfinite(fit.barrier), fit.identified)
    assert np.array_equal(np.isfinite(fit.barrier_se), fit.identified)
    assert fit.edf == pytest.approx(ndtr(-fit.dd), abs=1e-12)
    assert fit.edf_low == pytest.approx(ndtr(-fit.dd - 1.959964 * fit.dd_se), abs=1e-6)
    assert fit.edf_high == pytest.approx(ndtr(-fit.dd + 1.959964 * fit.dd_se), abs=1e-6)


def test_spells_of_high_volatility_seldom_pass_for_a_barrier():
    rng = np.random.default_rng(9)
    vols = 0.3 * np.exp(rng.normal(0, 0.6, (200, 12))).repeat(21, axis=1)
    windows = batch([series(walk(rng, vol), 0.2) for vol in vols])
    peaks = find_peaks(windows)
    assert np.mean(2 * (peaks.value[:, 1] - peaks.value[:, 0]) > 3.8415) > 0.2
    assert fit_barrier(windows).identified.mean() < 0.1


def test_without_a_barrier_the_fit_is_mertons_by_maximum_likelihood():
    rng = np.random.default_rng(6)
    borrows = series(walk(rng, 0.3), np.where(np.arange(252) < 100, 0.0, 0.05))
    borrows[-1][100] = 0
    windows = batch([*market()[30:], borrows, series(walk(rng, 0.1), 1e-4)])
    fit, merton = fit_barrier(windows), fit_mle(windows)
    plain = ~fit.identified
    assert plain[-2:].all() and fit.dd[-1] > 60
    for name in ["asset_value", "asset_vol", "drift", "asset_vol_se", "drift_se"]:
        assert getattr(fit, name)[plain] == pytest.approx(getattr(merton, name)[plain], rel=1e-6), name
    debt, vol = windows.debt[windows.offsets[1:] - 1], merton.asset_vol
    dd = (np.log(merton.asset_value / debt) + merton.drift) / vol - vol / 2
    assert fit.dd[plain] == pytest.approx(dd[plain], abs=1e-7)


@pytest.mark.parametrize("multiple", [0.5, 0.9, 1.2])
def test_a_fixed_barrier_gives_the_plain_iterations_limit(multiple):
    firm = reference.survivor(np.random.default_rng(7), multiple)
    fit = fit_fixed_barrier(batch([firm]), multiple)
    assert (fit.asset_vol[0], fit.drift[0]) == pytest.approx(reference.iterate(firm, multiple, 0.3), abs=1e-9)


@pytest.mark.parametrize("multiple", [0.0, -1.0, np.nan, np.inf])
def test_a_fixed_barrier_must_be_positive(multiple):
    with pytest.raises(ValueError, match="positive and finite"):
        fit_fixed_barrier(batch(market()[:1]), multiple)


@pytest.mark.parametrize("fit", FITS)
def test_a_window_gives_the_same_bits_in_any_batch(fit):
    firms = market()
    together, alone = fit(batch(firms)), [fit(batch([firm])) for firm in firms]
    for column, parts in zip(together, zip(*alone, strict=True), strict=True):
        np.testing.assert_array_equal(column, np.concatenate(parts))


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_unit_of_money_does_not_matter(fit, unit):
    windows = batch(market())
    scaled = fit(windows._replace(equity=windows.equity * unit, debt=windows.debt * unit))
    assert scaled.converged.sum() >= 25
    np.testing.assert_allclose(scaled.dd, fit(windows).dd, rtol=0, atol=1e-8)


@pytest.mark.parametrize("fit", FITS)
def test_degenerate_windows_are_not_converged(fit):
    prices = walk(np.random.default_rng(8), 0.3)
    firms = [series([], []), series([1, 2], 1), series(np.ones(252), 1), series(prices, 0)]
    firms += [series(prices, 1, step=0), series(np.exp(np.arange(252) / 252), 1e-30)]
    for column in range(5):
        for fault in (np.nan, np.inf, -1e3):
            firms.append(series(prices, 1))
            firms[-1][column][100] = fault
    found = fit(batch(firms))
    assert not found.converged.any() and np.isnan(found.dd).all()
    assert found.iterations.max() < 200
    assert len(fit(Windows(np.zeros(1, np.int64), *np.empty((5, 0)))).dd) == 0
