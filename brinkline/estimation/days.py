"""From joined prices, one for each share class, to one entry a firm and day with its return per share."""

import math
from typing import NamedTuple

import numpy as np

from brinkline.estimation.prices import Prices
from brinkline.inputs.doubts.table import Mark
from brinkline.models.numerics.compilation import inlined, kernel, kernel_input
from brinkline.models.windows import Booleans, Floats, Int32s, Integers

NO_CURRENCY = 0
MIXED_CURRENCY = -1
NO_RETURN = Mark.NO_RETURN.value

# A share count that moves by more than this factor, while market cap moves less than the price, has split.
SPLIT_FACTOR = 1.2
# Buybacks and ordinary issues stay far below a doubling in one step; slips of unit and missed splits do not.
SHARE_JUMP_FACTOR = 2.0


class Days(NamedTuple):
    """Sorted by firm and date. Dates are days since 1970, and a missing number is NaN.

    Windows that end on `spike_until` or later leave the day out, and from `refuted_at` on they use only its
    return. Both are 0 for never.
    """

    date: Int32s
    known_id: Int32s
    is_stale: Booleans
    rate_id: Int32s
    has_ret: Booleans
    marks: Int32s
    spike_until: Int32s
    refuted_at: Int32s
    currency: Int32s
    equity: Floats
    shares: Floats
    log_return: Floats
    share_jump: Booleans


def sum_classes(prices: Prices) -> tuple[Days, Integers]:
    """The days of sorted prices, and the row of `prices` at which each begins. `prices` is used up."""
    opens_day = np.ones(len(prices.date) + 1, bool)
    opens_day[1:-1] = (prices.date[1:] != prices.date[:-1]) | (prices.firm[1:] != prices.firm[:-1])
    bounds = np.flatnonzero(opens_day)
    # With one class a firm, the columns serve as they are: fresh memory costs more than the sums do.
    leading = slice(None) if opens_day.all() else bounds[:-1]
    alike = (getattr(prices, name)[leading] for name in Days._fields[:-2])
    days = Days._make([*alike, np.empty(len(bounds) - 1), np.empty(len(bounds) - 1, bool)])
    _sum_classes(prices, bounds, days)
    return Days._make(kernel_input(column, column.dtype) for column in days), bounds


@kernel
def _sum_classes(prices: Prices, bounds: Integers, out: Days) -> None:
    """A firm's return weighs its classes by their values on the firm's previous day."""
    firm, security, equity, shares, close, adj_close, split_ratio, ret, has_ret, currency = prices[:10]
    firm_currency, firm_equity, firm_shares, firm_return, share_jump = out[8:]
    for day in range(len(bounds) - 1):
        start, end = bounds[day], bounds[day + 1]
        follows = day > 0 and firm[start] == firm[start - 1]
        value = count = log_return = np.nan
        weight = grown = 0.0
        earlier = bounds[day - 1] if follows else start
        for row in range(start, end):
            while earlier < start and security[earlier] < security[row]:
                earlier += 1
            own = math.log1p(ret[row]) if has_ret[row] else np.nan
            if earlier < start and security[earlier] == security[row]:
                if math.isnan(own):
                    own = _log_return(
                        adj_close[row] / adj_close[earlier],
                        close[row] / close[earlier],
                        split_ratio[row],
                        shares[row] / shares[earlier],
                        equity[row] / equity[earlier],
                    )
                if end - start > 1 and not math.isnan(own + equity[earlier]):
                    weight += equity[earlier]
                    grown += equity[earlier] * math.exp(own)
            log_return = own if math.isnan(log_return) else log_return
            value, count = _add_known(value, equity[row]), _add_known(count, shares[row])
            if row > start and prices.marks[row] | prices.spike_until[row] | prices.refuted_at[row]:
                out.marks[day] |= prices.marks[row]
                out.spike_until[day] = _sooner(out.spike_until[day], prices.spike_until[row])
                out.refuted_at[day] = _sooner(out.refuted_at[day], prices.refuted_at[row])
            if currency[row] != NO_CURRENCY and currency[row] != firm_currency[day]:
                firm_currency[day] = currency[row] if firm_currency[day] == NO_CURRENCY else MIXED_CURRENCY
        if weight > 0:
            log_return = math.log(grown / weight)
        if out.marks[day] & NO_RETURN:
            log_return = np.nan
        firm_equity[day], firm_shares[day], firm_return[day] = value, count, log_return
        # In a split, unlike a jump, market value follows the return per share.
        share_jump[day] = (
            follows
            and abs(count - firm_shares[day - 1]) > 0
            and abs(math.log(value / firm_equity[day - 1]) - log_return) > math.log(SHARE_JUMP_FACTOR)
        )


@inlined
def _log_return(adjusted: float, price: float, split_ratio: float, shares: float, value: float) -> float:
    """The return by the best means at hand. All but `split_ratio` are today's figure over the last one."""
    if 0 < adjusted < math.inf:
        return math.log(adjusted)
    if math.isnan(price):
        return math.log(value)
    if split_ratio > 0:
        return math.log(price * split_ratio)
    is_split = max(shares, 1 / shares) > SPLIT_FACTOR and abs(math.log(value)) < abs(math.log(price))
    return math.log(value if is_split else price)


@inlined
def _add_known(total: float, part: float) -> float:
    if math.isnan(total):
        return part
    return total if math.isnan(part) else total + part


@inlined
def _sooner(day: int, other: int) -> int:
    return min(day, other) if day and other else day + other


@inlined
def is_due(day: int, last_day: int) -> bool:
    """Whether a `spike_until` or a `refuted_at` applies to a window."""
    return (day > 0) & (day <= last_day)


@inlined
def skip_spikes(days: Days, first: int, last: int, date: Int32s, log_return: Floats) -> int:
    """Copy a window without its spikes, whose returns pass to the next day. Returns how many days stay."""
    rows = slice(first, last + 1)
    own_date, own_return, spike_until = days.date[rows], days.log_return[rows], days.spike_until[rows]
    kept, passed_on, last_day = np.uint64(0), 0.0, own_date[-1]
    for row in range(len(own_date)):
        if is_due(spike_until[row], last_day):
            passed_on += own_return[row]
        else:
            date[kept], log_return[kept], passed_on = own_date[row], own_return[row] + passed_on, 0.0
            kept += np.uint64(1)
    return int(np.int64(kept))
