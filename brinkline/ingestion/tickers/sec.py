"""Each firm's number, filings, name and industry, from the SEC."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import polars as pl

from brinkline import readers
from brinkline.config.secret import reveal
from brinkline.config.tickers import Tickers
from brinkline.ingestion.remote.copies import Check, require_rows
from brinkline.ingestion.remote.failures import FetchError
from brinkline.ingestion.tickers import sites
from brinkline.store.folder import Store

LINKS = {"source_id": pl.String, "firm_id": pl.String}


class Sec:
    def __init__(self, store: Store, tickers: Tickers, folder: Path) -> None:
        self._store, self._tickers, self._folder = store, tickers, folder
        self._headers = {"user-agent": f"Brinkline {reveal(tickers.contact)}"}
        self._listing, self.links = folder / "company_tickers.json", folder / "links.csv"

    def refresh_listing(self) -> None:
        self._fetch(sites.SEC_TICKERS, self._listing, self._check("links"))

    def find_firms(self) -> dict[str, str | None]:
        """Each firm's CIK by its identifier, which is its ticker or else that CIK.

        The SEC drops a firm from its list when it is delisted, so the last run's links count too.
        """
        pairs = []
        with suppress(FileNotFoundError, pl.exceptions.PolarsError):
            pairs += pl.read_csv(self.links.read_bytes(), schema=LINKS).rows()
        ticker_of, cik_of = dict(pairs), {ticker: cik for cik, ticker in pairs}
        if self._listing.exists():
            batches = readers.read_file(self._listing, "links", self._tickers.feeds["links"]).batches
            listed = [pair for batch in batches for pair in batch.rows[list(LINKS)].rows()]
            # A firm's common shares come before its other tickers.
            ticker_of, cik_of = (
                dict(reversed(listed)) | ticker_of,
                cik_of | {ticker: cik for cik, ticker in listed},
            )
        firms = {
            ticker or ticker_of.get(cik, cik): cik or cik_of.get(ticker)
            for ticker, cik in self._tickers.entries
        }
        links = sorted((cik, firm) for firm, cik in firms.items() if cik and cik != firm)
        self._store.write(self.links, pl.DataFrame(links, LINKS, orient="row").write_csv().encode())
        return firms

    def locate(self, table: str, cik: str) -> Path:
        return self._folder / table / f"CIK{cik}.{'json' if table == 'fundamentals' else 'csv'}"

    def plan(self, table: str, cik: str) -> Callable[[], None]:
        is_facts = table == "fundamentals"
        url = (sites.SEC_FACTS if is_facts else sites.SEC_SUBMISSIONS).format(cik)
        return partial(
            self._fetch,
            url,
            self.locate(table, cik),
            self._check(table) if is_facts else partial(_keep_name, cik),
        )

    def _check(self, table: str) -> Check:
        return partial(require_rows, table, self._tickers.feeds[table], [reveal(self._tickers.contact)])

    def _fetch(self, url: str, copy: Path, check: Check) -> None:
        sites.fetch(self._store, self._tickers, url, copy, check, self._headers)


def _keep_name(cik: str, draft: Path) -> None:
    """The rest of the answer lists filings, and would make a new version of every insider's trade."""
    try:
        firm = json.loads(draft.read_bytes())
        row = {
            "firm_id": cik,
            "name": firm["name"],
            "sector": firm.get("sicDescription"),
            "sic": firm.get("sic"),
        }
        pl.DataFrame([row], dict.fromkeys(row, pl.String)).write_csv(draft)
    except (ValueError, KeyError, TypeError, RecursionError, pl.exceptions.PolarsError):
        raise FetchError("the answer is not the SEC's description of a firm") from None
