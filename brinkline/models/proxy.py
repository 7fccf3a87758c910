"""Assets taken as equity plus the face value of the debt, day by day."""

import math
from typing import NamedTuple

import numpy as np

from brinkline.models.batches import prepare_batch
from brinkline.models.numerics.compilation import kernel
from brinkline.models.windows import Booleans, Floats, Integers, Windows


class ProxyFit(NamedTuple):
    asset_value: Floats
    asset_vol: Floats  # with the variance divisor n, as in the KMV iteration
    drift: Floats  # mean log return per year + vol^2 / 2
    converged: Booleans


def fit_proxy(windows: Windows) -> ProxyFit:
    value, vol, drift = np.full((3, len(windows.offsets) - 1), np.nan)
    batch, _ = prepare_batch(windows)
    _fit_windows(batch.offsets, batch.equity, batch.debt, batch.step, value, vol, drift)
    return ProxyFit(value, vol, drift, vol > 0)


@kernel
def _fit_windows(
    offsets: Integers, equity: Floats, debt: Floats, step: Floats, value: Floats, vol: Floats, drift: Floats
) -> None:
    returns = np.empty(len(step))
    for window in range(len(offsets) - 1):
        first, end = offsets[window], offsets[window + 1]
        count, growth, years, squares = 0, 0.0, 0.0, 0.0
        for i in range(first + 1, end):
            if step[i] > 0:
                # As a difference of parts, since equity may be a tiny share of the sum.
                change = (equity[i] - equity[i - 1]) + (debt[i] - debt[i - 1])
                returns[i] = math.log1p(change / (equity[i - 1] + debt[i - 1]))
                count, growth, years = count + 1, growth + returns[i], years + step[i]
        if count >= 2:
            for i in range(first + 1, end):
                if step[i] > 0:
                    squares += (returns[i] - growth / years * step[i]) ** 2 / step[i]
            value[window], vol[window] = equity[end - 1] + debt[end - 1], math.sqrt(squares / count)
            drift[window] = growth / years + 0.5 * squares / count
