"""What the steps know of a firm and of a share class, and what they write down.

Days count from 1970, and a missing number is NaN. A record of zeros is a firm or a class not seen before.
"""

from typing import Any, NamedTuple

import numpy as np

from brinkline.models.numerics.compilation import inlined, subroutine

Record = Any
EARLIEST, NEVER = -(2**31), 2**31 - 1
NO_CURRENCY, MIXED_CURRENCY = 0, -1

# The marks of a day: what its figures rest on.
CARRIED_PRICE, PRICE_LEAP, ADR, CONSTANT_RATE, FILED_COUNT = 1, 2, 4, 8, 16
REPLACED_SHARES, UNDECIDED_SHARES, REPLACED_SHEET, UNDECIDED_SHEET = 32, 64, 128, 256
UNDECIDED = UNDECIDED_SHARES | UNDECIDED_SHEET
JUMPED_SHARES, JUMPED_SHEET = REPLACED_SHARES | UNDECIDED_SHARES, REPLACED_SHEET | UNDECIDED_SHEET
# The price is the previous day's again; it is no observation; it has stood for a while; for a month.
REPEATED, DEAD, HALTED, LONG_HALTED = (1 << bit for bit in range(9, 13))
# Market value stepped on this day without the return; such a step is still in doubt.
VALUE_STEP, VALUE_GAP, ODD_RETURNS, VOUCHED = (1 << bit for bit in range(13, 17))
SHORT_LIABILITIES, UNBALANCED, SHEET_JUMP, DEBT_JUMP = (1 << bit for bit in range(17, 21))
FOREIGN_SHEET, ASSUMED_CURRENCY, AFTER_NEGATIVE, OMITS_CLASS = (1 << bit for bit in range(21, 25))
# The marks that put a figure in doubt, by their names in schema/doubts.py.
DOUBTED = {
    "halted": HALTED,
    "assumed_currency": ASSUMED_CURRENCY,
    "doubted_shares": JUMPED_SHARES,
    "doubted_sheet": JUMPED_SHEET,
    "adr": ADR,
    "short_liabilities": SHORT_LIABILITIES,
    "unbalanced": UNBALANCED,
    "sheet_jump": SHEET_JUMP,
    "debt_jump": DEBT_JUMP,
    "value_gap": VALUE_GAP,
    "odd_returns": ODD_RETURNS,
    "negative_prices": AFTER_NEGATIVE,
    "share_classes": OMITS_CLASS,
}
FLAGGED = {
    "carried_price": CARRIED_PRICE,
    "price_leap": PRICE_LEAP,
    "doubted_shares": JUMPED_SHARES,
    "doubted_sheet": JUMPED_SHEET,
    "converted": FOREIGN_SHEET,
    "vouched": VOUCHED,
    "adr": ADR,
    "constant_rate": CONSTANT_RATE,
}

SUBJECTS = ("spike", "quoted_shares", "filed_shares", "sheet", "share_jump", "carried", "gap", "totals")
SPIKE, QUOTED_SHARES, FILED_SHARES, SHEET, SHARE_JUMP, CARRIED, GAP, TOTALS = range(len(SUBJECTS))
FIGURES = ("close", "market_cap", "adj_close", "ret", "shares", "liabilities", "debt", "assets")
CLOSE, MARKET_CAP, ADJ_CLOSE, RET, SHARES, LIABILITIES, DEBT, ASSETS = range(len(FIGURES))
# The typical move of a price is the median of so many returns.
RECENT = 21


class Price(NamedTuple):
    day: int
    origin: int
    currency: int
    is_receipt: bool
    close: float
    market_cap: float
    adj_close: float
    ret: float
    shares: float
    split_ratio: float


def _record(*fields: tuple[Any, str]) -> np.dtype:
    """Each argument is a type, and the names of the fields that have it."""
    return np.dtype([(name, kind) for kind, names in fields for name in names.split()], align=True)


