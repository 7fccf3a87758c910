"""The addresses of the free sources."""

from pathlib import Path

from brinkline.config.addresses import is_web_url
from brinkline.config.secret import Secret, reveal
from brinkline.config.source import Source
from brinkline.config.tickers import Tickers
from brinkline.errors import InputError
from brinkline.ingestion.remote.copies import Check, download
from brinkline.ingestion.remote.web import Website
from brinkline.store.folder import Store

SEC_TICKERS = "https://www.sec.gov/files/company_tickers.json"
SEC_FACTS = "https://data.sec.gov/api/xbrl/companyfacts/CIK{}.json"
SEC_SUBMISSIONS = "https://data.sec.gov/submissions/CIK{}.json"
FRED = "https://fred.stlouisfed.org/graph/fredgraph.csv?id=DGS1"
TIINGO = "https://api.tiingo.com/tiingo/daily/{}/prices?startDate={}&format=csv"
# No answer of these sources is over a few megabytes.
TIMEOUT_SECONDS, MOST_MEGABYTES = 120, 200


def redirect(url: str, tickers: Tickers) -> str:
    if not tickers.mirror:
        return url
    if not is_web_url(mirror := reveal(tickers.mirror)):
        raise InputError("`mirror` under [tickers] is not a valid http or https URL. Correct it.")
    return f"{mirror.rstrip('/')}/{url.partition('://')[2]}"


def fetch(
    store: Store, tickers: Tickers, url: str, copy: Path, check: Check, headers: dict[str, str] | None = None
) -> None:
    url, secrets = redirect(url, tickers), {name: Secret(value) for name, value in (headers or {}).items()}
    source = Source(path=url, headers=secrets, timeout_seconds=TIMEOUT_SECONDS, max_megabytes=MOST_MEGABYTES)
    download(store, copy, Website(source), url, check)
