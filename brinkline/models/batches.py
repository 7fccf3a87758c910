"""What the time-series estimators do before they solve: check a batch, and load one of its windows."""

import math

import numpy as np

from brinkline.models.asset_returns import Returns, load_returns, measure
from brinkline.models.call_price import AssetPath, load_window
from brinkline.models.numerics.compilation import kernel_input, subroutine
from brinkline.models.windows import Windows

# Returns that vary by less than this share of the numbers they are differences of are rounding noise.
_NOISE = 1e-9


def prepare_batch(windows: Windows) -> tuple[Windows, int]:
    """The batch as a kernel takes it, and the length of its longest window. Kernels check no index."""
    offsets = kernel_input(windows.offsets, np.int64)
    columns = [kernel_input(column) for column in windows[1:]]
    lengths, points = np.diff(offsets), columns[0].size
    if any(column.shape != (points,) for column in columns):
        raise ValueError("the columns of Windows must be one-dimensional and of equal length")
    if len(lengths) and (offsets[0] < 0 or lengths.min() < 0 or offsets[-1] > points):
        raise ValueError("the offsets of Windows must be in order and lie within the columns")
    return Windows(offsets, *columns), int(lengths.max(initial=0))


@subroutine
def open_window(windows: Windows, w: int, path: AssetPath, returns: Returns) -> float:
    """Load window `w`. Returns the volatility of its assets with riskless debt, or NaN if it is unusable."""
    first, end = windows.offsets[w], windows.offsets[w + 1]
    points = end - first
    equity, debt, rate = windows.equity[first:end], windows.debt[first:end], windows.rate[first:end]
    maturity, step = windows.maturity[first:end], windows.step[first:end]
    if points < 3 or not load_window(path, equity, debt, rate, maturity):
        return math.nan
    if not load_returns(returns, path, equity, debt, rate, maturity, step):
        return math.nan
    vol, _, mean = measure(returns, path, points)
    mean_step = returns.totals[1] / returns.totals[0]
    noise = _NOISE * (path.ceiling[points - 1] + abs(mean) * mean_step)
    return vol if vol * math.sqrt(mean_step) > noise else math.nan