# One statement of a count, a market value or a balance sheet. `level` makes two of them comparable, and
# `size` is the usual market value of a firm with such a balance sheet.
VALUE = _record(
    ("f8", "level size"),
    (("f8", 3), "stated"),
    ("i8", "origin"),
    ("i4", "day period_end expires"),
    ("?", "is_receipt"),
)
# The value that is believed, and the run of values that jumps from it, if there is one.
SIDES = _record(
    (VALUE, "trusted rival newest"),
    ("i4", "trusted_since rival_since marks"),
    ("?", "has_trusted has_rival"),
)
SHARE_CLASS = _record(
    ("f8", "close market_cap adj_close ret split_ratio quoted_value quoted_shares"),  # The last row.
    ("f8", "equity shares log_return equity_before"),  # As it was joined.
    ("f8", "pending_split"),  # One that is listed, but that the price has not shown.
    ("f8", "other_value other_shares"),  # The other classes, on that day.
    ("f8", "last_value growth_since credible_value credible_shares"),  # For jumps in unit.
    (SIDES, "values"),
    (("f8", 4), "leap leap_level leap_value leap_before"),  # For spikes, by figure.
    (("i8", 4), "leap_origin"),
    (("i4", 4), "leap_day leap_rows next_slot"),
    (("f4", (4, RECENT)), "recent"),
    ("i8", "security origin"),
    ("i4", "day joined_day marks currency pending_until repeats"),
    ("?", "is_known has_no_return"),
)
FIRM = _record(
    ("f8", "equity shares close log_return"),  # The last day.
    (SIDES, "sheets counts"),
    (VALUE, "count"),  # The count in force.
    (VALUE, "sound_sheet last_sheet"),  # The last that was beyond doubt, and the last of all.
    ("f8", "last_value growth_since gap"),  # For moves.py.
    ("i4", "sheet_doubts doubted_since gap_since gap_until last_move repeats drift movement sheet_currency"),
    ("i4", "day marks currency"),
    ("i8", "origin digest verdicts"),  # The last is a digest of those since the last day.
    ("?", "has_traded has_count has_ret is_stale share_jump has_split"),
)

# A line of the log. From `day` on, windows leave out the firm's days `first` to `last` that have every mark
# of `needs`. If it `is_told`, the row at `origin` has `value` where `other` was expected.
CASE = _record(
    ("f8", "value other after"),
    ("i8", "origin security"),
    ("i4", "firm day subject first last needs marks figure dated period other_period count"),
    ("?", "is_told"),
)


@subroutine
def note(log: np.ndarray, subject: int) -> Record:
    """A new line. Line 0 has the firm and the day, and counts the lines, even those that find no room."""
    log[0].count += 1
    case = log[min(log[0].count, len(log) - 1)]
    case.firm, case.day, case.subject, case.first, case.last = (
        log[0].firm,
        log[0].day,
        subject,
        NEVER,
        EARLIEST,
    )
    return case


@subroutine
def leave_out(log: np.ndarray, subject: int, first: int, last: int, needs: int) -> Record:
    case = note(log, subject)
    case.first, case.last, case.needs = first, last, needs
    # It changes later windows, so it goes into the digest of the firm's next day, by way of line 0.
    log[0].origin = mix(mix(mix(log[0].origin, (needs << 8) + subject + 1), first), last)
    return case


@subroutine
def tell(case: Record, origin: int, dated: int, figure: int, value: float, other: float) -> None:
    case.is_told, case.origin, case.dated = True, origin, dated
    case.figure, case.value, case.other = figure, value, other


@inlined
def mix(digest: int, bits: int) -> int:
    """A 64-bit hash with one more word in it. The factor is SplitMix64's first, as a signed number."""
    mixed = (digest ^ bits) * -0x40A7B892E31B1A47
    return mixed ^ (mixed >> 29) & 0x7FFFFFFFF
