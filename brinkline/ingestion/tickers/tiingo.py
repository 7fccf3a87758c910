"""Prices from Tiingo, with the user's own key."""

import re
from functools import partial
from pathlib import Path

import polars as pl

from brinkline.config.secret import reveal
from brinkline.config.tickers import Tickers
from brinkline.errors import InputError
from brinkline.ingestion.remote.failures import FetchError, PassingError, RefusedError
from brinkline.ingestion.tickers import sites
from brinkline.ingestion.tickers.quotes import SCHEMA, write_quotes
from brinkline.store.folder import Store

HEADERS = {"date": "date", "close": "close", "splitFactor": "split_ratio", "divCash": "dividend"}
AT_LIMIT = "its limit of requests is reached, so the rest wait for the next run"
QUOTED_CHARS = 200


class Tiingo:
    def __init__(self, store: Store, tickers: Tickers) -> None:
        self._store, self._tickers = store, tickers
        try:
            self._key = reveal(tickers.key).strip()
        except InputError as error:
            raise InputError(f"Tiingo needs your own key, which is free at tiingo.com, but {error}") from None

    def refresh(self, ticker: str, copy: Path) -> None:
        url, headers = (
            sites.TIINGO.format(ticker, self._tickers.start),
            {"authorization": f"Token {self._key}"},
        )
        try:
            sites.fetch(self._store, self._tickers, url, copy, partial(self._convert, copy), headers)
        except PassingError as error:
            raise (RefusedError(AT_LIMIT) if " 429 " in str(error) else error) from None

    def _convert(self, copy: Path, draft: Path) -> None:
        """Tiingo answers some errors with status 200 and a sentence."""
        content = draft.read_bytes()
        if not content.lstrip().startswith(b"date,"):
            text = " ".join(content[:10_000].decode(errors="replace").replace(self._key, "...").split())
            if re.search(r"(?i)(hourly|daily) request", text):
                raise RefusedError(AT_LIMIT)
            raise FetchError(f"the answer is no table of prices, but {text[:QUOTED_CHARS]!r}")
        try:
            cells = pl.read_csv(content, columns=list(HEADERS), infer_schema=False).rename(HEADERS)
            quotes = cells.with_columns(pl.col("date").str.head(10).str.to_date("%F")).cast(SCHEMA)
        except pl.exceptions.PolarsError:
            raise FetchError("the answer's table of prices cannot be read") from None
        write_quotes(quotes, draft, copy)
