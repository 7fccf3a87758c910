"""CSMAR's daily and monthly trading files, and its statements."""

import re
from dataclasses import replace
from functools import partial

import polars as pl

from brinkline.config.source import Source
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.matching import fold, has_all, match_columns
from brinkline.readers.grid import Grid
from brinkline.readers.layouts.crsp_units import from_vendor_unit
from brinkline.schema.columns import Column, Table

BOARD = Column("board", "INTEGER", "The market on which the share trades.")
STATEMENT = Column("statement", "VARCHAR", "A for the group's statement, B for the parent's alone.")

PRICE_HEADERS = {
    "firm_id": ("Stkcd",),
    "date": ("Trddt", "Trdmnt"),
    "market_cap": ("Dsmvtll", "Msmvttl"),
    "close": ("Clsprc", "Mclsprc"),
    "ret": ("Dretwd", "Mretwd"),
    "board": ("Markettype",),
}
SHEET_HEADERS = {
    "firm_id": ("Stkcd",),
    "period_end": ("Accper",),
    "statement": ("Typrep",),
    "total_liabilities": ("A002000000",),
    "total_assets": ("A001000000",),
    "book_equity": ("A003000000",),
    "cash": ("A001101000",),
    "current_liabilities": ("A002100000",),
    "net_income": ("B002000000",),
}
# Short-term loans and long-term liabilities due within a year; long-term loans and bonds.
DEBT_PARTS = {"short_term_debt": ("A002101000", "A002125000"), "long_term_debt": ("A002201000", "A002203000")}
# B shares are quoted in dollars in Shanghai, and in Hong Kong dollars in Shenzhen.
BOARD_CURRENCIES = {2: "USD", 8: "HKD"}
CODE_DIGITS = 6
OWN_HEADER = re.compile(r"(?i)[A-Z]\d{6}|Typrep")


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    row = next((n for n, cells in enumerate(grid.head) if has_all(cells, "Stkcd")), None)
    if row is None:
        return None
    header = grid.under(row).header
    if table.name == "prices" and any(has_all(header, "Stkcd", name) for name in PRICE_HEADERS["date"]):
        layout = _prices(header, table, source)
    elif table.name == "fundamentals" and has_all(header, "Stkcd", "Accper") and _has_codes(header, source):
        layout = _sheets(header, table, source)
    else:
        return None
    # Workbooks have a row of Chinese names and a row of units under the header.
    place = [fold(name) for name in header].index("stkcd")
    below = grid.head[row + 1 : row + 3]
    labels = sum(len(cells) > place and not cells[place].isascii() for cells in below)
    return replace(layout, grid=grid.under(row, skip=labels))


def _has_codes(header: list[str], source: Source) -> bool:
    """People keep the vendor's keys in sheets of their own."""
    return bool(source.columns or source.layout) or any(map(OWN_HEADER.match, header))


def _prices(header: list[str], table: Table, source: Source) -> Layout:
    found = match_columns(header, table, source.columns, PRICE_HEADERS)
    in_thousands = fold(found.get("market_cap", "")) in ("dsmvtll", "msmvttl", "dsmvosd", "msmvosd")
    return Layout(
        "CSMAR prices",
        declare(found, table, BOARD),
        partial(_finish_prices, in_thousands=in_thousands, source=source),
        dates={"date_format": "%Y-%m"} if fold(found["date"]) == "trdmnt" else {},
    )


def _sheets(header: list[str], table: Table, source: Source) -> Layout:
    sums = {
        debt: [code for code in codes if has_all(header, code)]
        for debt, codes in DEBT_PARTS.items()
        if debt not in source.columns
    }
    sums = {debt: codes for debt, codes in sums.items() if codes}
    parts = [Column(code, "DOUBLE", "A part of the debt.") for codes in sums.values() for code in codes]
    wanted = SHEET_HEADERS | {part.name: (part.name,) for part in parts}
    found = match_columns(header, replace(table, one_of=()) if sums else table, source.columns, wanted)
    notices = tuple(
        f"{debt} lacks its part {code}, which is not in the file."
        for debt, codes in sums.items()
        for code in DEBT_PARTS[debt]
        if code not in codes
    )
    fields = declare(found, table, STATEMENT, *parts)
    name = "CSMAR income statements" if "net_income" in found and not sums else "CSMAR balance sheets"
    return Layout(name, fields, partial(_finish_sheets, sums=sums), notices=notices)


def _code() -> pl.Expr:
    """The stock code, with the leading zeros that a spreadsheet drops."""
    code = pl.col("firm_id")
    return pl.when(code.str.contains("^[0-9]+$")).then(code.str.zfill(CODE_DIGITS)).otherwise(code)


def _finish_prices(rows: pl.DataFrame, notify: Notify, *, in_thousands: bool, source: Source) -> pl.DataFrame:
    currency = pl.lit("CNY")
    if "board" in rows.columns:
        currency = pl.col("board").replace_strict(BOARD_CURRENCIES, default="CNY", return_dtype=pl.String)
    if "currency" not in rows.columns:
        rows = rows.with_columns(currency=currency)
    if in_thousands:
        rows = from_vendor_unit(rows, ["market_cap"], 1000, source)
    return rows.with_columns(_code())


def _finish_sheets(rows: pl.DataFrame, notify: Notify, *, sums: dict[str, list[str]]) -> pl.DataFrame:
    if "statement" in rows.columns:
        rows = rows.filter(pl.col("statement").str.to_uppercase().ne_missing("B"))
    # A row of 1 January is the year's opening balance, as restated in a later report.
    rows = rows.filter(pl.col("period_end").dt.ordinal_day().ne_missing(1))
    debts = {
        debt: pl.when(pl.any_horizontal(pl.col(codes).is_not_null())).then(pl.sum_horizontal(codes))
        for debt, codes in sums.items()
    }
    if "currency" not in rows.columns:
        rows = rows.with_columns(currency=pl.lit("CNY"))
    if "net_income" in rows.columns and "income_months" not in rows.columns:
        # Incomes run from the start of the calendar year.
        rows = rows.with_columns(income_months=pl.col("period_end").dt.month().cast(pl.Int32))
    return rows.with_columns(_code(), **debts)
