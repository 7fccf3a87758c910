"""Compustat's quarterly and annual fundamentals, its daily prices and its names."""

from functools import partial

import polars as pl

from brinkline.config.source import Source
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.matching import has_all, match_columns
from brinkline.readers.grid import Grid
from brinkline.readers.layouts.crsp import as_whole_ids
from brinkline.readers.layouts.crsp_units import from_vendor_unit
from brinkline.schema.columns import Column, Table

MILLION = 1e6
GVKEY_DIGITS = 6

# The same period comes again in other formats: as a financial firm, restated in summary, or pro forma.
STANDARD_FORMAT = {"indfmt": "INDL", "datafmt": "STD", "consol": "C", "popsrc": "D"}
FORMATS = tuple(Column(name, "VARCHAR", "A code for the row's format.") for name in STANDARD_FORMAT)
CALENDAR_QUARTER = Column("datacqtr", "VARCHAR", "Blank on the extra row of a change of fiscal year.")

ANNUAL = {
    "short_term_debt": ("dlc",),
    "long_term_debt": ("dltt",),
    "total_liabilities": ("lt",),
    "total_assets": ("at",),
    "net_income": ("ni",),
    "shares": ("csho",),
    "cash": ("che",),
    "current_liabilities": ("lct",),
}
QUARTERLY = {name: (f"{item}q",) for name, (item,) in ANNUAL.items()}
# Book equity with minority interests, then without. Compustat Global has income only in two parts.
EQUITY = ({"book_equity": ("teq", "teqq")}, {"book_equity": ("seq", "seqq")})
INCOME_PARTS = (
    Column("ordinary", "DOUBLE", "Income before extraordinary items.", minor=True),
    Column("extraordinary", "DOUBLE", "Extraordinary items.", minor=True),
)
PRICE_STATUS = Column("prcstd", "VARCHAR", "5 where there was no trade, and the last price is repeated.")
FIRM_IDS = ("gvkey", "permno", "lpermno", "tic")
COMMON = {
    "period_end": ("datadate",),
    "filed": ("rdq",),
    "currency": ("curcdq", "curcd"),
    **{column.name: (column.name,) for column in (*FORMATS, CALENDAR_QUARTER)},
}
FACTORS = tuple(Column(name, "DOUBLE", "A factor on the price.") for name in ("ajexdi", "trfd", "qunit"))
ISSUE_TYPE = Column("tpci", "VARCHAR", "0 for common shares.")
DAILY = {
    "firm_id": ("gvkey",),
    "security_id": ("iid",),
    "date": ("datadate",),
    "close": ("prccd",),
    "shares": ("cshoc",),
    "currency": ("curcdd",),
    **{column.name: (column.name,) for column in (*FACTORS, ISSUE_TYPE, PRICE_STATUS)},
}
COMPANY = {"firm_id": ("gvkey",), "name": ("conm",), "sic": ("sic",)}


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    header = grid.header
    if table.name == "prices" and has_all(header, "gvkey", "datadate", "prccd"):
        found = match_columns(header, table, source.columns, DAILY)
        return Layout(
            "Compustat daily securities",
            declare(found, table, *FACTORS, ISSUE_TYPE, PRICE_STATUS),
            _finish_prices,
        )
    if table.name == "fundamentals" and any(has_all(header, name, "datadate") for name in FIRM_IDS):
        for frequency, items in (("quarterly", QUARTERLY), ("annual", ANNUAL)):
            if any(has_all(header, *item) for item in items.values()):
                ids = ({"firm_id": (name,)} for name in FIRM_IDS)
                suffix = "q" * (items is QUARTERLY)
                parts = {
                    "shares": ("cshoi", "cshoiq"),
                    "ordinary": (f"ib{suffix}",),
                    "extraordinary": (f"xi{suffix}",),
                }
                found = match_columns(header, table, source.columns, *ids, COMMON, items, parts, *EQUITY)
                fields = declare(found, table, *FORMATS, CALENDAR_QUARTER, *INCOME_PARTS)
                finish = partial(
                    _finish_sheets,
                    source=source,
                    quarterly=items is QUARTERLY,
                    by_gvkey=has_all(header, "gvkey"),
                )
                return Layout(f"Compustat {frequency}", fields, finish, whole=True)
    if table.name == "firms" and (has_all(header, "gvkey", "conm") or has_all(header, "gvkey", "sic")):
        found = match_columns(header, table, source.columns, COMPANY)
        return Layout("Compustat companies", declare(found, table), _finish_companies, whole=True)
    return None


