"""The firm of a file that holds one, from the source's `firm_id` or the file's name."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Layout, Notify
from brinkline.schema.columns import Table

EXTENSIONS = r"(?i)(\.(csv|tsv|txt|dat|gz|zip|parquet|xlsx|xlsm|xlsb|xls|ods|dta|sas7bdat|json))+$"
# Letters or an Asian exchange's digits, then perhaps a share class and Yahoo's exchange suffix.
TICKER = r"[A-Z]{1,5}([-.][A-Z])?|([A-Z][A-Z0-9]{0,9}(-[A-Z])?|[0-9]{4,6})\.[A-Z]{1,2}"
STOOQ_NAME = r"([a-z0-9-]+)(?:_(us|uk|de|jp|hk|hu)_[dwmqy]|\.(us|uk|de|jp|hk|hu))"
DESCRIPTION = (
    r"(?:(?:^|[\s_.-]+|(?<=\w)(?=[A-Z][a-z]))(?i:historical|history|data|stock|share|prices?|quotes|daily|weekly|"
    r"monthly|quarterly|annual|balance|sheets?|fundamentals|financials|income|statements?|debt|market|caps?|"
    r"dados|datos|daten|données|históric[oa]s|historische|historiques?|历史数据))+$"
)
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
    return with_optional(table, "firm_id") if table.dated_by else table


def with_optional(table: Table, name: str | None) -> Table:
    return replace(
        table, columns=tuple(replace(c, required=False) if c.name == name else c for c in table.columns)
    )


def name_in(path: Path) -> str:
    """The file's name without the words at its end that say what it holds. Empty if that leaves none."""
    return re.sub(DESCRIPTION, "", stem_of(path)).strip()


def name_firm(layout: Layout, path: Path, source: Source) -> Layout:
    """`layout`, giving every row the firm that the source or the file's name states."""
    if not layout.lacks_firm and source.firm_id is None:
        ticker = "firm_id" in layout.by_words and ticker_in(path)
        return replace(layout.then(partial(_prefer_ticker, ticker=ticker)), whole=True) if ticker else layout
    if not (source.firm_id or source.id_pattern or ticker_in(path)):
        firm = name_in(path) or stem_of(path)
        notice = f"no column or ticker names the firm, so it is called '{firm}'. To rename it, set `firm_id`."
        return replace(layout.then(partial(fill_one_firm, firm=firm)), notices=(*layout.notices, notice))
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


def _prefer_ticker(rows: pl.DataFrame, notify: Notify, *, ticker: str) -> pl.DataFrame:
    """Over a column such as `Name` that is the same throughout."""
    return rows.with_columns(firm_id=pl.lit(ticker)) if rows["firm_id"].drop_nulls().n_unique() <= 1 else rows


def fill_one_firm(rows: pl.DataFrame, notify: Notify, *, firm: str) -> pl.DataFrame:
    dates = rows.select(pl.selectors.date())
    if rows.height and dates.width and rows.drop("line", strict=False).n_unique() > 1.1 * dates.n_unique():
        raise InputError(
            "no column for firm_id, but dates repeat, so the file seems to hold several firms. "
            'In the source\'s block, set columns = { firm_id = "..." }, or firm_id = "..." if it holds one.'
        )
    return rows.with_columns(firm_id=pl.lit(firm))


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
