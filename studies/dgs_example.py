"""Table 1 of Duan, Gauthier and Simonato (2005): what follows from the printed estimates of one sample."""

import numpy as np

from brinkline.models.call_price import AssetPath, invert, load_window, new_asset_path
from brinkline.models.merton import default_probability, distance_to_default
from brinkline.models.numerics.compilation import kernel
from brinkline.models.standard_errors import asset_value_slope
from brinkline.models.windows import Floats
from studies.comparison import MARK, markdown_table

DEBT, RATE, DRIFT, KMV_VOL, MLE_VOL, MLE_VOL_SE = 0.9, 0.05, -0.025, 0.177, 0.175, 0.014
DAYS = np.arange(241, 251)
MATURITY = 2 - DAYS / 250
EQUITY = np.array([0.1377, 0.1377, 0.1352, 0.1469, 0.1652, 0.1600, 0.1610, 0.1531, 0.1598, 0.1372])
PAPER = np.array([
    [0.9689, 0.9691, 0.9662, 0.9814, 1.0039, 0.9979, 0.9994, 0.9900, 0.9984, 0.9708],
    [0.9695, 0.9697, 0.9668, 0.9819, 1.0043, 0.9983, 0.9999, 0.9905, 0.9989, 0.9713],
    [0.0051, 0.0051, 0.0052, 0.0047, 0.0041, 0.0043, 0.0042, 0.0044, 0.0042, 0.0050],
])  # fmt: skip
# Half a unit in the last printed place: of a parameter, and of a sum of money.
PARAMETER_ROUNDING, MONEY_ROUNDING = 5e-4, 5e-5


@kernel
def _solve(path: AssetPath, equity: Floats, debt: Floats, rate: Floats, maturity: Floats, vol: float) -> bool:
    return load_window(path, equity, debt, rate, maturity) and invert(path, len(equity), vol, 0.0)


def _implied_assets(equity: Floats, vol: float) -> Floats:
    points = len(equity)
    path = new_asset_path(points)
    if not _solve(path, equity, np.full(points, DEBT), np.full(points, RATE), MATURITY, vol):
        raise ArithmeticError("the implied assets did not converge")
    return equity * np.exp(path.log_assets[:points]) / path.equity[:points]


def figures(nudge: float = 0.0) -> Floats:
    """Our version of PAPER. A `nudge` of 1 or -1 moves each input to an end of its rounding."""
    equity, shift = EQUITY - nudge * MONEY_ROUNDING, nudge * PARAMETER_ROUNDING
    kmv, mle = (_implied_assets(equity, vol + shift) for vol in (KMV_VOL, MLE_VOL))
    slope = asset_value_slope(mle, MLE_VOL + shift, DEBT, RATE, MATURITY)
    return np.array([kmv, mle, np.abs(slope) * (MLE_VOL_SE + shift)])


def agreement() -> np.ndarray:
    """Whether each of the paper's figures lies in the range that its rounded inputs allow."""
    low, high = np.sort([figures(-1.0), figures(1.0)], axis=0)
    return (low - MONEY_ROUNDING <= PAPER) & (high + MONEY_ROUNDING >= PAPER)


def last_edf() -> float:
    """The EDF on the last day, from the KMV estimates."""
    return float(default_probability(distance_to_default(figures()[0, -1], KMV_VOL, DRIFT, DEBT, 1.0)))


def section() -> str:
    """The table as Markdown."""
    ours, agrees = figures(), agreement()
    rows = [
        [
            str(day),
            *(f"{ours[j, i]:.4f} ({PAPER[j, i]:.4f}){'' if agrees[j, i] else ' ' + MARK}" for j in range(3)),
        ]
        for i, day in enumerate(DAYS)
    ]
    return f"""## DGS table 1: implied assets and their standard errors

The paper prints only the last 10 of its sample's 250 equity values, so the sample cannot be fitted again.
These figures follow from its estimates: volatility {KMV_VOL} by the KMV iteration, and {MLE_VOL} with
standard error {MLE_VOL_SE} by maximum likelihood. A mark here means a gap that the
rounding of the inputs cannot explain.

{markdown_table(["Day", "Assets, KMV", "Assets, likelihood", "Standard error"], rows)}

The last day's EDF is {last_edf():.3f} (0.420).
"""
