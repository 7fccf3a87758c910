"""Whether a balance sheet's totals follow from the last one's. If not, it is used, and doubted."""

import math

import numpy as np

from brinkline.inputs.steps import state
from brinkline.inputs.steps.state import Record, leave_out, note, tell
from brinkline.inputs.steps.verdicts import LASTING_DAYS, log_ratio
from brinkline.models.numerics.compilation import subroutine

# The least steps in doubt: of a total, and of debt where nothing else is stated.
TOTAL_STEP, LONE_DEBT_STEP = math.log(4), math.log(6)
# Debt that comes or goes counts if it is this share of the liabilities, or else of market value.
LARGE_DEBT = 0.3
# Two balance sheets disagree from this step on.
DISAGREEMENT = math.log(2)
# Two further filings confirm growth by up to this much, as in a merger. Other steps take a year.
GROWTH, YEAR = math.log(12), 365
NO_STEP = -1


@subroutine
def watch_totals(
    firm: Record, filing: Record, value: float, starts_anew: bool, repairs: bool, log: np.ndarray
) -> None:
    """Leave the newest sheet's doubts in `firm`. A sheet's `level` is the market value at its filing."""
    sound, last, new = firm.sound_sheet, firm.last_sheet, firm.sheets.newest
    new.level, doubts = value, filing.doubts
    # A doubt about the share count says nothing against the totals.
    earlier = firm.sheet_doubts & ~state.OMITS_CLASS
    since = firm.doubted_since if earlier else filing.day
    figure = NO_STEP if starts_anew else _find_step(sound, new, filing.is_balanced, filing.is_debtless)
    is_growth = 0 < log_ratio(new.size, sound.size) < GROWTH
    if figure != NO_STEP and filing.day - since < (
        LASTING_DAYS if is_growth or figure == state.DEBT else YEAR
    ):
        doubts |= state.DEBT_JUMP if figure == state.DEBT and new.stated[0] > 0 else state.SHEET_JUMP
        case, place = note(log, state.TOTALS), figure - state.LIABILITIES
        tell(
            case,
            new.origin,
            new.day,
            figure,
            new.stated[place] if new.stated[place] > 0 else 0.0,
            sound.stated[place],
        )
        case.period, case.other_period, case.marks = new.period_end, sound.period_end, doubts
    if not doubts & ~state.OMITS_CLASS:
        # The firm is back where it was, so the doubted sheets were wrong.
        # Wrong debt beside sound liabilities is no reason to leave a day out of every model.
        if repairs and earlier & ~state.DEBT_JUMP and figure == NO_STEP and _disagree(last, new):
            leave_out(log, state.TOTALS, since, filing.day - 1, 0)
        firm.sound_sheet = new
    firm.last_sheet, firm.sheet_doubts, firm.doubted_since = new, doubts, since


@subroutine
def _find_step(was: Record, now: Record, is_balanced: bool, is_debtless: bool) -> int:
    """The figure that moved too far. Equity that balances the sheet bears out a change in liabilities."""
    owed, debt = log_ratio(now.stated[0], was.stated[0]), log_ratio(now.stated[1], was.stated[1])
    assets = log_ratio(now.stated[2], was.stated[2])
    if abs(assets) >= TOTAL_STEP:
        # A flotation, a merger or a collapse shows in the market value too.
        is_traded_alike = not abs(assets - log_ratio(now.level, was.level)) > TOTAL_STEP * 0.8
        return NO_STEP if is_traded_alike and (assets > 0 or was.level > 0) else state.ASSETS
    if abs(owed) >= TOTAL_STEP and not is_balanced:
        return state.LIABILITIES
    moved = abs(now.stated[1] - was.stated[1])
    if is_debtless:
        debt, moved = -math.inf, was.stated[1]
    if math.isnan(owed):
        is_large = abs(debt) >= LONE_DEBT_STEP and moved > LARGE_DEBT * now.level
        return state.DEBT if is_large and not is_balanced else NO_STEP
    is_alone = moved > LARGE_DEBT * now.stated[0] and moved > 4 * abs(now.stated[0] - was.stated[0])
    return state.DEBT if abs(debt) >= TOTAL_STEP and is_alone else NO_STEP


@subroutine
def _disagree(one: Record, other: Record) -> bool:
    liabilities, debt = log_ratio(one.stated[0], other.stated[0]), log_ratio(one.stated[1], other.stated[1])
    return abs(liabilities) > DISAGREEMENT or abs(debt) > DISAGREEMENT
