"""The loss distribution, simulated in blocks of scenarios."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from brinkline.models.windows import Floats

# Firms times scenarios in a block: 16 MB an array.
BLOCK_CELLS = 2_000_000


class Losses(NamedTuple):
    """`contributions` has an entry for each firm, and sums to `expected_shortfall`."""

    loss_std: float
    value_at_risk: float
    expected_shortfall: float
    expected_shortfall_se: float
    contributions: Floats


def simulate_losses(
    edf: Floats, at_stake: Floats, loadings: Floats, scenarios: int, level: float, seed: int
) -> Losses:
    """A firm loses `at_stake` when its assets, `loadings` times normal factors, fall in their lowest `edf`.

    Only each scenario's total is kept. The factors are drawn a second time to share out the tail.
    """
    thresholds = ndtri(edf)

    def draw() -> Iterator[tuple[slice, Floats]]:
        rng, size = np.random.default_rng(seed), max(BLOCK_CELLS // len(edf), 1)
        for start in range(0, scenarios, size):
            stop = min(start + size, scenarios)
            yield slice(start, stop), rng.standard_normal((stop - start, loadings.shape[1]))

    losses = np.concatenate([(factors @ loadings.T < thresholds) @ at_stake for _, factors in draw()])
    value_at_risk = float(np.quantile(losses, level, method="inverted_cdf"))
    weights = _tail_weights(losses, value_at_risk, level)
    tail_edf = np.zeros(len(edf))
    for block, factors in draw():
        in_tail = weights[block] > 0
        tail_edf += weights[block][in_tail] @ (factors[in_tail] @ loadings.T < thresholds)
    error = np.maximum(losses - value_at_risk, 0).std() / ((1 - level) * np.sqrt(scenarios))
    return Losses(
        float(losses.std()), value_at_risk, float(weights @ losses), float(error), tail_edf * at_stake
    )


def _tail_weights(losses: Floats, value_at_risk: float, level: float) -> Floats:
    """They sum to 1. The scenarios at the value at risk share what those beyond it leave of the tail."""
    tail, beyond, tied = (1 - level) * len(losses), losses > value_at_risk, losses == value_at_risk
    return np.asarray((beyond + tied * max(tail - beyond.sum(), 0) / tied.sum()) / tail)
