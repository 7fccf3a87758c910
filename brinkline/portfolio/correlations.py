"""Pairwise correlations with their errors (DGSZ section 4), and a valid matrix made from them."""

from typing import NamedTuple

import numpy as np

from brinkline.errors import InputError
from brinkline.models.windows import Floats, Integers

# A year of monthly prices has 11 returns. With fewer than this the standard error is over 0.3.
FEWEST_RETURNS = 10
# An eigenvalue, or a share of a sum of squares, below this is rounding error.
NEGLIGIBLE = 1e-10


class Correlations(NamedTuple):
    """Square matrices. `estimate` and `se` are NaN where a pair has too few returns in common."""

    estimate: Floats
    se: Floats
    n_obs: Integers


def correlate(returns: Floats, min_obs: Integers | int = FEWEST_RETURNS) -> Correlations:
    """Each pair of rows over the columns in which neither is NaN. `min_obs` may differ by row."""
    present = np.isfinite(returns).astype(float)
    values = np.nan_to_num(returns)
    n_obs, sums, squares = present @ present.T, values @ present.T, np.square(values) @ present.T
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = squares - sums**2 / n_obs
        estimate = (values @ values.T - sums * sums.T / n_obs) / np.sqrt(spread * spread.T)
        is_usable = (n_obs >= np.maximum(min_obs, FEWEST_RETURNS)) & (spread > NEGLIGIBLE * squares)
        estimate = np.where(is_usable & is_usable.T, estimate.clip(-1, 1), np.nan)
        return Correlations(estimate, (1 - estimate**2) / np.sqrt(n_obs), n_obs.astype(np.int64))


def find_loadings(estimate: Floats) -> Floats:
    """Rows of length 1 whose products are the correlations, as nearly as a valid matrix allows.

    A missing pair gets the mean of the others. Negative eigenvalues, which pairs measured over different
    days can give, are set to zero.
    """
    pairs = estimate[np.triu_indices(len(estimate), 1)]
    measured = pairs[np.isfinite(pairs)]
    if len(pairs) and not len(measured):
        raise InputError(
            "No two firms have enough returns over the same dates for a correlation. "
            "Give their prices on the same days, or choose a later --month or a model with a longer window."
        )
    filled = np.nan_to_num(estimate, nan=measured.mean() if len(measured) else 0.0)
    np.fill_diagonal(filled, 1.0)
    values, vectors = np.linalg.eigh(filled)
    kept = values > NEGLIGIBLE
    # An eigenvector's sign is the library's whim, and must not decide what a seed draws.
    signs = np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(values))])
    loadings = (vectors * signs)[:, kept] * np.sqrt(values[kept])
    return np.asarray(loadings / np.linalg.norm(loadings, axis=1, keepdims=True))
