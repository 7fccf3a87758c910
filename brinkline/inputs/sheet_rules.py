"""Whether a balance sheet agrees with itself. Runs and `solve` apply the same rules."""

import polars as pl

from brinkline.inputs.steps.state import OMITS_CLASS, SHORT_LIABILITIES, UNBALANCED
from brinkline.schema.columns import MONEY
from brinkline.schema.inputs import FUNDAMENTALS

# A part may exceed its total by this factor: vendors add leases to debt, and give it before issue costs.
PART_TOLERANCE = 1.1
# Assets less equity may miss the liabilities by this factor, or by this share of the assets, since
# minority interests and redeemable shares are often in neither.
BALANCE_FACTOR, BALANCE_SHARE = 2, 0.02
ROUNDING = 1e-4

_LIABILITIES, _ASSETS = pl.col("total_liabilities"), pl.when(pl.col("total_assets") > 0).then("total_assets")
_REST = _ASSETS - pl.col("book_equity")
_IMPLIED = pl.when(_REST > 0, _REST.is_finite()).then(_REST)
_DEBT = pl.max_horizontal("total_debt", pl.sum_horizontal("short_term_debt", "long_term_debt"))
_PARTS = pl.max_horizontal(_DEBT, pl.when(pl.col("current_liabilities") < 1e100).then("current_liabilities"))
_IS_BALANCED = ((_REST - _LIABILITIES).abs() <= BALANCE_SHARE * _ASSETS) | (_REST / _LIABILITIES).is_between(
    1 / BALANCE_FACTOR, BALANCE_FACTOR
)
_IS_SHORT = (_PARTS > PART_TOLERANCE * _LIABILITIES) | ((_LIABILITIES == 0) & (_REST != 0).fill_null(True))
# As when blanks were filled with zeros.
_IS_EMPTY = ((_LIABILITIES == 0) & (pl.col("total_assets") == 0) & (_DEBT == 0)).fill_null(False)
_AMOUNTS = [column.name for column in FUNDAMENTALS.columns if column.unit == MONEY]
_INCLUDES_EQUITY = ((_LIABILITIES / _ASSETS - 1).abs() < ROUNDING) & (
    pl.col("book_equity").abs() > 2 * ROUNDING * _ASSETS
).fill_null(True)


def judge_sheets(sheets: pl.DataFrame, repairs: pl.Expr) -> pl.DataFrame:
    """With their `doubts`, whether book equity shows that each `is_balanced`, and the liabilities to use.

    Those are the assets less the equity where none are stated, or where the stated ones cannot be right.
    A row of zeros is no balance sheet.
    """
    amounts = [name for name in _AMOUNTS if name in sheets]
    sheets = sheets.with_columns(pl.when(~(repairs & _IS_EMPTY)).then(pl.col(amounts)))
    is_short, includes_equity = _IS_SHORT.fill_null(False), _INCLUDES_EQUITY.fill_null(False)
    is_unbalanced = includes_equity | ~_IS_BALANCED.fill_null(True)
    # If equity bears the liabilities out, it is the part that is wrong.
    is_refuted = repairs & is_short & ~_IS_BALANCED.fill_null(False)
    return sheets.with_columns(
        total_liabilities=pl.when(is_refuted)
        .then(
            pl.when(_PARTS <= PART_TOLERANCE * _IMPLIED)
            .then(_IMPLIED)
            .when(_DEBT == 0)
            .then(pl.max_horizontal(_PARTS, _LIABILITIES))
        )
        .when(_LIABILITIES.is_null() | repairs & includes_equity)
        .then(pl.coalesce(_IMPLIED, _LIABILITIES))
        .otherwise(_LIABILITIES),
        doubts=pl.when(is_short)
        .then(SHORT_LIABILITIES)
        .when(is_unbalanced)
        .then(UNBALANCED)
        .when(pl.col("omits_class") if "omits_class" in sheets else False)
        .then(OMITS_CLASS)
        .otherwise(0)
        .cast(pl.Int32),
        is_balanced=_IS_BALANCED.fill_null(False),
    )
