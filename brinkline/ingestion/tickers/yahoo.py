"""Prices from Yahoo, through yfinance."""

import warnings
from datetime import datetime, time
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from brinkline.config.tickers import Tickers
from brinkline.errors import InputError
from brinkline.ingestion.remote.copies import adopt, drafting
from brinkline.ingestion.remote.failures import FetchError, PassingError, RefusedError
from brinkline.ingestion.remote.web import wait_turn
from brinkline.ingestion.tickers import sites
from brinkline.ingestion.tickers.quotes import write_quotes
from brinkline.store.folder import Store

# Yahoo publishes no limit.
REQUESTS_PER_SECOND = 2
# Until then, today's row is not the close.
SETTLED = time(16, 30)
UNKNOWN = "it knows no such ticker, or the firm is delisted"


class Yahoo:
    def __init__(self, store: Store, tickers: Tickers) -> None:
        try:
            import yfinance
        except ImportError:
            raise InputError(
                "Prices from Yahoo need an extra. In a clone, run: pip install '.[yahoo]'"
            ) from None
        self._store, self._tickers, self._yfinance = store, tickers, yfinance
        self._session = _open_mirror(tickers) if tickers.mirror else None
        yfinance.config.debug.hide_exceptions = False
        yfinance.set_tz_cache_location(str(store.cache / "yfinance"))

    def refresh(self, ticker: str, copy: Path) -> None:
        with drafting(self._store, copy) as draft:
            write_quotes(self._download(ticker), draft, copy)
            adopt(self._store, draft, copy, lambda _: None)

    def _download(self, ticker: str) -> pl.DataFrame:
        errors = self._yfinance.exceptions
        wait_turn("yahoo", REQUESTS_PER_SECOND)
        try:
            with warnings.catch_warnings(action="ignore"):
                firm = self._yfinance.Ticker(ticker, session=self._session)
                frame = firm.history(start=str(self._tickers.start), auto_adjust=False, keepna=True)
        except errors.YFRateLimitError:
            raise RefusedError("it has had too many requests, so the rest wait for the next run") from None
        except errors.YFTickerMissingError:
            raise FetchError(UNKNOWN) from None
        # yfinance passes on whatever its HTTP client or its parsing raises.
        except Exception as error:
            if getattr(getattr(error, "response", None), "status_code", None) == 404:
                raise FetchError(UNKNOWN) from None
            raise PassingError(
                f"it cannot be reached, or its answer cannot be read ({type(error).__name__})"
            ) from None
        if frame.empty:
            raise FetchError("the answer has no prices")
        columns = {"close": "Close", "split_ratio": "Stock Splits", "dividend": "Dividends"}
        rows = pl.DataFrame(
            {"date": list(frame.index.date)}
            | {name: frame[own].to_numpy(float) for name, own in columns.items()}
        )
        return _without_spin_offs(_as_quoted(rows.fill_nan(None)))


def _as_quoted(rows: pl.DataFrame) -> pl.DataFrame:
    """Yahoo divides prices and dividends by every later split."""
    now = datetime.now(ZoneInfo("America/New_York"))
    ratio = pl.when(pl.col("split_ratio") > 0).then("split_ratio").otherwise(1.0)
    later = ratio.cum_prod(reverse=True).shift(-1, fill_value=1.0)
    quoted = rows.sort("date").with_columns((pl.col("close", "dividend") * later).round_sig_figs(7))
    return quoted if now.time() >= SETTLED else quoted.filter(pl.col("date") < now.date())


def _without_spin_offs(rows: pl.DataFrame) -> pl.DataFrame:
    """Yahoo lists one as a split by an odd ratio, though no share count changes. It is a dividend in kind."""
    ratio = pl.col("split_ratio")
    is_round = pl.any_horizontal(((ratio * old).round() / old - ratio).abs() < 5e-4 for old in (3, 8, 20))
    is_spin_off = (ratio > 1) & ~is_round
    return rows.with_columns(
        dividend=pl.col("dividend") + pl.when(is_spin_off).then(pl.col("close") * (ratio - 1)).fill_null(0),
        split_ratio=pl.when(is_spin_off).then(1.0).otherwise(ratio),
    )


def _open_mirror(tickers: Tickers) -> Any:
    import requests

    class Mirrored(requests.Session):
        def request(self, method: Any, url: Any, *more: Any, **options: Any) -> Any:
            return super().request(method, sites.redirect(url, tickers), *more, **options)

    return Mirrored()
