"""Each firm's number, filings, name and industry, from the SEC."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from brinkline import readers
from brinkline.config.secret import reveal
from brinkline.config.tickers import Tickers
from brinkline.ingestion.remote.copies import Check, require_rows
from brinkline.ingestion.remote.failures import FetchError
from brinkline.ingestion.tickers import sites
from brinkline.store.folder import Store

LINKS = {"source_id": pl.String, "firm_id": pl.String}


# Preferred shares, warrants, units and rights: after a hyphen, or as Nasdaq's fifth letter.
NOT_COMMON = re.compile(r"([A-Z]+)-(?:P[A-Z]?|W[A-Z]?|UN?|R[IT]?)|([A-Z]{4})[MNOPRUW]")


class Firm(NamedTuple):
    """`name` is its ticker, or else its CIK. With a `problem`, no prices are asked for."""

    name: str
    cik: str | None
    problem: str | None


class Sec:
    def __init__(self, store: Store, tickers: Tickers, folder: Path) -> None:
        self._store, self._tickers, self._folder = store, tickers, folder
        self._headers = {"user-agent": f"Brinkline {reveal(tickers.contact)}"}
        self._listing, self.links = folder / "company_tickers.json", folder / "links.csv"

    def refresh_listing(self) -> None:
        self._fetch(sites.SEC_TICKERS, self._listing, self._check("links"))

    def find_firms(self) -> list[Firm]:
        """The SEC drops a firm from its list when it is delisted, so the last run's links count too."""
        earlier, listed = list[tuple[str, str]](), list[tuple[str, str]]()
        with suppress(FileNotFoundError, pl.exceptions.PolarsError):
            earlier = pl.read_csv(self.links.read_bytes(), schema=LINKS).rows()
        if self._listing.exists():
            batches = readers.read_file(self._listing, "links", self._tickers.feeds["links"]).batches
            listed = [pair for batch in batches for pair in batch.rows[list(LINKS)].rows()]
        # A firm's common shares come before its other tickers.
        ticker_of = dict(earlier) | dict(reversed(listed))
        was, now = ({ticker: cik for cik, ticker in pairs} for pairs in (earlier, listed))
        firms = {}
        for ticker, cik in self._tickers.entries:
            name = ticker or ticker_of.get(str(cik), str(cik))
            cik = cik or was.get(name) or now.get(name)
            firms[name] = Firm(name, cik, _find_problem(name, cik, now))
        links = sorted((firm.cik, name) for name, firm in firms.items() if firm.cik not in (None, name))
        self._store.write(self.links, pl.DataFrame(links, LINKS, orient="row").write_csv().encode())
        return list(firms.values())

    def locate(self, table: str, cik: str) -> Path:
        return self._folder / table / f"CIK{cik}.{'json' if table == 'fundamentals' else 'csv'}"

    def plan(self, table: str, cik: str) -> Callable[[], None]:
        copy = self.locate(table, cik)
        if table == "fundamentals":
            return partial(
                self._fetch,
                sites.SEC_FACTS.format(cik),
                copy,
                partial(_require_whole, copy, self._check(table)),
            )
        return partial(self._fetch, sites.SEC_SUBMISSIONS.format(cik), copy, partial(_keep_name, cik))

    def _check(self, table: str) -> Check:
        return partial(require_rows, table, self._tickers.feeds[table], [reveal(self._tickers.contact)])

    def _fetch(self, url: str, copy: Path, check: Check) -> None:
        sites.fetch(self._store, self._tickers, url, copy, check, self._headers)


def _find_problem(name: str, cik: str | None, listed: dict[str, str]) -> str | None:
    own_file = f"a [[prices]] file with the firm_id {name}"
    if name == cik:
        return (
            f"the SEC lists no ticker for this CIK. Add the one that it had, as in YELL=716006, or {own_file}"
        )
    if listed.get(name, cik) != cik:
        return (
            f"the SEC now gives this ticker to another CIK, so its prices may be another firm's. To "
            f"follow it, "
            f"write {name}={int(listed[name])}; for the earlier firm, add {own_file}"
        )
    if (match := NOT_COMMON.fullmatch(name)) and (match[1] or (cik and listed.get(match[2]) == cik)):
        return (
            f"this is no common share, and says little of the firm's value. Name {match[1] or match[2]} "
            f"instead"
        )
    return None


def _require_whole(copy: Path, check: Check, draft: Path) -> None:
    """A firm's filings only grow."""
    if copy.exists() and draft.stat().st_size < 0.8 * copy.stat().st_size:
        raise FetchError("the answer has far fewer filings than the last one")
    check(draft)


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
