"""Which side of a jump in units to believe, as a firm's values come in one by one."""

import math

import numpy as np

from brinkline.inputs.steps import state
from brinkline.inputs.steps.state import EARLIEST, Record, leave_out, note, tell
from brinkline.models.numerics.compilation import inlined, subroutine

# A slip of a thousand, give or take a real change of a factor of three.
SLIP = math.log(300)
# Market value over liabilities at the median listed firm. Over assets it is 1.
USUAL_RATIO = 1.65
# Of two values, the one that makes market value and balance sheet more alike is believed, if by this much.
CLEAR_LEAD = 2.0
# Beyond this, a ratio of the two refutes a value however long it has stood.
ABSURD = math.log(500)
# A value that recurs after this many days has some standing. After the second many, which is two further
# filings, it is believed unless the other side clearly fits better. After the third it is believed anyway.
CONFIRMING_DAYS, LASTING_DAYS, MOST_DAYS = 60, 170, 550

TAKEN, REPLACED, UNDECIDED = range(3)


@subroutine
def log_ratio(top: float, bottom: float) -> float:
    return math.log(top) - math.log(bottom) if top > 0 and bottom > 0 else np.nan


@subroutine
def measure_oddness(value: float, usual: float) -> float:
    """How far from the usual a market value lies. NaN if that is not known."""
    return abs(log_ratio(value, usual))


@subroutine
def is_round_slip(gap: float) -> bool:
    """Within a factor of two of a power of a thousand: for a lone figure, which may really leap."""
    powers = np.rint(gap / math.log(1000))
    return bool(powers != 0 and abs(gap - powers * math.log(1000)) < math.log(2))


@inlined
def confirm(sides: Record, subject: int, log: np.ndarray) -> None:
    """The newest value agrees with the one that is believed, or is the first."""
    if sides.has_rival:
        _refute_rival(sides, subject, log)
    day = sides.newest.day
    sides.trusted_since = max(sides.trusted_since, day - MOST_DAYS) if sides.has_trusted else day
    sides.trusted, sides.has_trusted, sides.marks = sides.newest, True, 0


@subroutine
def contest(
    sides: Record, subject: int, leaves_rival: bool, old: float, new: float, figure: int, log: np.ndarray
) -> None:
    """The newest value jumps from the one that is believed. `old` and `new` are the oddness of each."""
    day, (rests_on, replaced, undecided) = sides.newest.day, _list_marks(subject)
    if sides.has_rival and leaves_rival:
        _refute_rival(sides, subject, log)
    is_news = subject != state.QUOTED_SHARES or not sides.has_rival
    if not sides.has_rival:
        sides.rival_since, sides.has_rival = day, True
    sides.rival = sides.newest
    outcome = _weigh(old, new, sides.trusted.day - sides.trusted_since, day - sides.rival_since)
    if outcome == TAKEN:
        # The days on which the refuted value stood in go with its own.
        leave_out(log, subject, sides.rival_since, day - 1, rests_on | replaced)
        case = leave_out(log, subject, EARLIEST, sides.rival_since - 1, rests_on)
        _tell_jump(case, sides.trusted, sides.newest, figure)
        sides.trusted, sides.trusted_since, sides.has_rival, sides.marks = (
            sides.rival,
            sides.rival_since,
            False,
            0,
        )
        return
    sides.marks = replaced if outcome == REPLACED and day - sides.trusted.day <= MOST_DAYS else undecided
    if is_news:
        case = note(log, subject)
        case.marks = rests_on | sides.marks
        _tell_jump(case, sides.newest, sides.trusted, figure)


@subroutine
def _weigh(old: float, new: float, old_days: int, new_days: int) -> int:
    """By the oddness of each side, and by how long it has stood."""
    is_old_confirmed, is_new_confirmed = old_days >= CONFIRMING_DAYS, new_days >= CONFIRMING_DAYS
    if new - old > CLEAR_LEAD:
        return REPLACED if new_days < MOST_DAYS else TAKEN
    if new_days >= LASTING_DAYS:
        return TAKEN
    if old - new > CLEAR_LEAD:
        return TAKEN if is_new_confirmed or not is_old_confirmed or old > ABSURD else UNDECIDED
    if old > new and is_new_confirmed and new_days > old_days:
        return TAKEN
    if is_old_confirmed == is_new_confirmed:
        return UNDECIDED
    return REPLACED if is_old_confirmed else TAKEN


@subroutine
def _refute_rival(sides: Record, subject: int, log: np.ndarray) -> None:
    rests_on, _, undecided = _list_marks(subject)
    leave_out(log, subject, sides.rival_since, sides.newest.day - 1, rests_on | undecided)
    sides.has_rival = False


@subroutine
def _list_marks(subject: int) -> tuple[int, int, int]:
    """Those of a day that rests on the subject, of one on which it is replaced, and of an undecided one."""
    if subject == state.SHEET:
        return 0, state.REPLACED_SHEET, state.UNDECIDED_SHEET
    return state.FILED_COUNT * (subject == state.FILED_SHARES), state.REPLACED_SHARES, state.UNDECIDED_SHARES


@subroutine
def _tell_jump(case: Record, wrong: Record, right: Record, figure: int) -> None:
    place = max(figure - state.LIABILITIES, 0)
    tell(case, wrong.origin, wrong.day, figure, wrong.stated[place], right.stated[place])
    case.period, case.other_period = wrong.period_end, right.period_end
