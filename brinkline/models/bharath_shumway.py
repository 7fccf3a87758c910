"""The KMV iteration as the program in the appendix of Bharath and Shumway (2004) runs it."""

import math

import numpy as np

from brinkline.models.asset_returns import Returns, measure, new_returns
from brinkline.models.batches import open_window, prepare_batch
from brinkline.models.call_price import AssetPath, invert, new_asset_path
from brinkline.models.kmv import KmvFit
from brinkline.models.numerics.compilation import kernel
from brinkline.models.proxy import fit_proxy
from brinkline.models.windows import Floats, Windows

# The program's own constants.
VOL_FLOOR = 0.01
TOLERANCE = 0.001
ROUNDS = 15


def fit_bharath_shumway(windows: Windows) -> KmvFit:
    """`drift` is the mean log return per year. `asset_value` is that of the last round's trial volatility."""
    batch, longest = prepare_batch(windows)
    count = len(batch.offsets) - 1
    value, vol, drift, residual = np.full((4, count), np.nan)
    fit = KmvFit(value, vol, drift, np.zeros(count, np.int64), residual, np.zeros(count, np.bool_))
    _fit_windows(batch, fit_proxy(batch).asset_vol, new_asset_path(longest), new_returns(longest), fit)
    return fit


@kernel
def _fit_windows(windows: Windows, proxy_vol: Floats, path: AssetPath, returns: Returns, fit: KmvFit) -> None:
    for w in range(len(proxy_vol)):
        if math.isnan(open_window(windows, w, path, returns)):
            continue
        points, equity = (
            windows.offsets[w + 1] - windows.offsets[w],
            windows.equity[windows.offsets[w + 1] - 1],
        )
        to_sample_deviation = math.sqrt(returns.totals[0] / (returns.totals[0] - 1))
        vol, change = max(proxy_vol[w] * to_sample_deviation, VOL_FLOOR), 0.0
        for rounds in range(1, ROUNDS + 1):
            if not invert(path, points, vol, change):
                break
            deviation, _, mean = measure(returns, path, points)
            next_vol = max(deviation * to_sample_deviation, VOL_FLOOR)
            change = next_vol - vol
            fit.iterations[w], fit.residual[w] = rounds, abs(change) / next_vol
            if abs(change) < TOLERANCE:
                fit.asset_value[w] = equity * (
                    math.exp(path.log_assets[points - 1]) / path.equity[points - 1]
                )
                fit.asset_vol[w], fit.drift[w], fit.converged[w] = next_vol, mean, True
                break
            vol = next_vol
