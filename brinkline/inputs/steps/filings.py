"""A filing comes in: its share count and its balance sheet, unless a later period is known already."""

import math

import numpy as np

from brinkline.inputs.steps import state
from brinkline.inputs.steps.closing import SHARE_JUMP
from brinkline.inputs.steps.state import Record, note, tell
from brinkline.inputs.steps.totals import watch_totals
from brinkline.inputs.steps.verdicts import (
    LASTING_DAYS,
    SLIP,
    USUAL_RATIO,
    confirm,
    contest,
    is_round_slip,
    log_ratio,
    measure_oddness,
)
from brinkline.models.numerics.compilation import subroutine

NO_JUMP = -1
# The outcome of a filing that gives no balance sheet. That of the others is their marks.
PASSED_OVER = -1


@subroutine
def take_filing(firm: Record, filing: Record, repairs: bool, log: np.ndarray) -> int:
    """`filing` is a row of sql/joins/filings.sql. Returns the outcome for its balance sheet."""
    sheets = firm.sheets
    is_sheet = filing.has_sheet and _comes_into_force(sheets, filing)
    if is_sheet:
        new = sheets.newest
        new.stated[0], new.stated[1], new.stated[2] = filing.liabilities, filing.debt, filing.assets
        owed = filing.debt if math.isnan(filing.liabilities) else filing.liabilities
        new.size = USUAL_RATIO * owed if math.isnan(filing.assets) else filing.assets
    if filing.shares > 0 and _comes_into_force(firm.counts, filing):
        _take_count(firm, filing, repairs, log)
    if not is_sheet:
        return PASSED_OVER
    value = firm.equity if firm.has_traded else np.nan
    if firm.marks & state.FILED_COUNT and firm.has_count:
        value = firm.close * firm.count.level
    if firm.marks & state.REPLACED_SHARES:
        # A value that is in doubt itself is no evidence.
        value = np.nan
    is_redenominated = 0 != filing.currency_code != firm.sheet_currency != 0
    firm.sheet_currency = filing.currency_code or firm.sheet_currency
    if is_redenominated:
        sheets.has_trusted = sheets.has_rival = False
    figure = _find_jump(sheets.trusted, new) if repairs and sheets.has_trusted else NO_JUMP
    if figure == NO_JUMP:
        confirm(sheets, state.SHEET, log)
    else:
        place = figure - state.LIABILITIES
        was, now = USUAL_RATIO * sheets.trusted.stated[place], USUAL_RATIO * new.stated[place]
        leaves_rival = _find_jump(sheets.rival, new) != NO_JUMP
        # Debt, unlike liabilities, can be repaid to almost nothing.
        is_repaid = figure == state.DEBT and now < was and sheets.has_rival and not leaves_rival
        if is_repaid and filing.day - sheets.rival_since >= LASTING_DAYS:
            was = now
        contest(
            sheets,
            state.SHEET,
            leaves_rival,
            measure_oddness(value, was),
            measure_oddness(value, now),
            figure,
            log,
        )
    if sheets.marks == 0:
        watch_totals(firm, filing, value, figure != NO_JUMP or is_redenominated, repairs, log)
    return int(sheets.marks)


@subroutine
def apply_split(firm: Record, ratio: float) -> None:
    """Every count is kept in today's shares."""
    for count in (firm.count, firm.counts.trusted, firm.counts.rival):
        count.level *= ratio
    firm.close, firm.has_split = firm.close / ratio, True


@subroutine
def _comes_into_force(sides: Record, filing: Record) -> bool:
    """A restatement never displaces a later period. If it is in force, it becomes the newest value."""
    new = sides.newest
    if sides.has_trusted and filing.period_end < new.period_end:
        return False
    new.day, new.period_end, new.origin, new.expires = (
        filing.day,
        filing.period_end,
        filing.origin,
        filing.expires,
    )
    return True


@subroutine
def _take_count(firm: Record, filing: Record, repairs: bool, log: np.ndarray) -> None:
    counts = firm.counts
    old, new = counts.trusted, counts.newest
    new.level, new.stated[0], new.is_receipt = filing.shares_now, filing.shares, filing.is_receipt
    new.size = firm.sheets.newest.size
    if repairs and abs(log_ratio(new.level, old.level)) > SLIP:
        # Each count beside its own sheet, so that a whole row in thousands convicts neither.
        was, now = (
            measure_oddness(firm.close * old.level, old.size),
            measure_oddness(firm.close * new.level, new.size),
        )
        leaves_rival = abs(log_ratio(new.level, counts.rival.level)) > SLIP
        contest(counts, state.FILED_SHARES, leaves_rival, was, now, state.SHARES, log)
    else:
        if abs(log_ratio(new.level, old.level)) > SHARE_JUMP:
            tell(note(log, state.SHARE_JUMP), new.origin, new.day, state.SHARES, new.level, old.level)
        confirm(counts, state.FILED_SHARES, log)
    if counts.marks != state.REPLACED_SHARES:
        firm.count, firm.has_count = new, True


@subroutine
def _find_jump(was: Record, now: Record) -> int:
    """The figure that slipped between two balance sheets. Two that jump together need no round factor."""
    first, known, least, most = NO_JUMP, 0, math.inf, -math.inf
    for place in (2, 1, 0):
        gap = log_ratio(now.stated[place], was.stated[place])
        if not math.isnan(gap):
            first, known, least, most = place, known + 1, min(least, gap), max(most, gap)
    if known == 0:
        return NO_JUMP
    if known > 1 and (least > SLIP or most < -SLIP):
        return state.LIABILITIES + first
    # A shell's liabilities leap when it buys a business, but they stay in scale with its assets.
    exceeds = was.stated[first] > 10 * was.stated[2] or now.stated[first] > 10 * now.stated[2]
    gap = log_ratio(now.stated[first], was.stated[first])
    if is_round_slip(gap) and (exceeds or gap < 0 or math.isnan(was.stated[2] + now.stated[2])):
        return state.LIABILITIES + first
    overshoots = was.stated[1] > 10 * was.stated[0] or now.stated[1] > 10 * now.stated[0]
    return state.DEBT if overshoots and abs(log_ratio(now.stated[1], was.stated[1])) > SLIP else NO_JUMP
