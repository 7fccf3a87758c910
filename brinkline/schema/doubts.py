"""Why a figure may be in doubt, and what to do about it. The column `doubt` is made of these clauses."""

from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from brinkline.schema.columns import Column


class Doubt(NamedTuple):
    clause: str
    remedy: str


_MEND_SHEET = "Correct that balance sheet, or name the right column in `columns`."
_CHECK_UNITS = (
    "Check the `scale` and `currency` of both sources, and that the share count is of the class that is "
    "priced."
)
DOUBTS = {
    "halted": Doubt(
        "the price has stopped moving",
        "Load prices from trades, not book values. If trading has ended, judge the firm by other means.",
    ),
    "no_fx": Doubt(
        "prices and balance sheet are in different currencies, and no exchange rate is known",
        "Add an [[fx]] source for those currencies.",
    ),
    "assumed_currency": Doubt(
        "only one side states its currency, so prices and balance sheet are assumed to share it",
        'Set currency = "..." in the block that lacks it. If the two differ, add an [[fx]] source.',
    ),
    "fx_jump": Doubt(
        "the exchange rate has moved severalfold within the window", "Check the rates in [[fx]]."
    ),
    "doubted_shares": Doubt("the share count jumps as if its unit had changed", "Correct the count."),
    "doubted_sheet": Doubt(
        "the balance sheet jumps as if its unit had changed", "Correct it, or set `scale`."
    ),
    "adr": Doubt(
        "the price may be that of a receipt for several shares",
        "Give the firm's `adr_ratio` in [[firms]], or 1 for plain shares.",
    ),
    "share_classes": Doubt(
        "the filed share count may leave out a class of shares",
        "Give the firm's `market_cap`, or the `shares` of all its classes, in a [[prices]] file.",
    ),
    "low_value": Doubt("market value is a hundredth of the balance sheet or less", _CHECK_UNITS),
    "high_value": Doubt("market value is far too high for the balance sheet", _CHECK_UNITS),
    "short_liabilities": Doubt("the liabilities are zero, or less than their own parts", _MEND_SHEET),
    "unbalanced": Doubt("the liabilities equal the assets, or miss the assets less book equity", _MEND_SHEET),
    "sheet_jump": Doubt("the balance sheet's totals do not follow from the previous ones", _MEND_SHEET),
    "debt_jump": Doubt("the debt jumps while the liabilities do not", _MEND_SHEET),
    "little_debt": Doubt(
        "hardly any of the large liabilities are stated as debt",
        'Supply the debt, or set default_point = "total_liabilities".',
    ),
    "odd_accounts": Doubt("cash or income is too large for the assets", "Correct it, or set its `scale`."),
    "value_gap": Doubt(
        "market value jumped without the return, as when a split reaches the price or the count alone",
        "Correct the share count from that day on, or the `split_ratio`.",
    ),
    "odd_returns": Doubt(
        "the returns do not follow the market value",
        "Check the `unit` and the dates of the returns, or leave their column out.",
    ),
    "price_leap": Doubt(
        "the price has just leapt, which only later prices can confirm", "Check the last prices."
    ),
    "split_like": Doubt(
        "the price moved in one step as it would in a split that is not listed",
        "If there was a split, give its `split_ratio`.",
    ),
    "odd_path": Doubt(
        "the returns repeat or undo one another, as when prices are interpolated or two series are mixed",
        "Give the firm one series of prices, as quoted.",
    ),
    "negative_prices": Doubt(
        "earlier prices are negative, as when dividends were subtracted from them",
        "Download the prices as quoted.",
    ),
    "high_vol": Doubt(
        "the volatility is beyond what shares do", "Use prices as quoted, and returns as decimals."
    ),
    "low_vol": Doubt(
        "the price moves too little or too seldom to show the firm's risk",
        "Use the prices of trades, returns as decimals, and a yearly volatility.",
    ),
}
# These say why a row has no figure, so they stay on such a row.
OF_ANY_ROW = ("halted", "no_fx")

DOUBT = Column("doubt", "VARCHAR", "NULL, or why not to rely on this row, in a sentence.")
IN_DOUBT = pl.col(DOUBT.name).is_not_null()


def spell_doubts(names: Iterable[str]) -> str | None:
    clauses = "; ".join(DOUBTS[name].clause for name in sorted(names, key=list(DOUBTS).index))
    return f"{clauses[0].upper()}{clauses[1:]}." if clauses else None


def list_doubts(sentence: str | None) -> list[str]:
    """The names of those in a value of `doubt`."""
    return [name for name, doubt in DOUBTS.items() if doubt.clause in (sentence or "").lower()]
