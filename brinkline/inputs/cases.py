"""The log of the steps as a table: what they left out of later windows, and what they have to tell."""

from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl

from brinkline.inputs.steps import state
from brinkline.support.months import EPOCH


def list_cases(log: np.ndarray, firm_ids: pl.Series, classes: pl.DataFrame) -> pl.DataFrame:
    """The columns are those of `state.CASE`. A case that is not told has no `detail`."""
    names = dict(classes.select("security", "security_id").iter_rows()) if len(log) else {}
    details = [_describe(case, names) if case["is_told"] else None for case in log]
    cases = pl.DataFrame(
        {
            "firm_id": firm_ids.gather(log["firm"].astype(np.int64)),
            "subject": pl.Series(state.SUBJECTS).gather(log["subject"].astype(np.int64)),
            "detail": pl.Series(details, dtype=pl.String),
            **{
                name: np.array(log[name])
                for name in ("day", "dated", "first", "last", "needs", "marks", "origin")
            },
        }
    ).cast({"day": pl.Date, "dated": pl.Date})
    # A spike in the price is one in every column that follows from it.
    return cases.unique(
        ["firm_id", "subject", "day", "first", "last", "origin"], keep="first", maintain_order=True
    )


def _describe(case: Any, classes: dict[int, str]) -> str:
    figure, value, other = state.FIGURES[case["figure"]], case["value"], case["other"]
    day, period, other_period = (
        EPOCH + timedelta(int(case[name])) for name in ("dated", "period", "other_period")
    )
    if case["subject"] == state.SPIKE:
        length = f" ({case['count']} rows)" if case["count"] > 1 else ""
        between = "" if figure == "ret" else f", between {other:.6g} and {case['after']:.6g}"
        return f"{figure} is {value:.6g} on {day}{length}{between}"
    if case["subject"] == state.CARRIED:
        return f"class {classes[case['security']]} on {day}"
    if case["subject"] == state.SHARE_JUMP:
        return f"from {other:,.0f} to {value:,.0f} shares on {day}"
    if case["subject"] == state.GAP:
        return f"a market value of {value:,.6g} on {day}, where the return leads to {other:,.6g}"
    spelling = {"shares": "{:,.0f} shares", "market_cap": "a market cap of {:,.6g}"}.get(
        figure, figure + " of {:,.6g}"
    )
    when = "on" if case["subject"] == state.QUOTED_SHARES else "for"
    return f"{spelling.format(value)} {when} {period}, against {spelling.format(other)} {when} {other_period}"
