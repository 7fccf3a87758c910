"""The firm of a file that holds one, from the source's `firm_id` or the file's name."""

import re
from dataclasses import replace
from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Layout, Notify
from brinkline.schema.columns import Table

EXTENSIONS = r"(?i)(\.(csv|tsv|txt|dat|gz|zip|parquet|xlsx|xlsm|xls|dta|sas7bdat|json))+$"
# Letters or an Asian exchange's digits, then perhaps a share class and Yahoo's exchange suffix.
TICKER = r"[A-Z]{1,5}([-.][A-Z])?|([A-Z][A-Z0-9]{0,9}(-[A-Z])?|[0-9]{4,6})\.[A-Z]{1,2}"
STOOQ_NAME = r"([a-z0-9-]+)(?:_(us|uk|de|jp|hk|hu)_[dwmqy]|\.(us|uk|de|jp|hk|hu))"
# Capitals that describe a file, and would otherwise pass for a ticker.
NOT_TICKERS = frozenset(
    re.findall(
        r"\w+",
        "ADJ CDS CLOSE CRSP CSMAR CSV DAILY DATA EOD EU EUR FINAL FIRMS FY GBP INDEX INPUT MCAP NYSE OHLC "
        "OHLCV PANEL PRICE QUOTE RAW SEC STOCK STOOQ UK US USA USD WIKI WRDS YAHOO",
    )
)


def stem_of(path: Path) -> str:
    """The file's name without its extensions, or the mark that a browser gives a second download."""
    return re.sub(r" ?\([0-9]+\)$", "", re.sub(EXTENSIONS, "", path.name))


def words_of(path: Path) -> set[str]:
    return set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", stem_of(path)).lower()))


def ticker_in(path: Path) -> str | None:
    """The one word of the file's name that is written like a ticker."""
    stem = stem_of(path)
    if stooq := re.fullmatch(STOOQ_NAME, stem.removeprefix("stooq_")):
        return f"{stooq[1]}.{stooq[2] or stooq[3]}".upper().removesuffix(".US")
    tickers = set()
    for word in re.split(r"[_\s,+]+", stem):
        parts = [word] if re.fullmatch(TICKER, word) else re.split(r"-(?![A-Z](?:-|$))", word)
        tickers |= {part for part in parts if re.fullmatch(TICKER, part)} - NOT_TICKERS
    return tickers.pop() if len(tickers) == 1 else None


def telling_name(path: Path, member: str) -> Path:
    """The name to judge an archive of one file by: its own, unless only the file's shows a ticker."""
    return Path(member) if member and ticker_in(Path(member)) and not ticker_in(path) else path


def with_optional_firm(table: Table) -> Table:
    """`table` for a layout whose files may leave the firm to `name_firm`."""
    if table.dated_by is None:
        return table
    columns = tuple(replace(c, required=False) if c.name == "firm_id" else c for c in table.columns)
    return replace(table, columns=columns)


def name_firm(layout: Layout, path: Path, source: Source) -> Layout:
    """`layout`, giving every row the firm that the source or the file's name states."""
    if not layout.lacks_firm and source.firm_id is None:
        return layout
    firm = source.firm_id or _firm_from_name(path, source.id_pattern)
    written: set[str] = set()

    def fill(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
        if "firm_id" in rows.columns:
            written.update(rows["firm_id"].drop_nulls().unique())
        if len(written) > 1:
            raise InputError(
                f"`firm_id` names one firm, but the file holds several ({', '.join(sorted(written)[:3])}). "
                "Remove the setting."
            )
        return rows.with_columns(firm_id=pl.lit(firm))

    return layout.then(fill)


def _firm_from_name(path: Path, pattern: str | None) -> str:
    if pattern is None:
        firm = ticker_in(path)
    else:
        match = re.search(pattern, stem_of(path))
        firm = match[min(match.re.groups, 1)] if match else None
    if not firm:
        raise InputError(
            "no column for firm_id, and the file's name does not "
            f"{'match `id_pattern`' if pattern else 'show one ticker, as AAPL.csv does'}. "
            'In the source\'s block, set firm_id = "..." for a file of one firm, '
            'or columns = { firm_id = "..." }.'
        )
    return firm
