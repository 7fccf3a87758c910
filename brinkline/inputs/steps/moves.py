"""Whether a firm's price is alive, and its market value moves with its return."""

import math

import numpy as np

from brinkline.inputs.steps import state
from brinkline.inputs.steps.state import Record, leave_out, note, tell
from brinkline.models.numerics.compilation import inlined, subroutine
from brinkline.models.splits import is_split_ratio

# A smaller log return is the rounding of a price that did not move.
NO_MOVE = 1e-7
# A price is no observation from so many repeats or days on. Then it is in doubt, and then too old to use.
DEAD_REPEATS, DEAD_DAYS, HALTED_REPEATS, HALTED_DAYS, LONG_HALTED_DAYS = 4, 14, 5, 7, 28
# The least steps of market value in doubt: by a split's ratio, by any, and upwards by an issue of shares.
ROUND_STEP, ANY_STEP, ISSUE_STEP = math.log(1.4), math.log(1.8), math.log(3)
ROUND_TOLERANCE = 0.015
# Trading confirms a step after so many days. One by a split's ratio is hardly ever real.
CONFIRMING_DAYS, ROUND_DAYS = 100, 365
# Running sums say how far value and return have moved lately, and how far apart. They count whole basis
# points, so that they forget a corrected price exactly. A day adds 500 at most, and the days before keep 92%.
LARGEST_MOVE, KEPT_PERCENT = 500, 92
# The returns are in doubt if the two drift apart by this share of their movement, and by this much.
MOST_DRIFT, LEAST_DRIFT = 0.6, 800


@inlined
def watch_life(firm: Record, day: int, log_return: float) -> int:
    """Vendors repeat the last price through a halt, a weekend, or the days between weekly quotes."""
    if not abs(log_return) < NO_MOVE:
        firm.repeats, firm.last_move = 0, day
        return 0
    firm.repeats, days = firm.repeats + 1, day - firm.last_move
    is_weekend, marks = (day + 3) % 7 >= 5 and days < 7, state.REPEATED
    if firm.repeats >= DEAD_REPEATS or days >= DEAD_DAYS or is_weekend:
        marks |= state.DEAD
    if (firm.repeats >= HALTED_REPEATS and days >= HALTED_DAYS) or days >= DEAD_DAYS:
        marks |= state.HALTED
    return marks | state.LONG_HALTED * (days >= LONG_HALTED_DAYS and firm.repeats > 1)


@inlined
def watch_value(
    firm: Record,
    day: int,
    value: float,
    count: float,
    log_return: float,
    marks: int,
    repairs: bool,
    log: np.ndarray,
) -> int:
    """`firm` still has the day before. A jump in unit is left to verdicts.py."""
    firm.growth_since, found = firm.growth_since + log_return, 0
    if value > 0:
        move = math.log(value / firm.last_value) if firm.last_value > 0 else np.nan
        gap, is_recounted = move - firm.growth_since, abs(count / firm.shares - 1) > 1e-9
        if (marks | firm.marks) & state.JUMPED_SHARES:
            firm.gap_until = 0
        elif abs(gap) >= ROUND_STEP:
            found = _take_gap(firm, day, gap, value, is_recounted, repairs, log)
        elif firm.equity > 0 and not (is_recounted or math.isnan(gap)):
            firm.drift = _add_move(firm.drift, abs(gap))
            firm.movement = _add_move(firm.movement, max(abs(move), abs(log_return)))
        firm.last_value, firm.growth_since, firm.has_split = value, 0.0, False
    if day < firm.gap_until != 0:
        found |= state.VALUE_GAP
    if firm.drift > max(MOST_DRIFT * firm.movement, LEAST_DRIFT):
        found |= state.ODD_RETURNS
    return found


@inlined
def _add_move(total: int, size: float) -> int:
    return total * KEPT_PERCENT // 100 + int(min(1e4 * size, LARGEST_MOVE))


@subroutine
def _take_gap(
    firm: Record, day: int, gap: float, value: float, is_recounted: bool, repairs: bool, log: np.ndarray
) -> int:
    is_open = day < firm.gap_until != 0
    if is_open and abs(firm.gap + gap) < max(0.6 * abs(firm.gap), ROUND_STEP):
        # The count has caught up, or the price has come back.
        if repairs:
            leave_out(log, state.GAP, firm.gap_since, day - 1, 0)
        firm.gap_until = 0
        return state.VALUE_STEP * repairs
    is_round = is_split_ratio(gap, ROUND_TOLERANCE) and not (is_recounted and 0 < gap < ANY_STEP)
    if not is_round and abs(gap) < (ISSUE_STEP if is_recounted and gap > 0 else ANY_STEP):
        return 0
    firm.gap, firm.gap_since = (firm.gap + gap, firm.gap_since) if is_open else (gap, day)
    until = day + (ROUND_DAYS if is_round and not (firm.has_split and is_recounted) else CONFIRMING_DAYS)
    firm.gap_until = max(firm.gap_until, until) if is_open else until
    case = note(log, state.GAP)
    tell(case, firm.origin, day, state.MARKET_CAP, value, value * math.exp(-gap))
    case.marks = state.VALUE_GAP
    return state.VALUE_STEP * repairs
