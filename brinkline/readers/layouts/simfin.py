"""SimFin's bulk files: balance sheets, income statements, share prices and companies."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.matching import has_all, match_columns
from brinkline.readers.columns.statements import ALL_SPLITS
from brinkline.readers.grid import Grid
from brinkline.readers.layouts.quotes import quote_layout
from brinkline.schema.columns import Column, Table

RESTATED_ON = Column("restated_on", "DATE", "When SimFin last overwrote the figures.")
FISCAL_PERIOD = Column("fiscal_period", "VARCHAR", "The quarter, or FY.")
INDUSTRY = Column("industry", "INTEGER", "SimFin's industry code.")

RESTATED_SHARES = (
    "SimFin restates share counts for splits up to its download. If the prices are not adjusted for the "
    "same splits, market cap is wrong by the split's ratio, which is seen only if it is large."
)

STATEMENT_HEADERS = {
    "firm_id": ("Ticker",),
    "period_end": ("Report Date",),
    "filed": ("Publish Date",),
    "restated_on": ("Restated Date",),
    "currency": ("Currency",),
}
INCOME_HEADERS = {"net_income": ("Net Income",), "fiscal_period": ("Fiscal Period",)}
PERIOD_MONTHS = {"Q1": 3, "Q2": 3, "Q3": 3, "Q4": 3, "H1": 6, "H2": 6, "9M": 9, "FY": 12}
BALANCE_HEADERS = {
    "short_term_debt": ("Short Term Debt",),
    "long_term_debt": ("Long Term Debt",),
    "total_liabilities": ("Total Liabilities",),
    "total_assets": ("Total Assets",),
    "shares": ("Shares (Basic)",),
    "book_equity": ("Total Equity",),
    "cash": ("Cash, Cash Equivalents & Short Term Investments",),
    "current_liabilities": ("Total Current Liabilities",),
}
FINANCIAL_ITEMS = {"bank": "Total Deposits", "insurance": "Insurance Reserves"}
COMPANY_HEADERS = {"firm_id": ("Ticker",), "name": ("Company Name",), "industry": ("IndustryId",)}

# By the first three of an IndustryId's six digits, as in SimFin's industries.csv.
SECTORS = {
    100: "Industrials",
    101: "Technology",
    102: "Consumer Defensive",
    103: "Consumer Cyclical",
    104: "Financial Services",
    105: "Utilities",
    106: "Healthcare",
    107: "Energy",
    108: "Business Services",
    109: "Real Estate",
    110: "Basic Materials",
    111: "Other",
}


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    header = grid.header
    if table.name == "fundamentals" and has_all(header, "SimFinId", "Report Date", "Publish Date"):
        if has_all(header, "Net Income", "Fiscal Period") and not has_all(header, "Total Liabilities"):
            return _recognise_incomes(grid, table, source)
        if not (source.columns or has_all(header, "Total Liabilities")):
            return None
        found = match_columns(header, table, source.columns, STATEMENT_HEADERS, BALANCE_HEADERS)
        kind = next((f"{kind} " for kind, item in FINANCIAL_ITEMS.items() if has_all(header, item)), "")
        return Layout(
            f"SimFin {kind}balance sheets",
            declare(found, table, RESTATED_ON),
            partial(_finish_sheets, financial=bool(kind), by_restated=source.dated_by == "restated"),
            has_restated_dates="restated_on" in found and "filed" in found,
            notices=(RESTATED_SHARES,) if "shares" in found else (),
        )
    if table.name == "prices" and has_all(header, "SimFinId", "Date", "Close"):
        return replace(quote_layout("SimFin prices", header, table, source, {}), adjusted=True)
    if table.name == "firms" and has_all(header, "SimFinId", "Company Name", "IndustryId"):
        found = match_columns(header, table, source.columns, COMPANY_HEADERS)
        return Layout("SimFin companies", declare(found, table, INDUSTRY), _finish_companies)
    return None


def _recognise_incomes(grid: Grid, table: Table, source: Source) -> Layout:
    """The variant `ttm` names its rows by quarter too, so only the file's name shows that they are years."""
    found = match_columns(grid.header, table, source.columns, STATEMENT_HEADERS, INCOME_HEADERS)
    is_trailing = "ttm" in re.findall("[a-z]+", Path(grid.name).name.lower())
    of_period = pl.col("fiscal_period").replace_strict(PERIOD_MONTHS, default=None, return_dtype=pl.Int32)
    months = source.income_months or (12 if is_trailing else None)

    def finish(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
        dated = _finish_sheets(rows, notify, financial=False, by_restated=source.dated_by == "restated")
        # The flag `restated_by_vendor` is about the balance sheet, with whose row this one merges.
        spanned = dated.with_columns(income_months=pl.lit(months, pl.Int32) if months else of_period)
        return spanned.drop("restated", strict=False)

    fields = declare(found, table, RESTATED_ON, FISCAL_PERIOD)
    return Layout("SimFin income statements", fields, finish, has_restated_dates="restated_on" in found)


def _finish_sheets(rows: pl.DataFrame, notify: Notify, *, financial: bool, by_restated: bool) -> pl.DataFrame:
    if {"filed", "restated_on"} <= set(rows.columns):
        filed, restated_on = pl.col("filed"), pl.col("restated_on")
        if by_restated:
            rows = rows.with_columns(filed=pl.max_horizontal(filed, restated_on), restated=False)
        else:
            rows = rows.with_columns(restated=(restated_on > filed).fill_null(False))
    if "shares" in rows.columns:
        rows = rows.with_columns(shares_date=pl.lit(ALL_SPLITS))
    return rows.with_columns(is_financial=True) if financial else rows


def _finish_companies(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    if "sector" in rows.columns or "industry" not in rows.columns:
        return rows
    sector = (pl.col("industry") // 1000).replace_strict(SECTORS, default=None, return_dtype=pl.String)
    return rows.with_columns(sector=sector)
