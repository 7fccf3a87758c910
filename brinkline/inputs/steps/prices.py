"""A price comes in: one share class's market value and return per share, repaired where it slipped."""

import math

import numpy as np

from brinkline.inputs.steps import state
from brinkline.inputs.steps.moves import DEAD_REPEATS, NO_MOVE
from brinkline.inputs.steps.spikes import LEAST_LEAP, MOST_DAYS, watch_figure
from brinkline.inputs.steps.state import Price, Record, leave_out
from brinkline.inputs.steps.verdicts import SLIP, confirm, contest, is_round_slip, measure_oddness
from brinkline.models.numerics.compilation import inlined, subroutine

# A class that has had no price for five years starts anew, so nothing of it need be kept longer.
SILENT_DAYS = 1827
# A share count that moves by more than this factor, while market cap moves less than the price, has split.
SPLIT_FACTOR = 1.2
SLIP_FACTOR = math.exp(SLIP)


@inlined
def take_price(
    firm: Record, own: Record, price: Price, adr_ratio: float, repairs: bool, log: np.ndarray
) -> None:
    if not own.is_known or price.day - own.day > SILENT_DAYS:
        _start_anew(own)
    value = price.close * price.shares if math.isnan(price.market_cap) else price.market_cap
    own.quoted_value, own.quoted_shares, own.has_no_return = value, price.shares, False
    if repairs and (price.split_ratio > 0 or own.pending_split):
        price = _time_split(own, price)
    marks, shares = _repair(firm, own, price, log) if repairs else 0, price.shares
    if marks & state.REPLACED_SHARES:
        value, shares = own.credible_value, shares if math.isnan(own.credible_shares) else own.credible_shares
    if math.isnan(price.market_cap) and math.isnan(price.shares):
        marks |= state.FILED_COUNT | firm.counts.marks
        if math.isnan(adr_ratio) and (price.is_receipt or firm.count.is_receipt):
            marks |= state.ADR
        if firm.has_count and price.day <= firm.count.expires:
            shares = firm.count.level if math.isnan(adr_ratio) else firm.count.level / adr_ratio
        value = price.close * shares

    follows = own.is_known and own.joined_day == firm.day
    own.log_return, own.equity_before = np.nan, own.equity if follows else np.nan
    if not math.isnan(price.ret):
        own.log_return = math.log1p(price.ret)
    elif follows:
        own.log_return = _measure_return(own, price, shares, value)
    own.repeats = min(own.repeats + 1, DEAD_REPEATS) if repairs and abs(own.log_return) < NO_MOVE else 0
    own.equity, own.shares, own.marks, own.currency, own.origin = (
        value,
        shares,
        marks,
        price.currency,
        price.origin,
    )
    own.close, own.market_cap, own.adj_close = price.close, price.market_cap, price.adj_close
    own.ret, own.split_ratio = price.ret, price.split_ratio
    own.day, own.joined_day, own.is_known = price.day, price.day, True


@subroutine
def _time_split(own: Record, price: Price) -> Price:
    """A listed split counts for the return once the price shows it. One that never does is in it already."""
    move, ratio = math.log(price.close / own.close), price.split_ratio
    pending = own.pending_split if price.day <= own.pending_until else 0.0
    if ratio > 0 and abs(math.log(ratio)) >= LEAST_LEAP:
        size, pending = math.log(ratio), 0.0
        # A leap of the last days may have been this split, which is then listed late.
        is_late = own.leap_rows[state.CLOSE] > 0 and abs(own.leap[state.CLOSE] + size) < abs(size) / 4
        if abs(move) < abs(size) / 4 and not is_late:
            ratio, pending, own.pending_until = 1.0, ratio, price.day + MOST_DAYS
    elif pending and abs(move + math.log(pending)) < abs(math.log(pending)) / 4:
        ratio, pending = pending, 0.0
    own.pending_split = pending
    day, origin, currency, is_receipt, close, market_cap, adj_close, ret, shares, _ = price
    return Price(day, origin, currency, is_receipt, close, market_cap, adj_close, ret, shares, ratio)


