"""The joined days as the windows see them."""

from typing import NamedTuple

import numpy as np

from brinkline.models.numerics.compilation import inlined
from brinkline.models.windows import Booleans, Floats, Int32s


class Days(NamedTuple):
    """One entry a firm and day, sorted by firm and date. Dates are days since 1970, and a blank is NaN.

    Windows that end on `spike_until` or later leave the day out, as a spike or a dead price. From
    `refuted_at` on they use only its return.
    """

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
    spike_until: Int32s
    refuted_at: Int32s


@inlined
def is_due(day: int, last_day: int) -> bool:
    """Whether a `spike_until` or a `refuted_at` applies to a window."""
    return day <= last_day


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
