"""The [tickers] block: firms whose data each run fetches from free sources."""

import re
from collections import Counter
from datetime import date
from typing import Any, Literal, NamedTuple

from pydantic import ConfigDict, Field, PositiveInt, field_validator

from brinkline.config.secret import Secret
from brinkline.config.source import Source
from brinkline.config.strict import Strict

ENTRY = re.compile(
    r"(?:CIK[: ]?)?(?P<cik>[1-9][0-9]{0,9}|[0-9]{10})"
    r"|(?P<ticker>[A-Z][A-Z0-9]{0,9}(?:-[A-Z]{1,3})?)(?:=(?P<own>[0-9]{1,10}))?"
)
# The SEC's structured filings cover every listed firm well before then.
FIRST_DAY = date(2015, 1, 1)
# A fund on the S&P 500, which both sources of prices have.
INDEX = "SPY"


class Entry(NamedTuple):
    """One of the two may be unknown. The `cik` has ten digits."""

    ticker: str | None
    cik: str | None


def parse_entry(text: str) -> Entry:
    """A share class follows a hyphen, as the SEC and both sources of prices write it."""
    match = ENTRY.fullmatch(re.sub(r"[./]", "-", text.strip().upper()))
    if not match:
        raise ValueError(f"'{text[:40]}' is no ticker or CIK. Write it like BA, BRK-B, 12927 or YELL=716006.")
    cik = match["cik"] or match["own"]
    return Entry(match["ticker"], cik and cik.zfill(10))


class Feed(Source):
    """A source that [tickers] stands for. Its `path` is only its name."""

    @property
    def is_remote(self) -> bool:
        return True


class Tickers(Strict):
    """With a `mirror`, https://HOST/PATH is asked for as MIRROR/HOST/PATH."""

    model_config = ConfigDict(hide_input_in_errors=True)

    firms: list[str] = Field(min_length=1, max_length=10_000)
    prices: Literal["yahoo", "tiingo"]
    contact: Secret
    start: date = FIRST_DAY
    key: Secret = Secret("env:TIINGO_API_KEY")
    # That of Tiingo's free plan.
    requests_per_hour: PositiveInt = 50
    mirror: Secret | None = None

    @property
    def entries(self) -> list[Entry]:
        return list(dict.fromkeys(map(parse_entry, self.firms)))

    @property
    def feeds(self) -> dict[str, Feed]:
        vendor = self.prices.capitalize()
        return {
            "prices": Feed(path=vendor, id_pattern=".+", currency="USD", layout="plain"),
            "fundamentals": Feed(path="SEC companyfacts"),
            "rates": Feed(path="FRED DGS1"),
            "firms": Feed(path="SEC submissions"),
            "links": Feed(path="SEC tickers"),
            "market": Feed(path=f"{vendor} {INDEX}", layout="plain"),
        }

    @field_validator("firms", mode="before")
    @classmethod
    def _require_entries(cls, given: Any) -> Any:
        if not isinstance(given, list):
            raise ValueError('write it like ["BA", "AAL"].')
        tickers = Counter(
            entry.ticker for entry in {parse_entry(str(text)) for text in given} if entry.ticker
        )
        for ticker in (ticker for ticker, times in tickers.items() if times > 1):
            raise ValueError(f"{ticker} is there twice, once with a CIK. Keep one, or give the CIK alone.")
        return [str(text) for text in given]

    @field_validator("contact")
    @classmethod
    def _require_address(cls, contact: Secret) -> Secret:
        text = contact.get_secret_value()
        if not (
            text.startswith("env:")
            or (re.search(r"\S@\S+\.\w", text) and text.isascii() and text.isprintable())
        ):
            raise ValueError("the SEC asks who is calling. Give your e-mail address, in ASCII.")
        return contact
