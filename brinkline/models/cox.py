"""Cox's proportional hazards in calendar time, with Efron's treatment of ties.

Each row is one firm in one period, so the risk sets are blocks of rows and a Newton step is one pass.
"""

from typing import NamedTuple

import numpy as np

from brinkline.models.numerics.compilation import kernel, kernel_input
from brinkline.models.windows import Booleans, Floats, Integers

TOLERANCE = 1e-10
MOST_STEPS = 60
WIDEST_ERROR = 1e6


class CoxFit(NamedTuple):
    coefficients: Floats
    errors: Floats


def fit_cox(
    covariates: Floats, period: Integers, event: Booleans, start: Floats | None = None
) -> CoxFit | None:
    """Rows come sorted by period, best in Fortran's order. None if the likelihood has no single maximum."""
    bounds = np.flatnonzero(np.diff(period, prepend=period[:1] - 1, append=period[-1:] + 1))
    terms, event = kernel_input(covariates.T), kernel_input(event, np.bool_)
    beta = np.zeros(len(terms)) if start is None else start.copy()
    step, best = np.zeros_like(beta), -np.inf
    for _ in range(MOST_STEPS):
        score, information = np.zeros_like(beta), np.zeros((len(beta), len(beta)))
        likelihood = _measure(terms, bounds, event, beta + step, score, information)
        # A long step can overflow a weight, or underflow a whole risk set.
        is_finite = np.isfinite([likelihood, score.sum(), information.sum()]).all()
        if not (is_finite and likelihood >= best - TOLERANCE * abs(best)):
            step /= 2
            continue
        beta, best = beta + step, likelihood
        scale = np.sqrt(np.abs(np.diag(information)))
        if not scale.all() or np.linalg.eigvalsh(information / np.outer(scale, scale))[0] < TOLERANCE:
            return None
        covariance = np.linalg.inv(information)
        step = covariance @ score
        # Against the coefficients' size, and not their errors, which grow without end if one runs away.
        if (
            np.abs(step) <= TOLERANCE**0.5 * np.maximum(np.abs(beta), 1e-3 / scale)
        ).all() and step @ score < TOLERANCE:
            errors = np.sqrt(np.diag(covariance))
            # One that has run so far that the weights underflow stands still, but with no information left.
            return (
                CoxFit(beta + step, errors) if (errors * np.ptp(terms, axis=1) < WIDEST_ERROR).all() else None
            )
    return None


@kernel
def _measure(
    x: Floats, bounds: Integers, event: Booleans, beta: Floats, score: Floats, information: Floats
) -> float:
    terms, likelihood = len(beta), 0.0
    centred = np.empty(terms)
    for block in range(len(bounds) - 1):
        first, end = bounds[block], bounds[block + 1]
        events = event[first:end].sum()
        if events == 0:
            continue
        # Sums of the weight and its first two moments: over all at risk [0], and over those that fail [1].
        total, first_moment, second_moment = np.zeros(2), np.zeros((2, terms)), np.zeros((2, terms, terms))
        for row in range(first, end):
            index = 0.0
            for i in range(terms):
                centred[i] = x[i, row] - x[i, first]
                index += centred[i] * beta[i]
            weight = np.exp(index)
            for group in range(1 + event[row]):
                total[group] += weight
                for i in range(terms):
                    first_moment[group, i] += weight * centred[i]
                    for j in range(i + 1):
                        second_moment[group, i, j] += weight * centred[i] * centred[j]
            if event[row]:
                likelihood += index
                for i in range(terms):
                    score[i] += centred[i]
        for tie in range(events):
            gone = tie / events
            remaining = total[0] - gone * total[1]
            likelihood -= np.log(remaining)
            for i in range(terms):
                centred[i] = (first_moment[0, i] - gone * first_moment[1, i]) / remaining
                score[i] -= centred[i]
                for j in range(i + 1):
                    information[i, j] += (
                        second_moment[0, i, j] - gone * second_moment[1, i, j]
                    ) / remaining - centred[i] * centred[j]
                    information[j, i] = information[i, j]
    return likelihood
