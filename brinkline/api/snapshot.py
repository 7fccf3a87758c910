"""`brinkline.solve`: Merton's two equations for firms at one moment."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from brinkline.errors import DataWarning, InputError
from brinkline.estimation.doubts import Doubts, doubt_value, doubt_volatility, spell_rows
from brinkline.models import merton
from brinkline.models.two_equations import solve_two_equations
from brinkline.models.windows import Floats
from brinkline.risk.snapshots import score_snapshots

INPUTS = ("equity", "equity_vol", "default_point", "rate", "drift", "horizon")
# Above these a figure is more often a percentage than a decimal.
LIKELY_PERCENT = {"equity_vol": 3.0, "asset_vol": 3.0, "rate": 0.25, "drift": 1.0}
# Hardly any share is as calm as this over a year, and most are calmer over a day.
LIKELY_DAILY_VOL = 0.06


def solve(
    equity: Any = None,
    equity_vol: Any = None,
    debt: Any = None,
    rate: Any = None,
    drift: Any = None,
    horizon: Any = 1.0,
    *,
    dollars_per_unit: Any = None,
    asset_value: Any = None,
    asset_vol: Any = None,
) -> pl.DataFrame:
    """Imply the assets and their volatility from the equity's, and from them DD and EDF.

    Each argument is a number or a sequence; rates and volatilities are decimals. `debt` is the default
    point, and `drift` defaults to the rate. A firm that cannot be solved gets a `status` that says why.
    `dd_linear` is (V - F) / (V vol), and `pd` the reference model's probability, with `debt` as all the debt.
    `doubt` says why not to rely on a row whose figures are beyond what real firms show. With
    `dollars_per_unit`, such as 1e9 for billions of dollars, a row also gets an `implied_rating`: a model's
    estimate of an agency's. `merton_lgd` is the expected share of the debt that the assets fail to cover,
    given that they end below it.

    As in a textbook, `asset_value` and `asset_vol` may be given in place of the equity's.

        brinkline.solve(equity=387.4, equity_vol=0.227, debt=516.093, rate=0.0214)
    """
    drift_is_rate, of_assets = drift is None, asset_value is not None or asset_vol is not None
    if of_assets and not (equity is None and equity_vol is None):
        raise InputError("Give the value and volatility of the equity or of the assets, and not both.")
    known = (
        {"asset_value": asset_value, "asset_vol": asset_vol}
        if of_assets
        else {"equity": equity, "equity_vol": equity_vol}
    )
    *given, dollars = _broadcast(
        **known,
        debt=debt,
        rate=rate,
        drift=rate if drift is None else drift,
        horizon=horizon,
        dollars_per_unit=np.nan if dollars_per_unit is None else dollars_per_unit,
    )
    if (dollars <= 0).any() or np.isinf(dollars).any():
        raise InputError("dollars_per_unit must be a positive number, such as 1e6 for millions of dollars.")
    value, volatility, debt, rate, drift, horizon = given
    stated = {[*known][1]: volatility, "rate": rate} | ({} if drift_is_rate else {"drift": drift})
    for doubt in doubt_units(stated):
        warnings.warn(doubt, DataWarning, stacklevel=2)
    status = np.select(
        [
            np.isnan(given).any(axis=0),
            np.isinf(given).any(axis=0) | (value <= 0) | (debt < 0) | (horizon <= 0) | (volatility <= 0),
            debt == 0,
        ],
        ["missing_input", "invalid_input", "no_debt"],
        "ok",
    ).astype(object)
    rows = np.flatnonzero(status == "ok")
    steps: dict[str, Any]
    if of_assets:
        assets, vol, steps = (
            value[rows],
            volatility[rows],
            dict.fromkeys(("iterations", "residual"), np.zeros(len(rows))),
        )
        given[:2] = merton.price_equity(value, volatility, debt, rate, horizon)
    else:
        fit = solve_two_equations(value[rows], volatility[rows], debt[rows], rate[rows], horizon[rows])
        status[rows[~fit.converged]] = "not_converged"
        rows, assets, vol = rows[fit.converged], fit.asset_value[fit.converged], fit.asset_vol[fit.converged]
        steps = {"iterations": fit.iterations[fit.converged], "residual": fit.residual[fit.converged]}
    measured = merton.measure_risk(assets, vol, drift[rows], debt[rows], rate[rows], horizon[rows])
    solved, (equity, equity_vol) = {"asset_value": assets, "asset_vol": vol, **measured, **steps}, given[:2]
    columns = {name: np.full(len(status), np.nan) for name in solved}
    for name, values in solved.items():
        columns[name][rows] = values
    columns["edf"][status == "no_debt"] = 0.0
    numbers = pl.DataFrame(columns | dict(zip(INPUTS, given, strict=True)), nan_to_null=True)
    lgd = merton.loss_given_default(columns["dd"], columns["asset_vol"], horizon)
    risk = score_snapshots(equity, equity_vol, debt, rate, np.ones(len(debt), bool), dollars)
    return (
        numbers.select(pl.Series("status", status.tolist(), pl.String), "dd", "edf", pl.exclude("dd", "edf"))
        .cast({"iterations": pl.Int32})
        .with_columns(dd_linear=(1 - pl.col("default_point") / pl.col("asset_value")) / pl.col("asset_vol"))
        .hstack(risk.select("pd", "grade"))
        .with_columns(doubt=spell_snapshots(doubt_snapshots(equity, equity_vol, debt), status))
        .with_columns(risk["implied_rating"], merton_lgd=pl.Series(lgd, nan_to_null=True))
    )


def doubt_snapshots(equity: Floats, equity_vol: Floats, debt: Floats, **totals: Floats) -> Doubts:
    """`totals` may have the `assets` and the `liabilities`."""
    unknown = np.full(len(equity), np.nan)
    of_value = doubt_value(equity, totals.get("assets", unknown), totals.get("liabilities", unknown), debt)
    return of_value | doubt_volatility(equity_vol) | {"low_vol": equity_vol < LIKELY_DAILY_VOL}


def spell_snapshots(doubts: Doubts, status: np.ndarray) -> pl.Series:
    has_figure = np.isin(status, ["ok", "no_debt"])
    return pl.Series(spell_rows({name: raised & has_figure for name, raised in doubts.items()}))


def doubt_units(figures: Mapping[str, Floats]) -> Iterator[str]:
    """Each sentence starts with the figure's name."""
    for name, values in figures.items():
        for given in values[np.isfinite(values) & (np.abs(values) > LIKELY_PERCENT[name])][:1]:
            yield (
                f"{name} {given:g} means {given:.0%} and looks like a percentage. "
                f"For {given:g}%, write {given / 100:g}."
            )
    vols = figures.get("equity_vol", np.empty(0))
    for given in vols[(vols > 0) & (vols < LIKELY_DAILY_VOL)][:1]:
        yield (
            f"equity_vol {given:g} looks like a daily volatility. "
            f"If it is, give the yearly one, {given * 252**0.5:.3g}."
        )


def _broadcast(**arguments: Any) -> Floats:
    arrays = {}
    for name, value in arguments.items():
        try:
            arrays[name] = np.atleast_1d(np.asarray(value, dtype=np.float64))
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a number or a sequence of numbers.") from None
        if arrays[name].shape[1:] == (1,):
            arrays[name] = arrays[name][:, 0]
        if arrays[name].ndim > 1:
            raise InputError(f"{name} has the shape {arrays[name].shape}. Give a single column.")
    try:
        return np.stack(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        lengths = ", ".join(
            f"{name} has {len(values)}" for name, values in arrays.items() if len(values) != 1
        )
        raise InputError(
            f"The arguments differ in length: {lengths}. Give one value for each firm."
        ) from None
