"""CRSP's stock files, legacy and CIZ, daily and monthly: prices, and bankruptcies as defaults."""

from collections.abc import Sequence
from functools import partial

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Layout, Notify, declare
from brinkline.readers.columns.matching import has_all, match_columns
from brinkline.readers.grid import Grid
from brinkline.readers.layouts.crsp_units import from_vendor_unit, is_scaled, settle_cap_units
from brinkline.schema.columns import Column, Table

PRICE_FACTOR = Column("price_factor", "DOUBLE", "The cumulative factor that adjusts a price for splits.")
PRICE_FLAG = Column("price_flag", "VARCHAR", "What kind of price the row has.")
DELISTING_FLAG = Column("delisting_flag", "VARCHAR", "N unless the row's return is a delisting return.")
DELISTING_CODE = Column("delisting_code", "INTEGER", "Why the security left its exchange, as a number.")
DELISTING_REASON = Column("delisting_reason", "VARCHAR", "Why the security left its exchange, as a word.")
SHARE_TYPE = Column("share_type", "VARCHAR", "AD, or a code in the 30s, for a depositary receipt.")
LAST_DAY = Column("last_day", "DATE", "The security's last day, which may lie after the extract's.")

MISSING_RETURNS = (-44.0, -55.0, -66.0, -77.0, -88.0, -99.0)
# SAS exports write the same codes as letters.
MISSING_LETTERS = tuple(point + letter for letter in "ABCDEPST" for point in ("", "."))
# An amount, a price on another market, or nothing known, after the delisting.
DELISTING_PRICES = ("DA", "DP", "DM")
# Codes in the 100s are securities that still trade.
FIRST_DELISTED_CODE = 200
BANKRUPT_CODE, BANKRUPT_REASON = 574, "BKPY"
THOUSAND = 1e3

IDS = {"firm_id": ("permco",), "security_id": ("permno",), "share_type": ("sharetype", "shrcd")}
LEGACY = {
    "date": ("date",),
    "close": ("prc",),
    "ret": ("ret",),
    "shares": ("shrout",),
    "price_factor": ("cfacpr",),
    "delisting_code": ("dlstcd",),
}
CIZ = {
    prefix: {
        "date": (f"{prefix}caldt",),
        "close": (f"{prefix}prc",),
        "ret": (f"{prefix}ret",),
        "market_cap": (f"{prefix}cap",),
        "shares": ("shrout",),
        "price_factor": (f"{prefix}cumfacpr",),
        "price_flag": (f"{prefix}prcflg",),
        "delisting_flag": (f"{prefix}delflg",),
    }
    for prefix in ("dly", "mth")
}
DELISTINGS = {
    "firm_id": ("permco",),
    "date": ("dlstdt", "delistingdt"),
    "delisting_code": ("dlstcd",),
    "delisting_reason": ("delreasontype",),
    "delisting_flag": ("dlydelflg", "mthdelflg"),
    "last_day": ("securityenddt",),
}

NO_COUNT = "there is no shrout. Market cap will rest on filed share counts, which do not follow splits here."


def recognise(grid: Grid, table: Table, source: Source) -> Layout | None:
    header = grid.header
    if not (has_all(header, "permno") or has_all(header, "permco")):
        return None
    if table.name == "prices":
        return _recognise_prices(header, table, source)
    if table.name == "defaults" and (has_all(header, "dlstcd") or has_all(header, "delreasontype")):
        return _recognise_bankruptcies(header, table, source)
    return None


def _recognise_prices(header: Sequence[str], table: Table, source: Source) -> Layout | None:
    if has_all(header, "dlycaldt"):
        name, headers = "CRSP CIZ daily", CIZ["dly"]
    elif has_all(header, "mthcaldt"):
        name, headers = "CRSP CIZ monthly", CIZ["mth"]
    elif has_all(header, "date", "prc") or (has_all(header, "date", "ret") and not _is_reworked(header)):
        name, headers = "CRSP", LEGACY
    else:
        return None
    if not any(has_all(header, *headers.get(column, ("",))) for column in ("close", "ret", "market_cap")):
        return None
    _require_permco(header, source)
    found = match_columns(header, table, source.columns, IDS, headers, {"price_factor": ("cfacshr",)})
    in_thousands = [
        c for c in ("shares", "market_cap") if c in found and has_all(headers.get(c, ()), found[c])
    ]
    return Layout(
        name,
        declare(found, table, PRICE_FACTOR, PRICE_FLAG, DELISTING_FLAG, DELISTING_CODE, SHARE_TYPE),
        partial(_finish_prices, source=source, in_thousands=in_thousands),
        notices=(NO_COUNT,) if "close" in found and found.keys().isdisjoint({"shares", "market_cap"}) else (),
        blanks={"ret": MISSING_LETTERS},
    )


