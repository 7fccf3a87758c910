"""What each term adds to a firm's `pd`, and to its move."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from brinkline.risk.terms import TERMS
from brinkline.risk.weights import Own, load_weights

Row = Mapping[str, Any]

TYPICAL = {name: term.typical for name, term in TERMS.items()}


def split_factors(start: Row, end: Row, own: Own) -> tuple[float, dict[str, float]]:
    """`split_moves` for one firm: the `pd` that it starts from, and the factors."""
    terms = (
        pl.DataFrame([{name: side[name] for name in TERMS}], dict.fromkeys(TERMS, pl.Float64))
        for side in (start, end)
    )
    factors = split_moves(next(terms), next(terms), end["basis"], own).row(0, named=True)
    return factors.pop("start"), factors


def split_moves(start: pl.DataFrame, end: pl.DataFrame, basis: str, own: Own) -> pl.DataFrame:
    """For each row, the `pd` of the terms of `start` under a model, and the factors that take it to `end`'s.

    Each is a term's Shapley share of the move in ln(pd): its effect, averaged over every order of the terms.
    """
    weights = load_weights(basis).adjusted(own)
    names = weights.terms
    mixes = np.arange(2 ** len(names))
    is_moved = {name: mixes >> nth & 1 == 1 for nth, name in enumerate(names)}
    rows = pl.DataFrame(
        {
            name: np.where(
                moved[:, None], end[name].to_numpy(), start[name].fill_null(end[name]).to_numpy()
            ).ravel()
            for name, moved in is_moved.items()
        }
    )
    log_pd = np.log(weights.predict(rows, (12,))[0]).reshape(len(mixes), -1)
    chance = np.array(
        [1 / (len(names) * math.comb(len(names) - 1, int(mix).bit_count()) or 1) for mix in mixes]
    )
    factors = {
        name: np.exp(chance[~moved] @ (log_pd[moved] - log_pd[~moved])) for name, moved in is_moved.items()
    }
    return pl.DataFrame({"start": np.exp(log_pd[0]), **factors})
