"""The letter that an agency would probably give. Agencies look years ahead, so every term moves slowly."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from brinkline.risk.weights import read_reference
from brinkline.schema.risk import IMPLIED_RATING, RATINGS

_VALUE, _OWED, _INCOME = pl.col("mean_equity"), pl.col("liabilities"), pl.col("yearly_income")
# Each with its sign: 1 if more is worse. Few rated firms lie beyond the limits.
RATING_TERMS = {
    "size": ((_VALUE * pl.col("dollars")).clip(1e8, 3e12).log(), -1),
    "leverage": ((_OWED / _VALUE).clip(0.05, 50).log(), 1),
    "volatility": (pl.col("steady_volatility").clip(0.15, 1).log(), 1),
    "profit": ((_INCOME / _OWED).fill_nan(0).clip(0, 0.3), -1),
    "loss": ((-_INCOME / _VALUE).clip(0, 1), 1),
}
HAS_INCOME = _INCOME.is_not_null() & ~pl.col("uses_debt")
HOW_TO_GET = (
    'To get it, set currency = "USD" in the block of the prices, or another currency with an [[fx]] '
    "source; or "
    "set dollars_per_unit under [default_risk], such as 1 for dollars or 1e6 for millions of them."
)


def find_notches(weights: Mapping[str, float]) -> pl.Expr:
    """1 is aaa and 21 is c, before rounding."""
    terms = (weight * RATING_TERMS[name][0] for name, weight in weights.items() if name != "constant")
    return sum(terms, pl.lit(weights["constant"]))


def add_ratings(rows: pl.DataFrame, dollars: pl.Series | np.ndarray) -> pl.DataFrame:
    """For rows of `_risk_inputs` with their `pd`. `dollars` is what each row's unit of money is worth."""
    models = read_reference()["ratings"]["models"]
    notch = pl.when(HAS_INCOME).then(find_notches(models["income"])).otherwise(find_notches(models["plain"]))
    place = notch.fill_nan(None).round().clip(1, len(RATINGS)).cast(pl.Int32) - 1
    letter = pl.when(pl.col("pd").is_not_null()).then(pl.lit(pl.Series(RATINGS)).gather(place))
    given = rows.with_columns(dollars=pl.Series(dollars, dtype=pl.Float64))
    return rows.with_columns(given.select(letter.alias(IMPLIED_RATING.name)))


def describe_ratings() -> str:
    share = read_reference()["ratings"]["within_two_notches"]
    return (
        f"The implied rating is a model's estimate of an agency's, and within two notches of it {share:.0%} "
        f"of the time."
    )