def _recognise_bankruptcies(header: Sequence[str], table: Table, source: Source) -> Layout:
    by_row = {"date": ("date", "dlycaldt", "mthcaldt"), "firm_id": ("permno",)}
    found = match_columns(header, table, source.columns, DELISTINGS, by_row)
    # A CIZ stock file may repeat the reason on each of a security's rows. Only the last is the delisting.
    repeats = "delisting_reason" in found and not has_all([found["date"]], "delistingdt")
    fields = declare(found, table, DELISTING_CODE, DELISTING_REASON, DELISTING_FLAG, LAST_DAY)
    layout = Layout("CRSP delistings", fields, partial(_keep_bankruptcies, repeats=repeats), whole=repeats)
    if has_all(header, "permco") or "firm_id" in source.columns:
        return layout
    return layout.then(lambda rows, _: rows.with_columns(names_security=True))


def _is_reworked(header: Sequence[str]) -> bool:
    """Whether this is someone's own table that has kept CRSP's numbers."""
    return any(
        has_all(header, name) for name in ("firm_id", "close", "price", "market_cap", "mktcap", "mcap")
    )


def _require_permco(header: Sequence[str], source: Source) -> None:
    """The two kinds of number overlap, so a permno taken for a permco would link to another firm."""
    if not has_all(header, "permco") and "firm_id" not in source.columns:
        raise InputError(
            "this CRSP file has no permco, which names the firm. Add it to the extract. To treat each share "
            'class as a firm, set columns = { firm_id = "permno" } here and '
            'columns = { source_id = "lpermno" } on the link table.'
        )


def _finish_prices(
    rows: pl.DataFrame, notify: Notify, *, source: Source, in_thousands: Sequence[str]
) -> pl.DataFrame:
    present = set(rows.columns)
    # A negative price is a bid-ask midpoint, and zero stands for no figure.
    rows = rows.with_columns(
        *(pl.col(name).abs().replace(0.0, None) for name in present & {"close"}),
        *(pl.col(name).replace(0.0, None) for name in present & {"shares", "market_cap", "price_factor"}),
        *(pl.when(~pl.col(name).is_in(MISSING_RETURNS)).then(name) for name in present & {"ret"}),
        currency=pl.col("currency") if "currency" in present else pl.lit("USD"),
    ).filter(~_follows_delisting(present))
    if {"close", "price_factor"} <= present and "adj_close" not in present:
        rows = rows.with_columns(adj_close=pl.col("close") / pl.col("price_factor"))
    if (
        "close" in present
        and {"shares", "market_cap"} == set(in_thousands)
        and not is_scaled("market_cap", source)
    ):
        rows = settle_cap_units(rows, notify)
    return _mark_receipts(as_whole_ids(from_vendor_unit(rows, in_thousands, THOUSAND, source)))


def as_whole_ids(rows: pl.DataFrame) -> pl.DataFrame:
    """Without the `.0` that pandas gives the numbers of a column with blanks."""
    names = [n for n in rows.columns if n.endswith("_id") and rows[n].str.contains(".", literal=True).any()]
    return rows.with_columns(pl.col(names).str.replace(r"^([0-9]+)\.0+$", "$1"))


def _mark_receipts(rows: pl.DataFrame) -> pl.DataFrame:
    """`shrout` counts only the receipts listed in the US, so the filed share count takes its place."""
    if "share_type" not in rows.columns:
        return rows
    is_receipt = pl.col("share_type").str.contains(r"^(?:AD|3[0-9](?:\.0)?)$").fill_null(False)
    if not rows.select(is_receipt.any()).item():
        return rows
    counts = (pl.when(~is_receipt).then(name) for name in ("shares", "market_cap") if name in rows.columns)
    return rows.with_columns(*counts, is_receipt=pl.when(is_receipt).then(True))


def _follows_delisting(present: set[str]) -> pl.Expr:
    """Rows that tell what holders got after the last trade, which is not a day in the market."""
    signs = [pl.lit(False)]
    if "delisting_flag" in present:
        signs.append(pl.col("delisting_flag").str.to_uppercase() != "N")
    if "price_flag" in present:
        signs.append(pl.col("price_flag").str.to_uppercase().is_in(DELISTING_PRICES))
    if {"delisting_code", "close"} <= present:
        signs.append((pl.col("delisting_code") >= FIRST_DELISTED_CODE) & pl.col("close").is_null())
    return pl.any_horizontal(signs).fill_null(False)


def _keep_bankruptcies(rows: pl.DataFrame, notify: Notify, *, repeats: bool) -> pl.DataFrame:
    rows, file_ends = as_whole_ids(rows), pl.lit(rows["date"].max(), pl.Date)
    if "delisting_reason" in rows.columns:
        rows = rows.filter(pl.col("delisting_reason").str.to_uppercase() == BANKRUPT_REASON)
    else:
        rows = rows.filter(pl.col("delisting_code") == BANKRUPT_CODE)
    if repeats:
        rows = rows.filter(pl.col("date") == pl.col("date").max().over("firm_id"))
        if "last_day" in rows.columns or "delisting_flag" in rows.columns:
            # The extract may end before the firm does.
            day = pl.col("date")
            has_ended = day >= pl.col("last_day") if "last_day" in rows.columns else day < file_ends
            rows = rows.filter(_follows_delisting(set(rows.columns)) | has_ended)
    return rows.unique(["firm_id", "date"], keep="first", maintain_order=True)
