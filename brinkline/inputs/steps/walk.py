"""The two loops over a stretch's rows. They only hand each row to a step, in order of time."""

from typing import NamedTuple

import numpy as np

from brinkline.inputs.steps.closing import close_day
from brinkline.inputs.steps.filings import apply_split, take_filing
from brinkline.inputs.steps.prices import take_price
from brinkline.inputs.steps.state import (
    ASSUMED_CURRENCY,
    FOREIGN_SHEET,
    MIXED_CURRENCY,
    NEVER,
    NO_CURRENCY,
    Price,
    mix,
)
from brinkline.models.numerics.compilation import borrowing_kernel, inlined
from brinkline.models.windows import Booleans, Floats, Int32s, Integers


class Prices(NamedTuple):
    """Sorted by firm, day and class. A column that no row fills is empty."""

    firm_rows: Integers
    share_class: Int32s
    day: Int32s
    origin: Integers
    currency: Int32s
    is_receipt: Booleans
    close: Floats
    market_cap: Floats
    adj_close: Floats
    ret: Floats
    shares: Floats
    split_ratio: Floats


class Firms(NamedTuple):
    """The states, which the steps change, and where each firm's classes and filings begin."""

    states: np.ndarray
    classes: np.ndarray
    class_rows: Integers
    filing_rows: Integers
    adr_ratio: Floats
    is_vouched: Booleans


class FirmDays(NamedTuple):
    """One entry for each firm and day with a price."""

    date: Int32s
    known_id: Int32s
    rate_id: Int32s
    marks: Int32s
    currency: Int32s
    is_stale: Booleans
    has_ret: Booleans
    share_jump: Booleans
    equity: Floats
    shares: Floats
    log_return: Floats
    digest: Integers
    origin: Integers
    count_origin: Integers


@borrowing_kernel
def walk(
    firms: Firms,
    prices: Prices,
    filings: np.ndarray,
    repairs: bool,
    out: FirmDays,
    outcomes: Int32s,
    log: np.ndarray,
) -> None:
    """On one day, the filings come first, then a split, then the prices."""
    classes, entry = firms.classes, 0
    for nth in range(len(firms.states)):
        firm = firms.states[nth]
        log[0].firm, log[0].origin = nth, firm.verdicts
        is_vouched = firms.is_vouched[nth]
        mends = repairs and not is_vouched
        row, last_row, filing = prices.firm_rows[nth], prices.firm_rows[nth + 1], firms.filing_rows[nth]
        while True:
            day = prices.day[row] if row < last_row else NEVER
            while filing < firms.filing_rows[nth + 1] and filings[filing].day <= day:
                log[0].day = filings[filing].day
                outcomes[filing], filing = take_filing(firm, filings[filing], mends, log), filing + 1
            if row == last_row:
                firm.verdicts = log[0].origin
                break
            log[0].day, end, split = day, row, 0.0
            while end < last_row and prices.day[end] == day:
                ratio, end = _at(prices.split_ratio, end), end + 1
                split = ratio if ratio > split and ratio != 1 else split
            if split:
                apply_split(firm, split)
            for at in range(row, end):
                take_price(
                    firm,
                    classes[prices.share_class[at]],
                    _read(prices, at),
                    firms.adr_ratio[nth],
                    mends,
                    log,
                )
            close_day(
                firm, classes, firms.class_rows[nth], firms.class_rows[nth + 1], day, repairs, is_vouched, log
            )
            out.date[entry], out.marks[entry], out.currency[entry] = day, firm.marks, firm.currency
            out.is_stale[entry], out.has_ret[entry], out.share_jump[entry] = (
                firm.is_stale,
                firm.has_ret,
                firm.share_jump,
            )
            out.equity[entry], out.shares[entry], out.log_return[entry] = (
                firm.equity,
                firm.shares,
                firm.log_return,
            )
            out.digest[entry], out.origin[entry], out.count_origin[entry] = (
                firm.digest,
                firm.origin,
                firm.count.origin,
            )
            row, entry = end, entry + 1


@inlined
def _read(prices: Prices, row: int) -> Price:
    return Price(
        prices.day[row],
        prices.origin[row],
        prices.currency[row] if len(prices.currency) else NO_CURRENCY,
        len(prices.is_receipt) > 0 and prices.is_receipt[row],
        _at(prices.close, row),
        _at(prices.market_cap, row),
        _at(prices.adj_close, row),
        _at(prices.ret, row),
        _at(prices.shares, row),
        _at(prices.split_ratio, row),
    )


@inlined
def _at(column: Floats, row: int) -> float:
    return float(column[row]) if len(column) else np.nan


@borrowing_kernel
def attach(
    days: FirmDays,
    day_rows: Integers,
    firm_digests: Integers,
    known: np.ndarray,
    known_rows: Integers,
    currencies: Int32s,
    sheet_currencies: Int32s,
    dollar: int,
    rate_digests: Integers,
    first_day: int,
    digests: Integers,
) -> None:
    """Give each day the last row of `known` from before its end, and the rate of its currency.

    The rates lie by day within each pair of `currencies` and `sheet_currencies`, of which the second is
    stated only where it differs. `digests[day]` sums what the models see of a day, and the accounts.
    """
    for firm in range(len(firm_digests)):
        upcoming, current = known_rows[firm], len(known) - 1
        for entry in range(day_rows[firm], day_rows[firm + 1]):
            day, quoted = days.date[entry], days.currency[entry]
            while upcoming < known_rows[firm + 1] and known[upcoming].valid_from <= day:
                current, upcoming = upcoming, upcoming + 1
            sheet, place = known[current], 0
            currency = quoted if quoted > NO_CURRENCY else sheet.currency
            foreign = sheet.currency if sheet.currency != currency else NO_CURRENCY
            while currencies[place] != currency or sheet_currencies[place] != foreign:
                place += 1
            rate_id = place * len(digests) + day - first_day
            if foreign != NO_CURRENCY:
                days.marks[entry] |= FOREIGN_SHEET
            elif quoted != sheet.currency and (currency != dollar or sheet.is_listed_abroad):
                days.marks[entry] |= ASSUMED_CURRENCY
            if quoted == MIXED_CURRENCY:
                currency = MIXED_CURRENCY
            is_stale = days.is_stale[entry] or day > sheet.expires
            days.known_id[entry], days.rate_id[entry] = current, rate_id
            days.currency[entry], days.is_stale[entry] = currency, is_stale
            own = mix(mix(firm_digests[firm], day), sheet.digest + rate_digests[rate_id])
            seen = mix(mix(own, days.digest[entry]), (currency << 32) + 2 * days.marks[entry] + is_stale)
            digests[day - first_day, 0] += mix(seen, 0)
            digests[day - first_day, 1] += mix(mix(own, sheet.accounts_digest), 0)
