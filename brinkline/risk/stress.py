"""The current figures under shocks.

Each figure moves by what Merton's model gives under the shock, less what it gives without. So no shock leaves
every published bit, whichever model made it.
"""

import numpy as np
import polars as pl

from brinkline.models import merton
from brinkline.models.windows import Floats
from brinkline.risk.ratings import add_ratings
from brinkline.risk.scoring import ONE_YEAR, add_probabilities
from brinkline.risk.terms import CALM, add_terms, measure_distance
from brinkline.risk.weights import Own

# One is added to the rate, and the others are relative changes.
SHOCKS = ("equity", "volatility", "liabilities", "rate", "market_volatility")
Figures = tuple[Floats, Floats, Floats, Floats]
HELD = (
    "Asset value is solved again from the shocked equity, liabilities and rate. Asset and equity volatility "
    "are held, apart from their own shock, as are income, cash and an estimated drift. A fall in equity also "
    "lowers the past return. More market volatility lowers pd, since a firm's own then says less: give both."
)


def stress_risk(inputs: pl.DataFrame, shocks: pl.DataFrame, own: Own, dollars: pl.Series) -> pl.DataFrame:
    """The `pd`, `grade` and `implied_rating` of rows of `_risk_inputs`, each under its row of `shocks`."""
    before, after = _shock(inputs, "liabilities", shocks)
    distances = [measure_distance(merton.imply_assets(*side, 1.0), *side[1:]) for side in (before, after)]
    moved = add_terms(inputs).with_columns(
        equity=after[0],
        liabilities=after[2],
        distance=pl.col("distance") + pl.Series(distances[1] - distances[0], nan_to_null=True),
        past_return=pl.col("past_return") + (1 + pl.col("past_return")) * shocks["equity"],
        volatility=pl.col("volatility") * (1 + shocks["volatility"]),
        steady_volatility=pl.col("steady_volatility") * (1 + shocks["volatility"]),
        mean_equity=pl.col("mean_equity") * (1 + shocks["equity"]),
        market_volatility=pl.max_horizontal("market_volatility", CALM) * (1 + shocks["market_volatility"]),
    )
    return add_ratings(add_probabilities(moved, own, ONE_YEAR), dollars).select(
        "pd", "grade", "implied_rating"
    )


def stress_distance(rows: pl.DataFrame, shocks: pl.DataFrame) -> pl.Series:
    """The DD of rows of dd_edf. A drift that is the rate moves with it."""
    drift, horizon = rows["drift"].to_numpy(), rows["horizon"].to_numpy()
    follows, found = drift == rows["rate"].to_numpy(), []
    for equity, vol, debt, rate in _shock(rows, "default_point", shocks):
        assets = merton.imply_assets(equity, vol, debt, rate, horizon)
        found.append(merton.distance_to_default(assets, vol, np.where(follows, rate, drift), debt, horizon))
    return rows["dd"] + pl.Series(found[1] - found[0], nan_to_null=True)


def _shock(rows: pl.DataFrame, owed: str, shocks: pl.DataFrame) -> tuple[Figures, Figures]:
    equity, vol, debt, rate = (rows[name].to_numpy() for name in ("equity", "asset_vol", owed, "rate"))
    of_equity, of_vol, of_debt, of_rate = (shocks[name].to_numpy() for name in SHOCKS[:4])
    return (equity, vol, debt, rate), (
        equity * (1 + of_equity),
        vol * (1 + of_vol),
        debt * (1 + of_debt),
        rate + of_rate,
    )
