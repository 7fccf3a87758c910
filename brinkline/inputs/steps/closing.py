"""A firm's day is complete: its share classes are summed, and their returns weighed."""

import math

import numpy as np

from brinkline.inputs.steps import state
from brinkline.inputs.steps.moves import DEAD_REPEATS, watch_life, watch_value
from brinkline.inputs.steps.state import Record, mix, note, tell
from brinkline.models.numerics.compilation import inlined, subroutine

# A class that has no price on a day when another has one keeps its last for so many days.
CARRIED_DAYS = 7
# Buybacks and ordinary issues stay far below a doubling in one step; slips of unit and missed splits do not.
SHARE_JUMP = math.log(2)


@inlined
def close_day(
    firm: Record,
    classes: np.ndarray,
    first: int,
    end: int,
    day: int,
    repairs: bool,
    is_vouched: bool,
    log: np.ndarray,
) -> None:
    """Leave the day's figures in `firm`. The classes are weighed by their values on its previous day."""
    if repairs and end - first > 1:
        _carry_prices(firm, classes[first:end], day, log)
    value = count = log_return = np.nan
    marks = firm.sheets.marks | firm.sheet_doubts
    currency, joined, digest, has_no_return = state.NO_CURRENCY, 0, 0, False
    for place in range(first, end):
        own = classes[place]
        if not own.is_known or own.joined_day != day:
            continue
        if joined == 0:
            firm.origin, firm.has_ret = own.origin, not math.isnan(own.ret)
            firm.close = own.close if math.isnan(own.market_cap) else np.nan
        joined, marks, has_no_return = joined + 1, marks | own.marks, has_no_return | own.has_no_return
        value, count = _add_known(value, own.equity), _add_known(count, own.shares)
        log_return = own.log_return if math.isnan(log_return) else log_return
        if own.currency != state.NO_CURRENCY and own.currency != currency:
            currency = own.currency if currency == state.NO_CURRENCY else state.MIXED_CURRENCY
        digest = mix(digest, own.security + own.has_no_return)
        for figure in (own.equity, own.shares, own.close, own.adj_close, own.ret, own.split_ratio):
            digest = mix(digest, np.float64(figure).view(np.int64))
    if joined > 1:
        log_return = _weigh_returns(classes[first:end], day, log_return)
    if has_no_return:
        log_return = np.nan
    if repairs:
        marks |= watch_life(firm, day, log_return)
    if is_vouched:
        marks |= state.VOUCHED
    else:
        marks |= watch_value(firm, day, value, count, log_return, marks, repairs, log)
    # In a split, unlike a jump, market value follows the return per share.
    is_recounted = firm.has_traded and abs(count - firm.shares) > 0
    firm.share_jump = is_recounted and abs(math.log(value / firm.equity) - log_return) > SHARE_JUMP
    if firm.share_jump and not marks & state.FILED_COUNT:
        tell(note(log, state.SHARE_JUMP), firm.origin, day, state.SHARES, count, firm.shares)
    firm.is_stale = marks & state.FILED_COUNT > 0 and firm.has_count and day > firm.count.expires
    firm.equity, firm.shares, firm.log_return, firm.day, firm.has_traded = value, count, log_return, day, True
    firm.marks, firm.currency = marks, currency
    firm.digest, log[0].origin = mix(digest, log[0].origin), 0


@subroutine
def _carry_prices(firm: Record, classes: np.ndarray, day: int, log: np.ndarray) -> None:
    """A class is not carried once the others have grown by half of it, as when it is converted into them."""
    value = shares = np.nan
    for own in classes:
        if own.is_known and own.day == day:
            value, shares = _add_known(value, own.quoted_value), _add_known(shares, own.quoted_shares)
    for own in classes:
        if own.is_known and own.day == day:
            # The others count at their last prices, whether or not they traded today.
            own.other_value = own.other_shares = 0.0
            for other in classes:
                if other.is_known and day - other.day <= CARRIED_DAYS and other.security != own.security:
                    own.other_value += other.quoted_value
                    own.other_shares += other.quoted_shares
        elif own.is_known and own.quoted_value > 0 and day - own.day <= CARRIED_DAYS:
            growth = (shares - own.other_shares) / own.quoted_shares
            if (growth if math.isfinite(growth) else (value - own.other_value) / own.quoted_value) < 0.5:
                follows = own.joined_day == firm.day
                own.ret, own.split_ratio, own.equity_before = (
                    own.ret * 0,
                    np.nan,
                    own.equity if follows else np.nan,
                )
                own.log_return = 0.0 if follows else own.ret
                own.joined_day, own.marks = day, own.marks | state.CARRIED_PRICE
                case = note(log, state.CARRIED)
                tell(case, own.origin, day, state.CLOSE, own.close, np.nan)
                case.security = own.security


@subroutine
def _weigh_returns(classes: np.ndarray, day: int, unweighed: float) -> float:
    """A class whose price is dead is taken to move as the others do."""
    weight = grown = 0.0
    for own in classes:
        is_alive = own.is_known and own.joined_day == day and own.repeats < DEAD_REPEATS
        if is_alive and not math.isnan(own.log_return + own.equity_before):
            weight += own.equity_before
            grown += own.equity_before * math.exp(own.log_return)
    return math.log(grown / weight) if weight > 0 else unweighed


@inlined
def _add_known(total: float, part: float) -> float:
    if math.isnan(total):
        return part
    return total if math.isnan(part) else total + part
