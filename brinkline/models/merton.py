"""What Merton's model says of a firm whose assets are known. Arguments broadcast; NaN in gives NaN out."""

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtr

from brinkline.models.windows import Floats

Values = Floats | float

# Below this width a derivative at the midpoint is closer to a difference of Mills ratios than subtraction.
_NARROW = 2e-5


@np.errstate(all="ignore")
def distance_to_default(
    asset_value: Values, asset_vol: Values, drift: Values, debt: Values, horizon: Values
) -> Floats:
    """Standard deviations by which log assets are expected to exceed log debt. Infinite with no debt."""
    growth = (drift - 0.5 * np.square(asset_vol)) * horizon
    return (np.log(np.divide(asset_value, debt)) + growth) / (asset_vol * np.sqrt(horizon))


def default_probability(dd: Values) -> Floats:
    """N(-dd)."""
    return ndtr(np.negative(dd))


@np.errstate(all="ignore")
def debt_value(asset_value: Values, asset_vol: Values, debt: Values, rate: Values, horizon: Values) -> Floats:
    """The market value of zero-coupon debt with face value `debt`, due at the horizon."""
    d2 = distance_to_default(asset_value, asset_vol, rate, debt, horizon)
    d1 = d2 + asset_vol * np.sqrt(horizon)
    return debt * np.exp(-rate * horizon) * ndtr(d2) + asset_value * ndtr(-d1)


@np.errstate(all="ignore")
def credit_spread(
    asset_value: Values, asset_vol: Values, debt: Values, rate: Values, horizon: Values
) -> Floats:
    """The debt's continuous yield less the rate, as a decimal. Never negative, and 0 with no debt.

    A small expected loss is computed by itself, since it would vanish beside the value of the debt.
    """
    x = np.log(np.divide(asset_value, debt)) + rate * horizon
    s = asset_vol * np.sqrt(horizon)
    d2, centre = x / s - 0.5 * s, np.abs(x / s)
    mills_gap = np.where(
        s < _NARROW,
        s * (1 - centre * _mills_ratio(centre)),
        _mills_ratio(centre - 0.5 * s) - _mills_ratio(centre + 0.5 * s),
    )
    time_value = np.exp(-0.5 * d2 * d2) / np.sqrt(2 * np.pi) * np.maximum(mills_gap, 0.0)
    loss = time_value + np.maximum(-np.expm1(x), 0.0)
    log_value = np.where(loss < 0.5, np.log1p(-loss), np.logaddexp(log_ndtr(d2), x + log_ndtr(-d2 - s)))
    return np.where(np.isposinf(x), 0.0 * s, -log_value) / horizon


def _mills_ratio(z: Floats) -> Floats:
    return np.sqrt(np.pi / 2) * erfcx(z / np.sqrt(2))


def measure_risk(
    asset_value: Values, asset_vol: Values, drift: Values, debt: Values, rate: Values, horizon: Values
) -> dict[str, Floats]:
    """`dd`, `edf`, `debt_value` and `credit_spread`, by name."""
    dd = distance_to_default(asset_value, asset_vol, drift, debt, horizon)
    return {
        "dd": dd,
        "edf": default_probability(dd),
        "debt_value": debt_value(asset_value, asset_vol, debt, rate, horizon),
        "credit_spread": credit_spread(asset_value, asset_vol, debt, rate, horizon),
    }


@np.errstate(all="ignore")
def imply_assets(equity: Floats, asset_vol: Floats, debt: Floats, rate: Floats, horizon: Values) -> Floats:
    """At a given volatility. The call is convex, so Newton's steps from above never overshoot.

    Each firm stops by itself, so that its last bits do not depend on the others.
    """
    owed, spread = debt * np.exp(-rate * horizon), asset_vol * np.sqrt(horizon)
    assets = equity + owed
    is_open = np.ones(np.shape(assets), bool)
    for _ in range(100):
        d1 = np.log(assets / owed) / spread + spread / 2
        step = (assets * ndtr(d1) - owed * ndtr(d1 - spread) - equity) / ndtr(d1)
        assets = np.where(is_open, assets - step, assets)
        if not (is_open := is_open & (np.abs(step) > 1e-14 * assets)).any():
            break
    return np.asarray(assets)


@np.errstate(all="ignore")
def price_equity(
    asset_value: Values, asset_vol: Values, debt: Values, rate: Values, horizon: Values
) -> tuple[Floats, Floats]:
    """The value of the shares, as a call on the assets, and their volatility."""
    d2 = distance_to_default(asset_value, asset_vol, rate, debt, horizon)
    held = asset_value * ndtr(d2 + asset_vol * np.sqrt(horizon))
    equity = held - debt * np.exp(-rate * horizon) * ndtr(d2)
    return equity, asset_vol * held / equity


@np.errstate(all="ignore")
def loss_given_default(dd: Values, asset_vol: Values, horizon: Values) -> Floats:
    """The expected share of the debt that the assets fail to cover, given that they end below it."""
    width = asset_vol * np.sqrt(horizon)
    return np.asarray(-np.expm1(width * (dd + width / 2) + log_ndtr(-dd - width) - log_ndtr(np.negative(dd))))
