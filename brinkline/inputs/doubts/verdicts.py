"""Which side of a jump in units to believe, as a firm's values come in one by one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

# A slip of a thousand, give or take a real change of a factor of three.
SLIP = math.log(300)
# Of two values, the one that makes market value and liabilities more alike is believed, if by this much.
CLEAR_LEAD = 2.0
# Beyond this, a ratio of the two refutes a value however long it has stood.
ABSURD = math.log(500)
# A value that recurs after this many days is confirmed. After the second many it can no longer stand in.
CONFIRMING_DAYS, MOST_DAYS = 60, 550

Outcome = Literal["taken", "replaced", "undecided"]


@dataclass
class Verdict:
    """`against` is the position of the value that it jumps from. `refuted_at` may lie later than its day."""

    outcome: Outcome = "taken"
    against: int | None = None
    refuted_at: date | None = None
    refuted_by: int | None = None


def is_round_slip(gap: float) -> bool:
    """Within a factor of two of a power of a thousand: for a lone figure, which may really leap."""
    powers = round(gap / math.log(1000))
    return powers != 0 and abs(gap - powers * math.log(1000)) < math.log(2)


def judge_values(
    days: Sequence[date],
    jumps: Callable[[int, int], bool],
    oddness: Callable[[int, int], tuple[float, float]],
) -> list[Verdict]:
    """`jumps(old, new)` compares two positions.

    `oddness(old, new)` tells, for each of the two, how far from the usual the log of market value over
    liabilities would be on the day of the new. It is NaN where that is not known.
    """
    verdicts = [Verdict() for _ in days]
    trusted, rival = [0], list[int]()

    def refute(run: list[int], by: int) -> None:
        for place in run:
            if verdicts[place].outcome != "replaced":
                verdicts[place].refuted_at, verdicts[place].refuted_by = days[by], by

    for new in range(1, len(days)):
        old = trusted[-1]
        if not jumps(old, new):
            refute(rival, new)
            trusted.append(new)
            rival = []
            continue
        if rival and jumps(rival[-1], new):
            refute(rival, new)
            rival = []
        rival.append(new)
        outcome = _weigh(
            *oddness(old, new), *((days[run[-1]] - days[run[0]]).days for run in (trusted, rival))
        )
        if outcome == "replaced" and (days[new] - days[old]).days > MOST_DAYS:
            outcome = "undecided"
        verdicts[new] = Verdict(outcome, old)
        if outcome == "taken":
            refute(trusted, new)
            # Days on which the refuted value stood in go with it.
            for verdict in verdicts[trusted[0] : new]:
                if verdict.outcome == "replaced":
                    verdict.refuted_at = verdict.refuted_at or days[new]
            trusted, rival = rival, []
    return verdicts


def _weigh(old: float, new: float, old_days: int, new_days: int) -> Outcome:
    """By the oddness of each side, and by how long it has stood."""
    is_old_confirmed, is_new_confirmed = old_days >= CONFIRMING_DAYS, new_days >= CONFIRMING_DAYS
    if new - old > CLEAR_LEAD:
        return "replaced"
    if old - new > CLEAR_LEAD:
        return "taken" if is_new_confirmed or not is_old_confirmed or old > ABSURD else "undecided"
    if old > new and is_new_confirmed and new_days > old_days:
        return "taken"
    if is_old_confirmed == is_new_confirmed:
        return "undecided"
    return "replaced" if is_old_confirmed else "taken"
