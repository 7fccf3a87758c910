import numba
import numpy as np
import pytest

from brinkline.models.barrier import price as rows
from brinkline.models.barrier.likelihood import measure
from brinkline.models.barrier.price import TIGHT, Trial, at, invert, load_window, prepare

from support import barrier_reference as reference
from support.windows import batch

CASES = [(0.8, 0.3, 0.04), (1.3, 0.2, 0.05), (0.6, 0.7, -0.01), (0.97, 0.05, 0.0)]
WIDTH = 1e-6


@numba.njit
def _evaluate(windows, path, trend, log_vol, k):
    points, trial = load_window(path, windows, 0), Trial(log_vol, k)
    solved = invert(path, points, trial, trial, TIGHT)
    return solved, measure(path, np.empty(2 * points), points, trial, trend)


def evaluate(firm, parameters):
    """The value and score, and a function that reads a row of the path."""
    windows, path = prepare(batch([firm]))
    solved, found = _evaluate(windows, path, *parameters)
    assert solved
    return found, lambda row: np.array([path[at(row, i)] for i in range(len(firm[0]))])


@pytest.mark.parametrize("trend", [-0.4, 0.3])
@pytest.mark.parametrize(("multiple", "vol", "rate"), CASES)
def test_the_score_is_the_finite_difference_of_a_separate_likelihood(multiple, vol, rate, trend):
    firm = reference.survivor(np.random.default_rng(1), multiple, vol, rate=rate)
    centre = np.array([trend * vol, np.log(1.1 * vol), np.log(multiple) + 0.05 * vol])

    def plain(p):
        return reference.log_likelihood(firm, p[0] + np.exp(2 * p[1]) / 2, *np.exp(p[1:]))

    differences = [(plain(centre + h) - plain(centre - h)) / (2 * WIDTH) for h in WIDTH * np.eye(3)]
    found = evaluate(firm, centre)[0]
    assert found[1:4] == pytest.approx(differences, rel=1e-5, abs=1e-5)
    other = centre + 0.1 * vol
    assert evaluate(firm, other)[0][0] - found[0] == pytest.approx(plain(other) - plain(centre), abs=1e-8)


@pytest.mark.parametrize(("multiple", "vol", "rate"), CASES)
def test_the_implied_assets_and_their_derivatives_match_bisection(multiple, vol, rate):
    firm = reference.survivor(np.random.default_rng(2), multiple, vol, rate=rate)
    row = evaluate(firm, (0.0, np.log(vol), np.log(multiple)))[1]

    def clearance(vol, multiple):
        return np.log(reference.implied_assets(firm, vol, multiple) / (multiple * firm[1]))

    up, down = np.exp([WIDTH, -WIDTH])
    by_vol = (clearance(vol * up, multiple) - clearance(vol * down, multiple)) / (2 * WIDTH)
    by_barrier = (clearance(vol, multiple * up) - clearance(vol, multiple * down)) / (2 * WIDTH)
    assert row(rows.CLEARANCE) == pytest.approx(clearance(vol, multiple), abs=1e-12)
    assert row(rows.CLEARANCE_BY_VOL) == pytest.approx(by_vol, abs=1e-7)
    assert row(rows.CLEARANCE_BY_BARRIER) == pytest.approx(by_barrier, abs=1e-7)
