"""A lender's file of loans, whose columns are often in percent without saying so."""

from functools import partial

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.firm_names import with_optional
from brinkline.readers.columns.header_units import read_units
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.matching import describe_near_misses, fold, list_headers, require_columns
from brinkline.readers.columns.meanings import BLANK, find_columns, find_meaning, typical_size
from brinkline.readers.columns.words import parse_header
from brinkline.readers.grid import Grid
from brinkline.readers.shapes.turned import FIGURE, are_mostly, is_date
from brinkline.schema.columns import Column, Table
from brinkline.schema.inputs import EXPOSURES
from brinkline.support.readable import name_some

# The most that each can be as a decimal.
MOST_DECIMAL = {"lgd": 1.0, "discount_rate": 0.5, "pd": 1.0}
LONGEST_YEARS = 30
# The cells as they are written, whose percent and currency signs the numbers have lost.
WRITTEN = {
    name: Column(f"written_{name}", "VARCHAR", "The cell.", minor=True)
    for name in ("exposure", *MOST_DECIMAL)
}
CURRENCY_SIGN = r"([\p{Sc}]|\b[A-Z]{3}\b)"
TOTAL = r"(?i)^(grand |sub-? ?)?(totals?|sum|summe|gesamt)\b|\btotal:?$|合计|总计"
# A total may be the sum of unrounded amounts.
TOTAL_TOLERANCE = 0.01


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    """`table` may have only some of the columns of exposures."""
    if table.name != EXPOSURES.name:
        return None
    has_ead = any(parse_header(text).means("ead") and _is_amounts(grid, text) for text in grid.header)
    meanings = {find_meaning(text, table) for text in grid.header}
    # A table by date with a column EAD has the prices of that ticker.
    has_ead = has_ead and not are_mostly(is_date, grid.sample(grid.header[0]))
    if not (source.columns or has_ead or {"exposure", "lgd"} <= meanings):
        return None
    found = _find_columns(grid, table, source)
    units = read_units([*found.values()], table, found, source, grid.sample)
    stated = {*units.percent, *(source.scale if isinstance(source.scale, dict) else ())}
    bare = {
        name: found[name] for name in MOST_DECIMAL if name in found and name not in stated and not source.unit
    }
    unread = [text for text in grid.header if text not in found.values()]
    layout = (
        Layout(
            "loans",
            declare(found, table) | {WRITTEN[name]: found[name] for name in ("exposure", *bare)},
            partial(_settle_percent, headers=bare),
            in_percent=units.percent,
            factors=units.factors,
            notices=(*describe_near_misses(unread, table, found), *units.notices),
            whole=True,
        )
        .then(_drop_totals)
        .then(_require_one_currency)
    )
    if "years_left" in found and "years_left" not in {*stated, *source.columns}:
        layout = layout.then(partial(_settle_years, header=found["years_left"]))
    return layout


def _is_amounts(grid: Grid, text: str) -> bool:
    return typical_size(grid.sample(text)) is not None


def _find_columns(grid: Grid, table: Table, source: Source) -> dict[str, str]:
    # Beside another column that names the borrower, `ID` is the loan's.
    plain_id = [text for text in grid.header if fold(text) == "id" and text not in source.columns.values()]
    header = grid.header if source.columns else [text for text in grid.header if text not in plain_id]
    found, _ = find_columns(
        header, with_optional(with_optional(table, "lgd"), "exposure"), source.columns, grid.sample
    )
    require_columns(grid.header, table, found)
    for text in (text for text in plain_id[:1] if text not in found.values()):
        found.setdefault("firm_id" if found.keys().isdisjoint(("firm_id", "name")) else "exposure_id", text)
    if found.keys().isdisjoint(("firm_id", "name")):
        raise InputError(
            f"no column names the borrower. The header has {list_headers(grid.header)}. "
            'Rename one firm_id, or set columns = { firm_id = "..." }.'
        )
    cells = (
        [cell for cell in grid.sample(found["maturity"]) if not BLANK.fullmatch(cell)]
        if "maturity" in found
        else []
    )
    if cells and are_mostly(FIGURE.fullmatch, cells) and (typical_size(cells) or 0) < 1000:
        found.setdefault("years_left", found.pop("maturity"))
    return found


def _settle_percent(rows: pl.DataFrame, notify: Notify, *, headers: dict[str, str]) -> pl.DataFrame:
    """An `lgd` of 45 can only be percent. A `pd` of 0.8 can be either, and is then not used."""
    has_percent = False
    for name, header in headers.items():
        has_sign = rows[WRITTEN[name].name].str.contains("%").fill_null(False)
        values, has_percent = (
            rows[name].filter(~has_sign & (rows[name] > 0)),
            has_percent or (name == "pd" and has_sign.any()),
        )
        too_large = int((values > MOST_DECIMAL[name]).sum())
        if 2 * too_large > len(values):
            notify(f"'{header}' is too large for decimals, and is read as percent.")
            rows, has_percent = (
                rows.with_columns(pl.when(has_sign).then(name).otherwise(pl.col(name) / 100)),
                True,
            )
        elif name == "pd" and (too_large or (has_percent and values.is_between(0.1, 1, "none").any())):
            notify(
                f"'{header}' may be percent or decimals, so it is used only where it has a percent sign. "
                "Set scale = { pd = 0.01 } if all of it is percent, or scale = { pd = 1 } if not."
            )
            rows = rows.with_columns(pl.when(has_sign).then(name))
    return rows


def _require_one_currency(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    signs = rows.select("line", sign=pl.col(WRITTEN["exposure"].name).str.extract(CURRENCY_SIGN)).drop_nulls()
    if (firsts := signs.unique("sign", keep="first", maintain_order=True)).height > 1:
        raise InputError(
            f"line {firsts['line'][1]}: the exposure is in {firsts['sign'][1]}, but earlier ones are in "
            f"{firsts['sign'][0]}. Convert them to one currency."
        )
    return rows


def _settle_years(rows: pl.DataFrame, notify: Notify, *, header: str) -> pl.DataFrame:
    words, lives = parse_header(header).words, rows["years_left"].drop_nulls()
    if "months" in words:
        return rows.with_columns(pl.col("years_left") / 12)
    if words.isdisjoint({"years", "yrs"}) and len(lives):
        if (lives > LONGEST_YEARS).any() or (lives % 6 == 0).all():
            raise InputError(
                f"'{header}' may be years or months. Rename it 'Maturity (years)' or 'Maturity (months)'."
            )
        notify(
            f"'{header}' is read as the years that are left. If it is months, rename it 'Maturity (months)'."
        )
    return rows


def _drop_totals(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    """A line that says "Total" is one if it sums the lines since the last such line, or all of them."""
    labels = pl.col([name for name in ("exposure_id", "firm_id", "name", "group") if name in rows])
    rows = rows.filter(pl.any_horizontal(labels.is_not_null()) | pl.col("exposure").is_not_null())
    says_total = rows.select(pl.any_horizontal(labels.str.contains(TOTAL)).fill_null(False)).to_series()
    running, dropped, since, totals = rows["exposure"].fill_null(0).cum_sum(), 0.0, 0.0, []
    for place in says_total.arg_true():
        amount = rows["exposure"][place] or 0.0
        above = running[place] - amount - dropped
        sums = (above - since, above, running[-1] - amount - dropped)
        if any(abs(amount - own) <= TOTAL_TOLERANCE * amount for own in sums):
            dropped, since = dropped + amount, above
            totals.append(rows["line"][place])
    if totals:
        notify(f"totals are left out, on line {name_some(totals, 10)}.")
    return rows.filter(~pl.col("line").is_in(totals))
