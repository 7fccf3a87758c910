"""The joined prices, put in the order of firm, date and share class.

The rows of each firm's month are counted beforehand, so a batch goes straight to its places. That takes a
third of the CPU time of a sort in DuckDB or Polars, most of which goes on fresh memory.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from brinkline.models.numerics.compilation import kernel, kernel_input
from brinkline.models.windows import Booleans, Floats, Int32s, Integers


class Prices(NamedTuple):
    """The columns of sql/joins/panel.sql. A blank `adj_close`, `split_ratio` or `ret` is 0."""

    firm: Int32s
    security: Integers
    equity: Floats
    shares: Floats
    close: Floats
    adj_close: Floats
    split_ratio: Floats
    ret: Floats
    has_ret: Booleans
    currency: Int32s
    date: Int32s
    known_id: Int32s
    rate_id: Int32s
    is_stale: Booleans
    marks: Int32s
    spike_until: Int32s
    refuted_at: Int32s


def sort_prices(batches: pa.RecordBatchReader, rows: Integers, day_bits: Integers) -> Prices:
    """For each slot, `rows` counts its prices and `day_bits` has a bit for each day on which it has one.

    `day_bits` is 0 where a day has several prices; those are sorted afterwards.
    """
    free = np.cumsum(rows) - rows
    kinds = (batches.schema.field(name).type.to_pandas_dtype() for name in Prices._fields)
    prices = Prices._make(np.zeros(rows.sum(), kind) for kind in kinds)
    for batch in batches:
        places = np.empty(len(batch), np.int64)
        _find_places(batch["slot"].to_numpy(), batch["day_of_month"].to_numpy(), day_bits, free, places)
        for name, column in prices._asdict().items():
            values = batch[name].to_numpy(zero_copy_only=False)
            # Several columns are zero throughout, and so never need their memory.
            if values.any():
                bits = f"u{values.itemsize}"
                _scatter(kernel_input(values.view(bits), bits), places, column.view(bits))
    if rows[day_bits == 0].any():
        unsorted = np.flatnonzero(np.repeat(day_bits == 0, rows))
        order = unsorted[np.lexsort([key[unsorted] for key in (prices.security, prices.date, prices.firm)])]
        for column in prices:
            column[unsorted] = column[order]
    return prices


@kernel
def _scatter(values: np.ndarray, places: Integers, out: np.ndarray) -> None:
    """It takes bits, so that it is compiled once for each width."""
    for row in range(len(values)):
        out[np.uint64(places[row])] = values[row]


@kernel
def _find_places(
    slots: Integers, days: Integers, day_bits: Integers, free: Integers, places: Integers
) -> None:
    for row in range(len(slots)):
        slot = slots[row]
        earlier_days, rank = day_bits[slot] & ((1 << days[row]) - 1), 0
        while earlier_days:
            earlier_days &= earlier_days - 1
            rank += 1
        places[row] = free[slot] + rank
        free[slot] += day_bits[slot] == 0
