import numpy as np
import pytest
from numpy.testing import assert_allclose

from brinkline.models.intensities import accumulate, find_intensities, fit_intensities

# By term, at months 1, 12 and 36.
DEFAULT = np.array([[-5.5, -5.0, -4.8], [1.2, 0.8, 0.3], [-0.6, -0.4, -0.2]])
EXIT = np.array([[-5.0, -4.6, -4.5], [0.2, 0.3, 0.3], [0.0, 0.0, 0.0]])


def simulate(rng, firms):
    """Simulated firms, month by month, in plain terms: when each defaults or leaves, and is last watched."""
    terms = np.vstack([np.ones(firms), rng.normal(size=(2, firms))])
    ended, fate = np.full(firms, 99), np.zeros(firms, int)
    for month in range(1, 37):
        for kind, weights in ((1, DEFAULT), (2, EXIT)):
            own = [np.interp(np.log(month), np.log([1, 12, 36]), row) for row in weights]
            happens = (fate == 0) & (rng.exponential(size=firms) < np.exp(np.dot(own, terms)))
            ended[happens], fate[happens] = month, kind
    return terms, ended, fate, rng.integers(1, 60, firms)


@pytest.mark.slow
def test_the_fit_recovers_known_intensities_and_the_plain_frequencies():
    terms, ended, fate, watched = simulate(np.random.default_rng(1), 200_000)
    seen, counts = ended <= watched, np.ones(len(fate))
    default = fit_intensities(
        terms, np.minimum(ended, watched), seen & (fate == 1), np.array([0, 1, -1]), counts, 0
    )
    at_risk = np.minimum(ended - (fate == 1), watched)
    other_exit = fit_intensities(terms, at_risk, seen & (fate == 2), np.zeros(3), counts, 0)
    assert_allclose(default, DEFAULT, atol=0.08)
    assert_allclose(other_exit, EXIT, atol=0.08)
    horizons = (1, 12, 36)
    found = accumulate(find_intensities(terms, default), find_intensities(terms, other_exit), horizons)
    for months, forecast in zip(horizons, found, strict=True):
        observed = ((fate == 1) & (ended <= months)).mean()
        assert forecast.mean() == pytest.approx(observed, abs=3 * np.sqrt(observed / len(fate)))


def test_a_weight_keeps_its_sign_against_the_data():
    terms, ended, fate, _ = simulate(np.random.default_rng(2), 5000)
    weights = fit_intensities(terms, ended, fate == 1, np.array([0, 1, 1]), np.ones(len(fate)), 0)
    assert (weights[1] > 0).all()
    assert (weights[2] == 0).all()


def test_steady_intensities_give_the_closed_form_also_beyond_the_last_month():
    default, other_exit = np.full((36, 1), 0.01), np.full((36, 1), 0.02)
    staying = np.exp(-0.03)
    expected = [(1 - np.exp(-0.01)) * (1 - staying**months) / (1 - staying) for months in (12, 60)]
    assert_allclose(accumulate(default, other_exit, (12, 60)).ravel(), expected, rtol=1e-12)