@inlined
def _measure_return(own: Record, price: Price, shares: float, value: float) -> float:
    """By the best means at hand."""
    if 0 < price.adj_close / own.adj_close < math.inf:
        return math.log(price.adj_close / own.adj_close)
    of_price = price.close / own.close
    if math.isnan(of_price):
        return math.log(value / own.equity)
    if price.split_ratio > 0:
        return math.log(of_price * price.split_ratio)
    is_moved = shares > SPLIT_FACTOR * own.shares or own.shares > SPLIT_FACTOR * shares
    is_split = is_moved and abs(math.log(value / own.equity)) < abs(math.log(of_price))
    return math.log(value / own.equity if is_split else of_price)


@inlined
def _repair(firm: Record, own: Record, price: Price, log: np.ndarray) -> int:
    """Every check of a price against the ones before it. Returns the day's marks."""
    split = price.split_ratio if price.split_ratio > 0 else 1.0
    of_close, of_adjusted = price.close * split / own.close, price.adj_close / own.adj_close
    of_cap, of_ret = price.market_cap / own.market_cap, 1 + price.ret if own.is_known else np.nan
    marks = watch_figure(own, price, state.CLOSE, price.close, own.close, of_close, log)
    marks |= watch_figure(own, price, state.MARKET_CAP, price.market_cap, own.market_cap, of_cap, log)
    marks |= watch_figure(own, price, state.ADJ_CLOSE, price.adj_close, own.adj_close, of_adjusted, log)
    marks |= watch_figure(own, price, state.RET, price.ret, np.nan, of_ret, log)
    growth = of_ret if of_ret > 0 else of_adjusted if of_adjusted > 0 else of_close
    own.growth_since *= growth if growth > 0 else 1.0
    own.credible_shares *= split
    if own.quoted_value > 0:
        marks |= _watch_unit(own, price, firm.sheets.newest.size, not growth > 0, log)
    return marks


@inlined
def _watch_unit(own: Record, price: Price, size: float, is_bare: bool, log: np.ndarray) -> int:
    """A market value that jumps while the price per share does not. A `level` is the log of its unit."""
    sides, value = own.values, own.quoted_value
    new, move = sides.newest, value / own.last_value
    if move > SLIP_FACTOR or move < 1 / SLIP_FACTOR:
        step = math.log(move / own.growth_since)
        if abs(step) > SLIP and (is_round_slip(step) or not is_bare):
            new.level, own.has_no_return = new.level + step, is_bare
    own.credible_value *= own.growth_since
    own.last_value, own.growth_since = value, 1.0
    figure = state.SHARES if math.isnan(price.market_cap) else state.MARKET_CAP
    new.day, new.period_end, new.origin = price.day, price.day, price.origin
    new.stated[0] = price.shares if figure == state.SHARES else value
    if abs(new.level) > SLIP / 2:
        old, now = measure_oddness(value * math.exp(-new.level), size), measure_oddness(value, size)
        contest(
            sides, state.QUOTED_SHARES, abs(new.level - sides.rival.level) > SLIP / 2, old, now, figure, log
        )
    else:
        confirm(sides, state.QUOTED_SHARES, log)
    if sides.marks == 0:
        new.level, own.credible_value, own.credible_shares = 0.0, value, price.shares
    elif is_bare and sides.marks == state.REPLACED_SHARES:
        # With no price per share, the last credible value cannot be brought up to date.
        leave_out(log, state.QUOTED_SHARES, price.day, price.day, 0)
        return state.UNDECIDED_SHARES
    return int(sides.marks)


@subroutine
def _start_anew(own: Record) -> None:
    own.close = own.market_cap = own.adj_close = own.last_value = np.nan
    own.is_known = own.values.has_trusted = own.values.has_rival = False
    own.values.newest.level, own.growth_since = 0.0, 1.0
    for figure in range(len(own.leap_rows)):
        own.leap_rows[figure] = 0
        for slot in range(state.RECENT):
            own.recent[figure, slot] = 0
