"""Share counts and balance sheets that jump as only a slip of units would make them."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from brinkline.inputs.doubts.spikes import measure_returns
from brinkline.inputs.doubts.table import Mark
from brinkline.inputs.doubts.verdicts import SLIP, Verdict, is_round_slip, judge_values
from brinkline.support.database import Connection, fetch_sql

Row = dict[str, Any]

# The log of market value over liabilities at the median listed firm.
USUAL_RATIO = 0.5
# Only a firm whose figures range so widely is looked at.
LEAST_RANGE = {"least_range": 100}


def doubt_filed_counts(connection: Connection) -> Iterator[Row]:
    for rows in _by(fetch_sql(connection, "doubts/wild_counts", LEAST_RANGE), "firm_id"):
        yield from _doubt_counts(rows.to_dicts())


def doubt_sheets(connection: Connection) -> Iterator[Row]:
    for rows in _by(fetch_sql(connection, "doubts/wild_sheets", LEAST_RANGE), "firm_id"):
        yield from _doubt_sheets(rows.to_dicts())


def doubt_quoted_counts(connection: Connection) -> Iterator[Row]:
    for rows in _by(fetch_sql(connection, "doubts/wild_values", LEAST_RANGE), "series"):
        yield from _doubt_values(rows)


def _by(rows: pl.DataFrame, column: str) -> list[pl.DataFrame]:
    return rows.partition_by(column, maintain_order=True)


def _log_ratio(top: float | None, bottom: float | None) -> float:
    return math.log(top) - math.log(bottom) if top and bottom else math.nan


def _oddness(value: float | None, owed: float | None) -> float:
    return abs(_log_ratio(value, owed) - USUAL_RATIO)


def _doubt_counts(rows: Sequence[Row]) -> Iterator[Row]:
    def jumps(old: int, new: int) -> bool:
        return abs(_log_ratio(rows[new]["unsplit"], rows[old]["unsplit"])) > SLIP

    def oddness(old: int, new: int) -> tuple[float, float]:
        """Each count beside its own sheet, so that a whole row in thousands convicts neither."""
        price = rows[new]["unsplit_price"] or 0
        return (
            _oddness(price * rows[old]["unsplit"], rows[old]["owed"]),
            _oddness(price * rows[new]["unsplit"], rows[new]["owed"]),
        )

    def spell(place: int, _: int) -> str:
        return f"{rows[place]['shares']:,.0f} shares for {rows[place]['period_end']}"

    verdicts = judge_values([row["date"] for row in rows], jumps, oddness)
    return _describe("filed_shares", Mark.DOUBTED_SHARES, rows, verdicts, spell)


def _doubt_sheets(rows: Sequence[Row]) -> Iterator[Row]:
    def find_jump(old: int, new: int) -> str | None:
        """The figure that slipped. Two that jump together need no round factor."""
        was, now = rows[old], rows[new]
        gaps = {name: _log_ratio(now[name], was[name]) for name in ("liabilities", "debt", "assets")}
        known = {name: gap for name, gap in gaps.items() if not math.isnan(gap)}
        if not known:
            return None
        first = next(iter(known))
        if len(known) > 1 and (min(known.values()) > SLIP or max(known.values()) < -SLIP):
            return first
        # A shell's liabilities leap when it buys a business, but they stay in scale with its assets.
        exceeds = (max(side[first] / (side["assets"] or math.inf) for side in (was, now))) > 10
        if is_round_slip(known[first]) and (exceeds or known[first] < 0 or "assets" not in known):
            return first
        overshoots = max((side["debt"] or 0) / (side["liabilities"] or math.inf) for side in (was, now)) > 10
        return "debt" if overshoots and abs(gaps["debt"]) > SLIP else None

    def oddness(old: int, new: int) -> tuple[float, float]:
        figure, value = find_jump(old, new) or "debt", rows[new]["market_value"]
        return _oddness(value, rows[old][figure]), _oddness(value, rows[new][figure])

    def spell(place: int, other: int) -> str:
        figure = find_jump(*sorted((place, other))) or "liabilities"
        return f"{figure} of {rows[place][figure] or 0:,.6g} for {rows[place]['period_end']}"

    verdicts = judge_values([row["date"] for row in rows], lambda *two: bool(find_jump(*two)), oddness)
    return _describe("sheet", Mark.DOUBTED_SHEET, rows, verdicts, spell)


def _doubt_values(prices: pl.DataFrame) -> Iterator[Row]:
    """One class's market value, where it jumps and the price per share does not."""
    returns, moves = measure_returns(prices, "ret"), measure_returns(prices, "value")
    for figure in ("adj_close", "close"):
        returns = np.where(np.isnan(returns), measure_returns(prices, figure), returns)
    is_bare = np.isnan(returns)
    steps = moves - np.nan_to_num(returns)
    is_jump = (np.abs(moves) > SLIP) & (np.abs(steps) > SLIP)
    for place in map(int, np.flatnonzero(is_jump & is_bare)):
        is_jump[place] = is_round_slip(steps[place])
    if not is_jump.any():
        return
    rows, offsets = prices.to_dicts(), np.cumsum(np.where(is_jump, steps, 0))
    growth = np.cumsum(np.nan_to_num(returns))
    splits = prices.select(pl.col("split_ratio").replace(0, 1).fill_null(1).cum_prod()).to_series()

    def oddness(old: int, new: int) -> tuple[float, float]:
        value, owed = rows[new]["value"], rows[new]["owed"]
        return _oddness(value * math.exp(offsets[old] - offsets[new]), owed), _oddness(value, owed)

    def spell(place: int, _: int) -> str:
        row = rows[place]
        figure = f"a market cap of {row['market_cap']:,.6g}" if row["market_cap"] else None
        return f"{figure or format(row['shares'], ',.0f') + ' shares'} on {row['date']}"

    verdicts = judge_values(
        prices["date"].to_list(), lambda old, new: abs(offsets[new] - offsets[old]) > SLIP / 2, oddness
    )
    for place, verdict in enumerate(verdicts):
        # With no price per share, the last credible value cannot be brought up to date.
        if verdict.outcome == "replaced" and is_bare[place]:
            verdict.outcome, verdict.refuted_at = "undecided", verdict.refuted_at or rows[place]["date"]
    # One word for each run of days, beside its jump.
    ends_run = np.append(is_jump[1:], False)
    for place, doubt in enumerate(_describe("quoted_shares", Mark.DOUBTED_SHARES, rows, verdicts, spell)):
        if doubt["is_replaced"] and (old := verdicts[place].against) is not None:
            doubt["market_cap"] = rows[old]["value"] * math.exp(growth[place] - growth[old])
            doubt["shares"] = rows[old]["shares"] and rows[old]["shares"] * splits[place] / splits[old]
        doubt["marks"] |= Mark.NO_RETURN * bool(is_jump[place] and is_bare[place])
        if doubt["marks"] or doubt["left_out_from"]:
            is_told = (ends_run if verdicts[place].outcome == "taken" else is_jump)[place]
            yield doubt if is_told else doubt | {"detail": None}


def _describe(
    subject: str,
    mark: Mark,
    rows: Sequence[Row],
    verdicts: Sequence[Verdict],
    spell: Callable[[int, int], str],
) -> Iterator[Row]:
    marks = {"taken": 0, "replaced": mark, "undecided": mark | Mark.UNDECIDED}
    for place, (row, verdict) in enumerate(zip(rows, verdicts, strict=True)):
        other = verdict.refuted_by if verdict.outcome == "taken" else verdict.against
        yield {name: row[name] for name in ("firm_id", "origin", "date")} | {
            "subject": subject,
            "marks": marks[verdict.outcome],
            "is_replaced": verdict.outcome == "replaced",
            "left_out_from": verdict.refuted_at,
            "detail": None if other is None else f"{spell(place, other)}, against {spell(other, place)}",
        }
