"""The model's terms, and which of them a firm's inputs allow.

Each term by itself moves towards risk with less equity or more liabilities, or stays. So any weights of the
right signs give a probability that does the same.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from brinkline.models.windows import Floats


@dataclass(frozen=True)
class Term:
    """`value` is clipped to `limits`, then reshaped. `sign` is 1 if more is riskier.

    A term that `may_lack` its value is then at its lower limit.
    """

    value: pl.Expr
    limits: tuple[float, float]
    shape: Callable[[Floats], Floats]
    formula: str
    sign: int
    typical: float
    needs: str = ""
    may_lack: bool = False

    def transform(self, values: Floats) -> Floats:
        known = np.fmax(values, self.limits[0]) if self.may_lack else values
        return self.shape(np.clip(known, *self.limits))


# Up to this volatility a market counts as calm.
CALM = 0.2
_EQUITY, _OWED = pl.col("equity"), pl.col("liabilities")
_OWES_NOTHING = pl.when(_OWED == 0).then(float("inf"))

# `typical` is about the median of the fitting sample: the firm from which `explain` starts.
TERMS = {
    "distance": Term(_OWES_NOTHING.otherwise("distance"), (0, 12), np.arcsinh, "asinh(x)", -1, 4.0),
    "leverage": Term(_OWED / _EQUITY, (0.05, 50), np.log, "ln(x)", 1, 0.6),
    "past_return": Term(pl.col("past_return"), (-0.97, 1), np.log1p, "ln(1 + x)", -1, 0.0),
    "volatility": Term(pl.col("volatility"), (0.1, 1.5), np.log, "ln(x)", 1, 0.35),
    "loss_ratio": Term(
        (-pl.col("yearly_income")).clip(0).abs() / _EQUITY,
        (0, 2),
        lambda x: np.log(x + 0.05),
        "ln(x + 0.05)",
        1,
        0.0,
        "income",
    ),
    "cash_ratio": Term(
        pl.when(pl.col("cash").is_not_null()).then(_OWES_NOTHING.otherwise(pl.col("cash") / _OWED)),
        (0.01, 3),
        np.log,
        "ln(x)",
        -1,
        0.15,
        "cash",
    ),
    # Volatility that the whole market shares says less about one firm.
    "market_volatility": Term(
        pl.col("market_volatility"),
        (CALM, 0.6),
        lambda x: np.log(x / CALM),
        f"ln(x / {CALM})",
        -1,
        CALM,
        may_lack=True,
    ),
}
# Other exits take firms away before they can default, so they rest on no term that a balance sheet moves.
EXIT_TERMS = ("volatility",)

BASIS = pl.concat_str(
    pl.when("uses_debt").then(pl.lit("debt")).otherwise(pl.lit("liabilities")),
    pl.when(pl.col("yearly_income").is_not_null()).then(pl.lit("income")),
    pl.when(pl.col("cash").is_not_null()).then(pl.lit("cash")),
    pl.when(~pl.col("is_daily")).then(pl.lit("monthly")),
    pl.when(pl.col("past_return").is_null()).then(pl.lit("snapshot")),
    separator="+",
    ignore_nulls=True,
)


def add_terms(inputs: pl.DataFrame) -> pl.DataFrame:
    """Rows of `_risk_inputs` with their `basis`, and each term's value under its name."""
    if "market_volatility" not in inputs:
        inputs = inputs.with_columns(market_volatility=pl.lit(None, pl.Float64))
    return inputs.with_columns(basis=BASIS, **{name: term.value for name, term in TERMS.items()})


def list_terms(basis: str) -> list[str]:
    names = [name for name, term in TERMS.items() if term.needs in ("", *basis.split("+"))]
    return [name for name in names if name != "past_return" or not basis.endswith("snapshot")]


def stack_terms(rows: pl.DataFrame, names: Sequence[str]) -> Floats:
    """[term, row] as the weights take them, after a constant."""
    return np.array([np.ones(rows.height), *(TERMS[name].transform(rows[name].to_numpy()) for name in names)])


@np.errstate(all="ignore")
def measure_distance(assets: Floats, asset_vol: Floats, liabilities: Floats, rate: Floats) -> Floats:
    """Against discounted liabilities, so that a bank is no riskier for a currency with high rates."""
    return np.asarray((np.log(assets / liabilities) + rate) / asset_vol)
