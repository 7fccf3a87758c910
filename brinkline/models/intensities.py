"""Forward intensities (Duan, Sun and Wang 2012): an event's chance in each month ahead, from today's terms.

Among those still there, the event comes in month k with the chance 1 - exp(-exp(w(k) . x)). Each weight is
given at a few months, and is linear in ln(k) between them, so a sign that holds there holds throughout.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import lsq_linear

from brinkline.models.windows import Booleans, Floats, Integers

KNOTS = (1, 12, 36)
MONTHS = KNOTS[-1]
# The share of each knot in each month's weights.
SHARES = np.array(
    [np.interp(np.log(np.arange(1, MONTHS + 1)), np.log(KNOTS), own) for own in np.eye(len(KNOTS))]
)
# In log-likelihood: far below what any data can tell apart.
_TOLERANCE = 1e-7
_MOST_STEPS = 100
# An event is certain well before this, and exp cannot overflow.
_HIGHEST_INDEX = 6.0

Measure = Callable[[Floats], tuple[float, Floats, Floats]]


def find_intensities(terms: Floats, weights: Floats, months: int = MONTHS) -> Floats:
    """[month, row] from `terms[term, row]` and `weights[term, knot]`. No row's bits depend on another row."""
    at_knots = sum(np.outer(own, values) for own, values in zip(weights, terms, strict=True))
    index = sum(
        np.outer(share[:months], row) for share, row in zip(SHARES, np.asarray(at_knots), strict=True)
    )
    return np.exp(np.minimum(index, _HIGHEST_INDEX))


def accumulate(default: Floats, other_exit: Floats, horizons: tuple[int, ...]) -> Floats:
    """[horizon, row]: the chance of default within so many months. Beyond the last, its intensities hold."""
    staying, total, found = np.ones(default.shape[1]), np.zeros(default.shape[1]), []
    for month in range(max(horizons)):
        if month < len(default):
            failing, surviving = -np.expm1(-default[month]), np.exp(-default[month] - other_exit[month])
        total, staying = total + staying * failing, staying * surviving
        if month + 1 in horizons:
            found.append(np.minimum(total, 1.0))
    return np.array(found)


def fit_intensities(
    terms: Floats,
    at_risk: Integers,
    has_event: Booleans,
    signs: Floats,
    counts: Floats,
    stiffness: float,
    offset: Floats | float = 0.0,
) -> Floats:
    """`weights[term, knot]` by the likelihood of all months together. The first term is the constant.

    A row is at risk for so many months, in the last of which any event comes, and stands for `counts` rows.
    A weight has its term's sign, unless that is 0. `stiffness` penalises the squared steps between knots.
    `offset[month, row]` is the part of the log intensity that is known already.
    """
    months = np.arange(1, MONTHS + 1)[:, None]
    exposure, is_event = counts * (months <= at_risk), has_event & (months == at_risk)
    steps = np.diff(np.eye(len(KNOTS)), axis=0)
    penalty = stiffness * np.kron(np.diag(np.arange(len(terms)) > 0), steps.T @ steps)
    first, second = np.triu_indices(len(terms))
    products = terms[first] * terms[second]

    def measure(flat: Floats) -> tuple[float, Floats, Floats]:
        index = (flat.reshape(len(terms), -1) @ SHARES).T @ terms + offset
        value, slope, curvature = score_events(index, is_event, exposure)
        by_month = np.zeros((len(terms), len(terms), MONTHS))
        by_month[first, second] = by_month[second, first] = products @ curvature.T
        information = np.einsum("ijk,ak,bk->iajb", by_month, SHARES, SHARES).reshape(len(flat), -1)
        gradient = (terms @ slope.T @ SHARES.T).ravel()
        return value - float(flat @ penalty @ flat) / 2, gradient - penalty @ flat, information + penalty

    start = np.zeros((len(terms), len(KNOTS)))
    start[0] = np.log((exposure * is_event).sum() / exposure.sum())
    every = np.repeat(signs, len(KNOTS))
    bounds = np.where(every > 0, 0, -np.inf), np.where(every < 0, 0, np.inf)
    return maximise(measure, start.ravel(), *bounds).reshape(start.shape)


def score_events(index: Floats, is_event: Booleans, exposure: Floats) -> tuple[float, Floats, Floats]:
    """The complementary log-log likelihood, its slope in each index, and minus its curvature there."""
    intensity = np.exp(np.minimum(index, _HIGHEST_INDEX))
    value, slope, curvature = -intensity, -intensity, intensity.copy()
    own = intensity[is_event]
    ratio = own / np.expm1(own)
    value[is_event], slope[is_event], curvature[is_event] = (
        np.log(-np.expm1(-own)),
        ratio,
        ratio * (own + ratio - 1),
    )
    return float((exposure * value).sum()), exposure * slope, exposure * curvature


def maximise(measure: Measure, start: Floats, lowest: Floats, highest: Floats) -> Floats:
    """The peak of a concave function within bounds: Newton's steps, halved until they climb."""
    point, (value, gradient, information) = start, measure(start)
    for _ in range(_MOST_STEPS):
        # The ridge lets a term that never varies keep its weight.
        root = np.linalg.cholesky(information + 1e-9 * np.eye(len(point))).T
        target = np.linalg.solve(root.T, gradient)
        step = lsq_linear(root, target, (lowest - point, highest - point), method="bvls").x
        while step @ gradient > _TOLERANCE and not (trial := measure(point + step))[0] >= value:
            step /= 2
        if not step @ gradient > _TOLERANCE:
            return point
        point, (value, gradient, information) = np.clip(point + step, lowest, highest), trial
    raise ArithmeticError("the likelihood has no peak")
