"""What the barrier model says of a firm whose assets are known. Arguments broadcast; NaN in gives NaN out.

The firm defaults when its assets touch the barrier, or end below the debt. Creditors then take the assets.
`clearance` is ln(assets / barrier), and `log_multiple` is ln(barrier / debt).
"""

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtri_exp

from brinkline.models.merton import Values, default_probability
from brinkline.models.windows import Floats, Windows


def _log_chances(
    clearance: Values, log_multiple: Values, vol: Values, drift: Values, horizon: Values
) -> tuple[Floats, Floats]:
    """The logarithms of the chances of default and of survival."""
    s, growth = vol * np.sqrt(horizon), (drift - 0.5 * np.square(vol)) * horizon
    below = np.minimum(log_multiple, 0.0)
    above, mirrored = (below + growth + clearance) / s, (below + growth - clearance) / s
    log_above = log_ndtr(above)
    # Of the paths that end above both barrier and debt, the share that touched the barrier. The first form
    # leaves out two large terms that cancel when the end is unlikely.
    log_touched = np.where(
        above < 0.0,
        2 * clearance * below / s**2 + np.log(erfcx(-mirrored / np.sqrt(2)) / erfcx(-above / np.sqrt(2))),
        log_ndtr(mirrored) - 2 * clearance * growth / s**2 - log_above,
    )
    return np.logaddexp(log_ndtr(-above), log_above + log_touched), log_above + np.log(-np.expm1(log_touched))


@np.errstate(all="ignore")
def measure_risk(
    clearance: Values, log_multiple: Values, vol: Values, drift: Values, rate: Values, horizon: Values
) -> dict[str, Floats]:
    """`dd`, `edf` and `credit_spread`, by name. The spread is negative if the barrier favours creditors."""
    firm = clearance, log_multiple, vol
    default, survival = _log_chances(*firm, drift, horizon)
    dd = np.where(default < survival, -ndtri_exp(default), ndtri_exp(survival))
    # Debt is the face value on survival plus the assets on default; the latter is priced in units of assets.
    default, survival = _log_chances(*firm, rate, horizon)
    recovery = clearance + log_multiple + rate * horizon + _log_chances(*firm, rate + vol * vol, horizon)[0]
    log_value = np.where(
        default < survival, np.log1p(np.exp(recovery) - np.exp(default)), np.logaddexp(survival, recovery)
    )
    return {"dd": dd, "edf": default_probability(dd), "credit_spread": (0.0 - log_value) / horizon}


def last_points(windows: Windows) -> Floats:
    """The debt, the rate and the maturity at the end of each window, as rows. NaN for an empty window."""
    filled = np.diff(windows.offsets) > 0
    last = np.asarray(windows.offsets)[1:][filled] - 1
    ends = np.full((3, len(filled)), np.nan)
    ends[:, filled] = [np.asarray(column)[last] for column in (windows.debt, windows.rate, windows.maturity)]
    return ends
