"""Bringing the files of [tickers] up to date. What fails keeps its last good copy."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path

from brinkline.config.tickers import INDEX, Tickers
from brinkline.errors import BrinklineError
from brinkline.ingestion.remote.copies import attempt_all, require_rows, summarise
from brinkline.ingestion.remote.failures import (
    OF_TICKERS,
    FetchError,
    forget_other_failures,
    is_outage,
    record_outcome,
)
from brinkline.ingestion.tickers import sites
from brinkline.ingestion.tickers.sec import Firm, Sec
from brinkline.ingestion.tickers.tiingo import Tiingo
from brinkline.ingestion.tickers.turns import Turns
from brinkline.ingestion.tickers.yahoo import Yahoo
from brinkline.store.files import hash_values
from brinkline.store.folder import Store
from brinkline.support import progress
from brinkline.support.readable import count, name_some

RETRIES = 2
NOT_LISTED = "the SEC lists no such ticker. If the firm is delisted, add its CIK, as in YELL=716006"

# The causes of failure, by the source or the firm that they are about.
Troubles = dict[str, list[str]]


def refresh_tickers(
    store: Store, tickers: Tickers, wanted: Collection[str], needed: Collection[str]
) -> dict[str, list[Path]]:
    """The files of each `wanted` table. It is an error if there is none of one that is `needed`."""
    folder, troubles = store.root / "downloads" / "tickers", defaultdict[str, list[str]](list)
    vendor = (Tiingo if tickers.prices == "tiingo" else Yahoo)(store, tickers)
    firms, files = _refresh_filings(Sec(store, tickers, folder), troubles)
    files["rates"] = [folder / "DGS1.csv"]
    if "rates" in wanted:
        check = partial(require_rows, "rates", tickers.feeds["rates"], [])
        job = partial(sites.fetch, store, tickers, sites.FRED, files["rates"][0], check)
        troubles["FRED"] += map(
            str, attempt_all({"DGS1": job}, RETRIES, "Fetching the rate from FRED").values()
        )
    # By CIK too, since a ticker may pass to another firm.
    quotes = folder / f"{tickers.prices}-{tickers.start}"
    copies = {firm.name: quotes / (firm.cik or "other") / f"{firm.name}.csv" for firm in firms}
    files |= {
        "prices": sorted(copies.values(), key=lambda path: path.name),
        "market": [copies.setdefault(INDEX, quotes / f"{INDEX}.csv")],
    }
    symbols = [INDEX] * ("market" in wanted) + [firm.name for firm in firms if not firm.problem]
    turns = Turns(
        store,
        folder / f"{tickers.prices}.json",
        tickers.requests_per_hour if isinstance(vendor, Tiingo) else None,
    )
    jobs = {
        symbol: partial(turns.take, symbol, partial(vendor.refresh, symbol, copies[symbol]))
        for symbol in turns.order(symbols)
    }
    name = tickers.prices.capitalize()
    _sort_failures(name, attempt_all(jobs, RETRIES, f"Fetching prices from {name}"), len(jobs), troubles)
    held = {table: [path for path in files[table] if path.exists()] for table in wanted}
    _tell(
        store,
        {subject: causes for subject, causes in troubles.items() if causes},
        [t for t in needed if not held[t]],
    )
    return held


def _refresh_filings(sec: Sec, troubles: Troubles) -> tuple[list[Firm], dict[str, list[Path]]]:
    stage = "Fetching filings from the SEC"
    unlisted = attempt_all({"its list of tickers": sec.refresh_listing}, RETRIES, stage)
    troubles["The SEC"] += (f"{item}: {error}" for item, error in unlisted.items())
    firms = sec.find_firms()
    for firm in firms:
        if not unlisted and (firm.problem or not firm.cik):
            troubles[firm.name].append(firm.problem or NOT_LISTED)
    # Two share classes have one CIK.
    by_cik, tables = {firm.cik: firm.name for firm in firms if firm.cik}, ("fundamentals", "firms")
    jobs = {(firm, table): sec.plan(table, cik) for table in tables for cik, firm in by_cik.items()}
    failed = attempt_all(jobs, RETRIES, stage)
    _sort_failures(
        "The SEC", {firm: error for (firm, _), error in reversed(failed.items())}, len(by_cik), troubles
    )
    return firms, {table: [sec.locate(table, cik) for cik in sorted(by_cik)] for table in tables} | {
        "links": [sec.links]
    }


def _sort_failures(source: str, failed: Mapping[str, FetchError], asked: int, troubles: Troubles) -> None:
    """A dead source is one trouble, however many firms it costs. A bad ticker is one of its own."""
    is_dead = len(failed) == asked > 1
    outages = {firm: error for firm, error in failed.items() if is_dead or is_outage(error)}
    if outages:
        causes = dict.fromkeys(
            str(error) for error in outages.values() if not str(error).startswith("not tried")
        )
        named = name_some(sorted(outages), 5)
        troubles[source].append(f"{summarise([*causes])} ({count(len(outages), 'ticker')}: {named})")
    for firm in failed.keys() - outages.keys():
        troubles[firm].append(f"{source}: {failed[firm]}")


def _tell(store: Store, troubles: Troubles, lacking: list[str]) -> None:
    keys = {f"{OF_TICKERS}{hash_values(subject)[:12]}": subject for subject in troubles}
    forget_other_failures(store, lambda key: key in keys or not key.startswith(OF_TICKERS))
    for key, subject in keys.items():
        record_outcome(store, key, subject, "; ".join(troubles[subject]))
    lines = [
        f"{subject} could not be refreshed: {'; '.join(causes)}." for subject, causes in troubles.items()
    ]
    if lacking:
        constant = " For a constant rate, put rate = 0.04 in brinkline.toml." * ("rates" in lacking)
        raise BrinklineError(
            "\n- ".join(
                [
                    f"There are no {' or '.join(lacking)} yet. Check [tickers] in brinkline.toml, or "
                    f"run again later.{constant}",
                    *lines[:10],
                ]
            )
        )
    for line in lines:
        progress.warn(line)
