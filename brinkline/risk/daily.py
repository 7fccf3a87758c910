"""The rows of default_risk_daily."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

import polars as pl

from brinkline.config.settings import Model, count_history_months
from brinkline.estimation.panel import Panel, join_blocks
from brinkline.estimation.rows import estimate_rows
from brinkline.inputs.forward import ForwardPass
from brinkline.risk.context import Context
from brinkline.risk.inputs import WINDOW_MONTHS, measure_inputs
from brinkline.risk.scoring import ONE_YEAR, add_probabilities
from brinkline.schema.risk import DAILY_RISK
from brinkline.support.cores import ahead
from brinkline.support.months import month_end, months_before

# Enough to spread the cost of a frame over, and few enough to keep a whole market's small.
DAYS_AT_ONCE, ROWS_AT_ONCE = 8, 30_000


def list_days(priced: Sequence[date], months: int) -> list[date]:
    """Of the days that have prices, those of the last months, with each month's last calendar day."""
    newest = max(priced)
    first = months_before(newest, months)
    return sorted(day for day in {*priced, *map(month_end, priced)} if first < day <= newest)


def count_daily_history(headline: Model) -> int:
    """The calendar months that a day's windows can reach into."""
    return 1 + max(count_history_months([headline]), WINDOW_MONTHS)


def score_days(
    joined: ForwardPass, days: Sequence[date], headline: Model, context: Context, repairs: bool
) -> Iterator[pl.DataFrame]:
    """A frame for each day. `repairs` is the setting of `pd`."""
    history = count_daily_history(headline)
    for block, panel in join_blocks(
        joined, history, sorted(set(map(month_end, days))), repairs=repairs, sides=headline.side_tables
    ):
        is_shared = headline.settings.repairs == repairs
        of_model = (
            panel if is_shared else Panel.join(joined, block, history, not repairs, headline.side_tables)
        )
        wanted = [day for day in days if block[0] <= month_end(day) <= block[-1]]
        size = max(min(DAYS_AT_ONCE, ROWS_AT_ONCE // len(panel.firm_ids)), 1)
        groups = [wanted[at : at + size] for at in range(0, len(wanted), size)]
        distances = ahead(map(partial(estimate_rows, of_model, models=[headline]), groups))
        for some, (solved,) in zip(groups, distances, strict=True):
            # Implied volatilities are kept by month, so an earlier day would see a later quote.
            is_known = (
                pl.col("as_of") == pl.col("as_of").dt.month_end()
                if headline.base == "implied_vol"
                else pl.lit(True)
            )
            inputs = measure_inputs(panel, some).with_columns(solved.select(pl.when(is_known).then("dd")))
            for day in some:
                rows = add_probabilities(
                    context.prepare(inputs.filter(as_of=day), day), context.own(day), ONE_YEAR
                )
                yield DAILY_RISK.complete(rows.rename({"as_of": "date"}))