def pad_gvkeys(rows: pl.DataFrame) -> pl.DataFrame:
    """Puts back the leading zeros that a spreadsheet drops, and removes the `.0` that pandas adds."""
    digits = pl.col("firm_id").str.extract(r"^([0-9]+)(?:\.0+)?$")
    return rows.with_columns(firm_id=pl.coalesce(digits.str.zfill(GVKEY_DIGITS), "firm_id"))


def _finish_sheets(
    rows: pl.DataFrame, notify: Notify, *, source: Source, quarterly: bool, by_gvkey: bool
) -> pl.DataFrame:
    rows = _in_standard_format(rows, notify)
    rows = _one_row_a_period(pad_gvkeys(rows) if by_gvkey else as_whole_ids(rows), notify)
    if "net_income" not in rows.columns and "ordinary" in rows.columns:
        extraordinary = pl.col("extraordinary").fill_null(0) if "extraordinary" in rows.columns else 0
        rows = rows.with_columns(net_income=pl.col("ordinary") + extraordinary)
    rows = from_vendor_unit(rows, (*ANNUAL, "total_debt", "book_equity"), MILLION, source)
    if "net_income" in rows.columns and "net_income" not in source.columns:
        rows = rows.with_columns(income_months=pl.lit(3 if quarterly else 12, pl.Int32))
    # Many firms itemise their debt only once a year.
    return rows.with_columns(blank_debt=pl.lit("carry")) if quarterly else rows


def _in_standard_format(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    if "datafmt" in rows.columns and (rows["datafmt"] == "HIST_STD").any():
        return _in_global_format(rows)
    for name, code in STANDARD_FORMAT.items():
        if name in rows.columns:
            kept = rows.filter(pl.col(name).str.to_uppercase().fill_null(code) == code)
            if kept.height < rows.height:
                notify(f"rows whose {name} is not {code} are left out: {rows.height - kept.height:,}.")
            rows = kept
    return rows


def _in_global_format(rows: pl.DataFrame) -> pl.DataFrame:
    """Compustat Global gives a bank in the format FS alone, and some firms only unconsolidated."""
    rows = rows.filter(datafmt="HIST_STD")
    for name, code in (("indfmt", "INDL"), ("consol", "C")):
        if name in rows.columns:
            is_usual = pl.col(name).eq_missing(code)
            rows = rows.filter(is_usual | ~is_usual.any().over("firm_id", "period_end"))
    return (
        rows.with_columns(is_financial=pl.when(pl.col("indfmt") == "FS").then(True))
        if "indfmt" in rows
        else rows
    )


def _finish_prices(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    def factor(name: str) -> pl.Expr:
        return pl.col(name).replace(0, None) if name in rows.columns else pl.lit(1.0)

    if "prcstd" in rows.columns:
        rows = rows.filter(~pl.col("prcstd").str.contains(r"^5(\.0*)?(e0)?$").fill_null(False))
    if "tpci" in rows.columns:
        rows = rows.filter(pl.col("tpci").is_in(["0", "F"]).fill_null(True))
    rows = pad_gvkeys(rows).with_columns(close=pl.col("close") / factor("qunit").fill_null(1))
    if "ajexdi" in rows.columns:
        rows = rows.with_columns(adj_close=pl.col("close") / factor("ajexdi") * factor("trfd").fill_null(1))
    if "security_id" in rows.columns and rows.select("firm_id", "date").is_duplicated().any():
        notify('a firm\'s issues are summed. If that counts shares twice, set where = { iid = "01" }.')
    return rows


def _one_row_a_period(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    """Prefers a row with an `rdq`, then one with a calendar quarter, then more figures, then the later line.

    Rows announced on different days all stay, or a later one would change what was known before it.
    """
    period = ["firm_id", "period_end"]
    dates = [name for name in ("filed", "available_at") if name in rows.columns]
    figures = [pl.col(name).is_not_null() for name in ANNUAL if name in rows.columns]
    merits = [pl.col(name).is_not_null() for name in ("datacqtr",) if name in rows.columns]
    kept = rows
    if dates:
        is_dated = pl.coalesce(dates).is_not_null()
        kept = kept.filter(is_dated | ~is_dated.any().over(period))
    ranked = kept.sort(*merits, pl.sum_horizontal(figures), "line")
    kept = ranked.unique([*period, *dates], keep="last").sort("line")
    if kept.height < rows.height:
        notify(
            f"rows that repeat a gvkey and datadate are left out: {rows.height - kept.height:,}. The one "
            "kept has an rdq, then a datacqtr, then the most figures, then the later line."
        )
    return kept


def _finish_companies(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    rows = pad_gvkeys(rows)
    return rows.unique([name for name in rows.columns if name != "line"], keep="last", maintain_order=True)
