"""The series from which asset values are implied: the days of a window that have all their inputs."""

import math
from typing import NamedTuple

import numpy as np

from brinkline.config.settings import Settings
from brinkline.estimation.days import Days, is_due
from brinkline.estimation.sampling import step_years
from brinkline.inputs.steps.state import VALUE_STEP
from brinkline.models.numerics.compilation import inlined, kernel
from brinkline.models.windows import Floats, Int32s, Integers, Windows

# With no share count, a market cap that outgrows the return per share by this much marks a capital change.
CAPITAL_CHANGE_GAP = 0.05


class AssetSeries(NamedTuple):
    """`n_obs` counts each window's returns, and `date` is each point's."""

    windows: Windows
    n_obs: Integers
    date: Int32s


def gather_series(
    days: Days,
    default_point: Floats,
    rates: Floats,
    fx: Floats,
    first: Integers,
    last: Integers,
    frequency: Integers,
    settings: Settings,
) -> AssetSeries:
    """The windows of the rows `first` to `last`. The arrays are indexed by `known_id` and `rate_id`."""
    # Any day may enter twice. Memory that is never written costs nothing.
    room = 2 * int((last - first + 1).sum())
    offsets, n_obs = np.zeros(len(first) + 1, np.int64), np.zeros(len(first), np.int64)
    series = AssetSeries(Windows(offsets, *np.empty((5, room))), n_obs, np.empty(room, np.int32))
    neutral, hold = (settings.capital_changes == rule for rule in ("neutral", "hold"))
    _gather(days, default_point, rates, fx, first, last, frequency, neutral, hold, series)
    windows = Windows(offsets, *(points[: offsets[-1]] for points in series.windows[1:]))
    windows.maturity[:] = settings.horizon
    return AssetSeries(windows, n_obs, series.date[: offsets[-1]])


@kernel
def _gather(
    days: Days,
    default_point: Floats,
    rates: Floats,
    fx: Floats,
    first: Integers,
    last: Integers,
    frequency: Integers,
    neutral: bool,
    hold: bool,
    out: AssetSeries,
) -> None:
    point = 0
    for window in range(len(first)):
        # Slices that are indexed from 0 spare every access a test for a negative index.
        rows, pace = slice(first[window], last[window] + 1), frequency[window]
        date, value, shares = days.date[rows], days.equity[rows], days.shares[rows]
        log_return, rate_id = days.log_return[rows], days.rate_id[rows]
        known_id, is_stale = days.known_id[rows], days.is_stale[rows]
        marks = days.marks[rows]
        equity, debt = out.windows.equity[point:], out.windows.debt[point:]
        rate, step, point_date = out.windows.rate[point:], out.windows.step[point:], out.date[point:]
        filled, returns, date_before = np.uint64(0), 0, 0
        log_growth = value_before = shares_before = debt_before = 0.0
        held_debt, last_day = default_point[known_id[-1]] * fx[rate_id[-1]], date[-1]
        spike_until, refuted_at = days.spike_until[rows], days.refuted_at[rows]
        for row in range(len(date)):
            log_growth += log_return[row]
            stated_debt = np.nan if is_stale[row] else default_point[known_id[row]] * fx[rate_id[row]]
            debt_today = held_debt if hold else stated_debt
            rate_today = rates[rate_id[row]]
            is_left_out = is_due(spike_until[row], last_day) | is_due(refuted_at[row], last_day)
            if (is_left_out & (date[row] < last_day)) | math.isnan(debt_today + value[row] + rate_today):
                continue
            # The last day always gives the assets, but one that is left out gives no return.
            years = 0.0
            if filled and not is_left_out:
                years = step_years(date[row] - date_before, pace)
                if neutral and (
                    debt_today != debt_before
                    or marks[row] & VALUE_STEP
                    or _shares_changed(shares_before, shares[row], value_before, value[row], log_growth)
                ):
                    # The day enters first under yesterday's capital structure, if its return is known.
                    if math.isfinite(log_growth):
                        equity[filled], point_date[filled] = value_before * math.exp(log_growth), date[row]
                        debt[filled], rate[filled], step[filled] = debt_before, rate_today, years
                        filled += np.uint64(1)
                        returns += 1
                    years = 0.0
            equity[filled], debt[filled] = value[row], debt_today
            rate[filled], step[filled], point_date[filled] = rate_today, years, date[row]
            filled += np.uint64(1)
            returns += years > 0
            date_before, debt_before, log_growth = date[row], debt_today, 0.0
            value_before, shares_before = value[row], shares[row]
        point += int(np.int64(filled))
        out.n_obs[window] = returns
        out.windows.offsets[window + 1] = point


@inlined
def _shares_changed(
    shares_before: float, shares: float, value_before: float, value: float, log_growth: float
) -> bool:
    if not math.isnan(shares + shares_before):
        return shares != shares_before
    return abs(value / value_before * math.exp(-log_growth) - 1) > CAPITAL_CHANGE_GAP
