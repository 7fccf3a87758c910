"""The chance that several firms all default (DGSZ equation 12)."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import multivariate_normal

from brinkline.models.windows import Floats

# Enough for six digits up to a correlation of 0.99.
QUADRATURE_NODES = 48
# Beyond this many deviations a normal tail is 0 in double precision.
FURTHEST_THRESHOLD = 40.0
# The integral's cost grows with the group, while the chance that all default vanishes.
LARGEST_GROUP = 25
GROUP_POINTS = 50_000


def both_default(first: Floats, second: Floats, correlation: Floats) -> Floats:
    """For each pair of probabilities, by Plackett's integral. SciPy takes one correlation a call."""
    a, b = (ndtri(edf).clip(-FURTHEST_THRESHOLD, FURTHEST_THRESHOLD) for edf in (first, second))
    end, excess = np.arcsin(correlation.clip(-1, 1)), np.zeros(len(a))
    half_squares, product = (a**2 + b**2) / 2, a * b
    for node, weight in zip(*np.polynomial.legendre.leggauss(QUADRATURE_NODES), strict=True):
        sine = np.sin(end * (node + 1) / 2)
        excess += weight * np.exp((product * sine - half_squares) / (1 - sine**2))
    return np.asarray(np.clip(first * second + excess * end / (4 * np.pi), 0, np.minimum(first, second)))


def all_default(edf: Floats, correlations: Floats, seed: int) -> float | None:
    """None for a group above LARGEST_GROUP."""
    if len(edf) > LARGEST_GROUP:
        return None
    if len(edf) == 1 or edf.min() == 0:
        return float(edf.min())
    if len(edf) == 2:
        return float(both_default(edf[:1], edf[1:], correlations[0, 1:])[0])
    normal = multivariate_normal(cov=correlations, allow_singular=True, seed=seed)
    # The default tolerance is absolute, and far above most joint probabilities.
    normal.abseps, normal.maxpts = 0.0, GROUP_POINTS
    return float(normal.cdf(ndtri(edf).clip(max=FURTHEST_THRESHOLD)))
