"""Brockman and Turtle's model: equity is a call on the assets that dies when they touch a barrier.

The barrier is one multiple of each point's default point. `fit_barrier` estimates it by maximum likelihood,
conditional on survival (Duan, Gauthier and Simonato 2005, section 3), where the data identify it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri

from brinkline.models.barrier.fixed import FixedBarrierFit, fit_fixed_barrier
from brinkline.models.barrier.risk import last_points, measure_risk
from brinkline.models.barrier.search import Peaks, find_peaks
from brinkline.models.merton import default_probability
from brinkline.models.windows import Booleans, Floats, Integers, Windows

__all__ = ["BarrierFit", "FixedBarrierFit", "fit_barrier", "fit_fixed_barrier", "maximise_barrier"]

# A barrier is inside the 95% likelihood interval if its log likelihood is within this of the peak's: 1.92.
LIKELIHOOD_DROP = 0.5 * float(chdtri(1, 0.05))
# The largest distance from the peak, in standard errors, of a converged window.
ACCEPTED_RESIDUAL = 1e-6
# The Hessian is a difference quotient. Scaled to a unit diagonal, a smaller eigenvalue may be its error.
_LEAST_EIGENVALUE = 1e-7
# The step of the delta method's central differences, as a share of each parameter's natural scale.
_DIFFERENCE = 1e-5
_INTERVAL = float(ndtri(0.975))


class BarrierFit(NamedTuple):
    """One entry for each window, at its last point. The estimates are NaN unless `converged`."""

    asset_value: Floats
    asset_vol: Floats
    drift: Floats
    barrier: Floats  # in money
    dd: Floats  # -N^-1(edf)
    edf: Floats  # the chance of touching the barrier, or ending below the default point, by the last maturity
    debt_value: Floats
    credit_spread: Floats  # negative where the barrier hands creditors more than riskless debt would
    asset_value_se: Floats
    asset_vol_se: Floats
    drift_se: Floats
    barrier_se: Floats
    credit_spread_se: Floats
    dd_se: Floats
    edf_low: Floats  # the 95% interval of dd, as probabilities
    edf_high: Floats
    iterations: Integers  # evaluations of the likelihood
    residual: Floats  # the length of one more Newton step, in standard errors
    converged: Booleans
    identified: Booleans


def fit_barrier(windows: Windows) -> BarrierFit:
    """Fit every window, with a barrier where the data identify one and with none elsewhere.

    A barrier is `identified` if the highest peak has a negative definite Hessian, and likelihood ratio tests
    at 5% reject both ends of the search: no barrier, and the highest barrier. Other windows get the limit of
    no barrier, which is Merton's model by maximum likelihood, with NaN for `barrier` and `barrier_se`.

    The ratios are first divided by the returns' `barrier_likelihood.dispersion`, where that is above 1, so
    that fat tails and turbulent spells count for less. Even so, a volatility that rises as the price falls,
    for whatever cause, reads as a barrier. The standard errors are the paper's, and take the model as true.

    A window's result depends on that window alone, to the last bit. A window with under 2 returns, constant
    equity or an unusable input is reported as not converged.
    """
    peaks = find_peaks(windows)
    plain, peak = _describe(windows, peaks, with_barrier=False), _describe(windows, peaks, with_barrier=True)
    return BarrierFit._make(np.where(peak.identified, *pair) for pair in zip(peak, plain, strict=True))


def maximise_barrier(windows: Windows) -> BarrierFit:
    """The highest peak, whether `identified` or not. Not converged if an end of the search is higher."""
    return _describe(windows, find_peaks(windows), with_barrier=True)


def _covariance(hessian: Floats, score: Floats) -> tuple[Floats, Floats]:
    """The inverse of the negative Hessian, and the residual. Both are NaN unless it is positive definite."""
    information = -0.5 * (hessian + hessian.swapaxes(1, 2))
    root = np.sqrt(np.diagonal(information, axis1=1, axis2=2))
    scale, unit = root[:, :, None] * root[:, None, :], np.eye(score.shape[1])
    scaled = information / scale
    usable = np.isfinite(scaled).all(axis=(1, 2))
    usable[usable] = np.linalg.eigvalsh(scaled[usable])[:, 0] > _LEAST_EIGENVALUE
    keep = usable[:, None, None]
    covariance = np.where(keep, np.linalg.inv(np.where(keep, scaled, unit)) / scale, np.nan)
    return covariance, _standard_error(covariance, list(score.T))


def _standard_error(covariance: Floats, gradient: list[Floats]) -> Floats:
    """The delta method, in an order that no batch can change. A gradient may be too small to square."""
    size = range(covariance.shape[1])
    largest = np.maximum(np.max(np.abs(gradient[: len(size)]), axis=0), np.finfo(float).tiny)
    terms = (
        gradient[i] / largest * covariance[:, i, j] * (gradient[j] / largest) for i in size for j in size
    )
    return largest * np.sqrt(sum(terms))


@np.errstate(all="ignore")
def _describe(windows: Windows, peaks: Peaks, with_barrier: bool) -> BarrierFit:
    kind, size = (1, 3) if with_barrier else (0, 2)
    debt, rate, horizon = last_points(windows)
    trend, log_vol, k = peaks.parameters[:, kind].T.copy()
    clearance, by_vol, by_barrier = peaks.clearance[:, kind].T.copy()
    covariance, residual = _covariance(peaks.hessian[:, kind, :size, :size], peaks.score[:, kind, :size])
    vol, value, barrier = np.exp(log_vol), debt * np.exp(clearance + k), debt * np.exp(k)
    zero, one = np.zeros_like(vol), np.ones_like(vol)

    def risk_at(shift: Floats) -> dict[str, Floats]:
        moved_vol = np.exp(log_vol + shift[1])
        moved = clearance + by_vol * shift[1] + by_barrier * shift[2]
        drift = trend + shift[0] + 0.5 * moved_vol**2
        # With no barrier, one this much lower is out of reach even in the far tail that a high DD measures.
        depth = 0.0 if with_barrier else 100.0
        return measure_risk(moved + depth, k + shift[2] - depth, moved_vol, drift, rate, horizon)

    risk = risk_at(np.zeros(3))
    gradients: dict[str, list[Floats]] = {"dd": [], "credit_spread": []}
    for direction, width in zip(np.eye(3)[:size], _DIFFERENCE * np.array([vol, one, vol]), strict=False):
        up, down = risk_at(np.outer(direction, width)), risk_at(np.outer(direction, -width))
        for name, gradient in gradients.items():
            gradient.append((up[name] - down[name]) / (2 * width))
    dd_se = _standard_error(covariance, gradients["dd"])
    figures = risk | {
        "asset_value": value,
        "asset_vol": vol,
        "drift": trend + 0.5 * vol**2,
        "debt_value": debt * np.exp(-(rate + risk["credit_spread"]) * horizon),
        "asset_value_se": value * _standard_error(covariance, [zero, by_vol, by_barrier + 1.0]),
        "asset_vol_se": vol * _standard_error(covariance, [zero, one, zero]),
        "drift_se": _standard_error(covariance, [one, vol**2, zero]),
        "credit_spread_se": _standard_error(covariance, gradients["credit_spread"]),
        "dd_se": dd_se,
        "edf_low": default_probability(risk["dd"] + _INTERVAL * dd_se),
        "edf_high": default_probability(risk["dd"] - _INTERVAL * dd_se),
    }
    converged = (residual <= ACCEPTED_RESIDUAL) & np.isfinite(list(figures.values())).all(axis=0)
    gain = peaks.value[:, kind] - np.maximum(peaks.value[:, 0], peaks.edge)
    if with_barrier:
        converged &= gain > 0.0
        figures |= {"barrier": barrier, "barrier_se": barrier * np.sqrt(covariance[:, 2, 2])}
    else:
        figures |= {"barrier": np.nan * one, "barrier_se": np.nan * one}
    return BarrierFit(
        **{name: np.where(converged, figure, np.nan) for name, figure in figures.items()},
        iterations=peaks.evaluations,
        residual=residual,
        converged=converged,
        identified=converged & (gain > LIKELIHOOD_DROP * np.maximum(peaks.dispersion[:, kind], 1.0)),
    )
