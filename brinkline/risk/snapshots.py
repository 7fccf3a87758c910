"""The inputs of `pd` for firms known at one moment: no past return, and the volatility as it is given."""

import numpy as np
import polars as pl

from brinkline.models.two_equations import solve_two_equations
from brinkline.models.windows import Booleans, Floats
from brinkline.risk.ratings import add_ratings
from brinkline.risk.scoring import ONE_YEAR, add_probabilities
from brinkline.risk.terms import measure_distance


def measure_snapshots(
    equity: Floats, equity_vol: Floats, owed: Floats, rate: Floats, uses_debt: Booleans
) -> pl.DataFrame:
    """As much of `_risk_inputs` as scoring needs."""
    is_usable = np.isfinite(equity + equity_vol + owed + rate) & (equity > 0) & (equity_vol > 0) & (owed >= 0)
    rows, distance = np.flatnonzero(is_usable & (owed > 0)), np.full(len(equity), np.nan)
    fit = solve_two_equations(equity[rows], equity_vol[rows], owed[rows], rate[rows], np.ones(len(rows)))
    distance[rows] = measure_distance(fit.asset_value, fit.asset_vol, owed[rows], rate[rows])
    is_usable[rows] = fit.converged
    known = {
        "uses_debt": uses_debt,
        "equity": equity,
        "liabilities": owed,
        "distance": distance,
        "volatility": equity_vol,
        "steady_volatility": equity_vol,
        "mean_equity": equity,
    }
    return pl.DataFrame(known, nan_to_null=True).with_columns(
        status=pl.when(pl.Series(is_usable)).then(pl.lit("ok")),
        is_daily=True,
        **dict.fromkeys(("past_return", "yearly_income", "cash"), pl.lit(None, pl.Float64)),
    )


def score_snapshots(
    equity: Floats, equity_vol: Floats, owed: Floats, rate: Floats, uses_debt: Booleans, dollars: Floats
) -> pl.DataFrame:
    """Their `pd`, `grade` and `implied_rating`. `dollars` is what the unit of money is worth, or NaN."""
    rows = add_probabilities(measure_snapshots(equity, equity_vol, owed, rate, uses_debt), None, ONE_YEAR)
    return add_ratings(rows, dollars).select("pd", "grade", "implied_rating")
