"""What each term adds to a firm's `pd`, and to its move."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from brinkline.risk.scoring import Own
from brinkline.risk.terms import TERMS
from brinkline.risk.weights import load_weights

Row = Mapping[str, Any]

TYPICAL = {name: term.typical for name, term in TERMS.items()}


def split_factors(start: Row, end: Row, own: Own) -> tuple[float, dict[str, float]]:
    """The `pd` of the terms of `start` under `end`'s model, and the factors that take it to `end`'s.

    Each is a term's Shapley share of the move in ln(pd): its effect, averaged over every order of the terms.
    """
    weights = load_weights(end["basis"]).adjusted(own)
    names = weights.terms
    mixes = np.arange(2 ** len(names))
    is_moved = {name: mixes >> nth & 1 == 1 for nth, name in enumerate(names)}
    before = {name: end[name] if start[name] is None else start[name] for name in names}
    rows = pl.DataFrame({name: np.where(is_moved[name], end[name], before[name]) for name in names})
    log_pd = np.log(weights.predict(rows, (12,))[0])
    chance = np.array(
        [1 / (len(names) * math.comb(len(names) - 1, int(mix).bit_count()) or 1) for mix in mixes]
    )
    factors = {
        name: math.exp(chance[~moved] @ (log_pd[moved] - log_pd[~moved])) for name, moved in is_moved.items()
    }
    return math.exp(log_pd[0]), factors
