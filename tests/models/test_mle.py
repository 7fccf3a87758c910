import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

from brinkline.models.kmv import fit_kmv
from brinkline.models.merton import distance_to_default
from brinkline.models.mle import fit_mle, fit_mle_survival

from support import reference
from support.likelihood import gradient, likelihood_in_drift, profile
from support.windows import batch, bits, distressed_firm, dtd_windows, ordinary_firm, series, walk


def refinanced_firm(rng, points=300):
    """A simulated firm that repays on days 120 and 240, and raises capital on a doubled day in between."""
    day = np.arange(points) - (np.arange(points) >= 170)
    falls_due = (day > 0) & (day % 120 == 0)
    assets, maturity = walk(rng, 0.3, points), (120 - day % 120) / 252
    assets[170:] *= 1.2
    debt = (
        rng.uniform(0.75, 0.98, 3)[day // 120]
        * np.append(assets[[119, 240 % points]], assets[-1])[day // 120]
    )
    step = np.diff(day, prepend=0) / 252 * ~falls_due
    equity = reference.call(assets, 0.3, debt, 0.03, maturity)[0]
    return *series(equity, debt, 0.03, maturity, step), falls_due, day / 252


def fit_refinanced(firms):
    falls_due, elapsed = (np.concatenate([firm[i] for firm in firms]) for i in (5, 6))
    return fit_mle_survival(batch([firm[:5] for firm in firms]), falls_due, elapsed)


def assert_matches_finite_differences(fit, w, firm):
    equity, debt, rate, horizon = (column[-1] for column in firm[:4])

    def outputs(point):
        drift, vol = point
        value = reference.implied_assets(equity, vol, debt, rate, horizon)
        dd = (np.log(value / debt) + (drift - vol**2 / 2) * horizon) / (vol * np.sqrt(horizon))
        return np.array([value, vol, drift, -np.log((value - equity) / debt) / horizon - rate, dd])

    peak = np.array([fit.drift[w], fit.asset_vol[w]])
    widths = peak[1] * np.array([1e-2, 1e-3])

    def score(point):
        return gradient(lambda p: likelihood_in_drift(p[1], *firm)(p[0]), point, widths)

    covariance = np.linalg.inv(-gradient(score, peak, widths))
    assert_allclose(covariance @ score(peak) / np.sqrt(np.diag(covariance)), 0, atol=1e-6)
    slopes = gradient(outputs, peak, widths)
    errors = np.sqrt(np.diag(slopes.T @ covariance @ slopes))
    names = "asset_value_se", "asset_vol_se", "drift_se", "credit_spread_se", "dd_se"
    assert_allclose([getattr(fit, name)[w] for name in names], errors, rtol=1e-5, atol=1e-10)
    value, *_, dd = outputs(peak)
    assert_allclose(fit.asset_value[w], value, rtol=1e-10)
    interval = ndtr(-dd + np.array([-1.959964, 1.959964]) * errors[-1])
    assert_allclose([fit.edf_low[w], fit.edf_high[w]], interval, rtol=1e-4)


def test_all_windows_match_the_r_package_dtd():
    windows, expected = dtd_windows()
    fit = fit_mle(windows)
    assert fit.converged.sum() == 4900
    assert_allclose(fit.asset_vol, expected["mle_asset_vol"], rtol=1e-8)
    assert_allclose(fit.drift, expected["mle_drift"], rtol=0, atol=1e-8)


def test_estimates_and_errors_match_finite_differences_of_the_plain_likelihood():
    rng = np.random.default_rng(1)
    firms = [ordinary_firm(rng) for _ in range(24)]
    for case, (_, debt, _, maturity, step) in enumerate(firms):
        step[1:] = rng.choice([0, 1 / 252, 12 / 365.25], 251, p=[0.05, 0.9, 0.05])
        if case % 2:
            maturity += 0.5 + step.sum() - step.cumsum()
        if case % 4 == 0:
            debt[:100] = step[100] = 0
    fit = fit_mle(batch(firms))
    for w, firm in enumerate(firms):
        assert_matches_finite_differences(fit, w, firm)


def test_survival_estimates_and_errors_match_finite_differences_of_the_plain_likelihood():
    rng = np.random.default_rng(2)
    firms = [refinanced_firm(rng) for _ in range(16)]
    fit = fit_refinanced(firms)
    for w, firm in enumerate(firms):
        assert_matches_finite_differences(fit, w, firm)
    assert np.median(fit_mle(batch([firm[:5] for firm in firms])).drift - fit.drift) > 0.02


def test_a_window_that_ends_on_a_refinancing_has_a_peak():
    rng = np.random.default_rng(3)
    firms = [tuple(column[:242] for column in refinanced_firm(rng)) for _ in range(40)]
    assert all(firm[5][-1] for firm in firms)
    assert fit_refinanced(firms).converged.all()


def test_distressed_firms_get_the_highest_of_several_peaks():
    rng = np.random.default_rng(4)
    # With less equity, rounding keeps the plain inversion from settling at high volatilities.
    firms = [firm for firm in (distressed_firm(rng) for _ in range(250)) if firm[0].min() > 1e-6]
    fit = fit_mle(batch(firms))
    assert fit.converged.all()
    several = 0
    for firm, vol in zip(firms, fit.asset_vol, strict=True):
        values = np.array([profile(trial, *firm) for trial in np.geomspace(0.02, 6, 50)])
        assert profile(vol, *firm) >= values.max() - 1e-8
        several += np.sum(np.diff(np.sign(np.diff(values))) < 0) > 1
    assert several >= 3


def test_a_higher_peak_beyond_the_nearest_one_is_found():
    # Such firms are rare: this is the only one among the first 30,000 seeds.
    rng = np.random.default_rng(19850)
    points, vol = rng.integers(8, 80), rng.uniform(0.3, 4.0)
    jumps = rng.normal(0, 0.5, points) * (rng.random(points) < 0.05)
    firm = series(walk(rng, vol, points), np.exp(rng.uniform(0, 8) + jumps.cumsum()))
    trials = np.geomspace(1, 6, 60)
    values = np.array([profile(trial, *firm) for trial in trials])
    _, far = trials[1:-1][np.diff(np.sign(np.diff(values))) < 0]
    found = fit_mle(batch([firm])).asset_vol[0]
    assert_allclose(found, far, rtol=0.03)
    assert profile(found, *firm) >= values.max()


def test_a_firm_with_negligible_debt_gets_the_textbook_estimates():
    equity = walk(np.random.default_rng(5), 0.4)
    fit = fit_mle(batch([series(equity, 1e-9)]))
    vol = np.diff(np.log(equity)).std() * np.sqrt(252)
    assert_allclose([fit.asset_vol[0], fit.asset_vol_se[0]], [vol, vol / np.sqrt(2 * 251)], rtol=1e-7)


def test_with_no_debt_falling_due_survival_changes_no_bit():
    windows = batch([ordinary_firm(np.random.default_rng(seed)) for seed in range(5)])
    opens = np.arange(5 * 252) % 252 == 0
    assert bits(fit_mle_survival(windows, opens, windows.step.cumsum())) == bits(fit_mle(windows))


def test_a_result_is_the_same_to_the_last_bit_in_any_batch():
    rng = np.random.default_rng(6)
    plain = [ordinary_firm(rng, n) for n in rng.integers(3, 300, 20)] + [
        distressed_firm(rng) for _ in range(9)
    ]
    firms = [(*firm, np.zeros(len(firm[0]), bool), firm[4].cumsum()) for firm in plain]
    firms += [refinanced_firm(rng) for _ in range(9)]
    firms = [firms[i] for i in rng.permutation(len(firms))]
    together = fit_refinanced(firms)
    for w, firm in enumerate(firms):
        assert bits(fit_refinanced([firm])) == bits(together, slice(w, w + 1))


@pytest.mark.parametrize("unit", [1e-6, 3.7, 1e9])
def test_the_unit_of_money_does_not_matter(unit):
    rng = np.random.default_rng(7)
    windows = batch([ordinary_firm(rng) for _ in range(300)] + [distressed_firm(rng) for _ in range(50)])
    fit, scaled = (
        fit_mle(windows),
        fit_mle(windows._replace(equity=windows.equity * unit, debt=windows.debt * unit)),
    )
    debt = windows.debt[windows.offsets[1:] - 1]
    assert fit.converged.all()
    dd = distance_to_default(*fit[:3], debt, 1.0)
    assert_allclose(distance_to_default(*scaled[:3], debt * unit, 1.0), dd, rtol=0, atol=1e-8)
    assert_allclose(scaled.dd_se, fit.dd_se, rtol=1e-8)


def test_a_likelihood_that_is_highest_on_a_bound_is_not_converged():
    windows = batch([series(walk(np.random.default_rng(8), 0.4), 1e-3, maturity=1e-6, step=1e-8)])
    assert fit_kmv(windows).asset_vol[0] > 100
    fit = fit_mle(windows)
    assert not fit.converged[0]
    assert np.isnan(fit[:10]).all()


def test_unusable_windows_are_not_converged_and_spare_their_neighbours():
    good = ordinary_firm(np.random.default_rng(9))
    bad = [series([], 1), series([1, 2], 1), series(np.ones(50), 1), series([1, np.nan, 2, 3], 1)]
    fit = fit_mle(batch([*bad, good]))
    assert fit.converged.tolist() == [False] * 4 + [True]
    assert np.isnan(fit[:10])[:, :4].all()
    assert bits(fit, slice(4, 5)) == bits(fit_mle(batch([good])))
    assert len(fit_mle(batch([good])._replace(offsets=np.zeros(1, int))).converged) == 0


def test_a_return_that_ends_on_a_refinancing_is_refused():
    firm = refinanced_firm(np.random.default_rng(10))
    firm[4][120] = 1 / 252
    assert not fit_refinanced([firm]).converged[0]


def test_marks_of_the_wrong_length_are_refused():
    with pytest.raises(ValueError, match="one entry for each point"):
        fit_mle_survival(batch([series([1, 2, 3], 1)]), np.zeros(2, bool), np.zeros(3))
