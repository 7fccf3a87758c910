"""An asset series in which the debt's maturity runs down, and the debt is repaid and issued anew."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from brinkline.estimation.asset_series import AssetSeries
from brinkline.estimation.sampling import DAYS_A_YEAR
from brinkline.models.numerics.compilation import kernel
from brinkline.models.windows import Booleans, Floats, Integers, Windows


class Refinanced(NamedTuple):
    """The arguments of `fit_mle_survival`, then each window's returns and whether it ends with an issue."""

    windows: Windows
    falls_due: Booleans
    elapsed: Floats
    n_obs: Integers
    has_issue: Booleans


def apply_schedule(series: AssetSeries, firms: Integers, schedule: Mapping[str, np.ndarray]) -> Refinanced:
    """`schedule` is sql/joins/debt_schedule.sql. A day with no issue outstanding keeps its maturity."""
    windows = series.windows
    firm = np.repeat(firms, np.diff(windows.offsets))
    event = np.searchsorted(schedule["key"], firm * 2**32 + series.date, side="right") - 1
    days_left = schedule["due"][event] - series.date
    has_issue = (schedule["firm"][event] == firm) & ~np.isnan(days_left)
    maturity = np.where(has_issue, days_left / DAYS_A_YEAR, windows.maturity)
    # The return across an issue or a repayment is a recapitalisation, and is left out.
    goes_on = windows.step > 0
    is_refinanced = goes_on & (event != np.roll(event, 1))
    repaid = is_refinanced & (schedule["repayments"][event] != np.roll(schedule["repayments"][event], 1))
    # Where a day enters twice, its second copy is the one with the new debt.
    is_first_copy = (series.date == np.roll(series.date, -1)) & ~np.roll(goes_on, -1)
    is_first_copy[windows.offsets[1:] - 1] = False
    falls_due = (repaid & ~is_first_copy) | np.roll(repaid & is_first_copy, 1)
    step = np.where(is_refinanced, 0.0, windows.step)
    elapsed = np.empty(len(step))
    _accumulate(windows.offsets, windows.step, elapsed)
    return Refinanced(
        windows._replace(maturity=maturity, step=step),
        falls_due,
        elapsed,
        np.diff(np.append(0, np.cumsum(step > 0))[windows.offsets]),
        has_issue[windows.offsets[1:] - 1],
    )


@kernel
def _accumulate(offsets: Integers, step: Floats, elapsed: Floats) -> None:
    for window in range(len(offsets) - 1):
        total = 0.0
        for point in range(offsets[window], offsets[window + 1]):
            total += step[point]
            elapsed[point] = total
