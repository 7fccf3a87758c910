"""The SEC, FRED, Tiingo and Yahoo on loopback, with simulated firms in the shapes of real replies."""

import json
import re
from contextlib import contextmanager
from datetime import UTC, date, datetime, time, timedelta
from urllib.parse import urlsplit

import numpy as np

from support.made_up import weekdays
from support.web import reply, web_server

KEY = "sesame-1234"
DAYS = weekdays(date(2019, 6, 3), date(2020, 11, 6)).to_list()
SPLIT = date(2020, 8, 31)
QUARTERS = [date(2019, 3, 31), date(2019, 6, 30), date(2019, 9, 30), date(2019, 12, 31)]
QUARTERS += [date(2020, 3, 31), date(2020, 6, 30), date(2020, 9, 30)]
ITEMS = {
    "Assets": 9e9,
    "Liabilities": 6e9,
    "LongTermDebtNoncurrent": 3e9,
    "DebtCurrent": 5e8,
    "StockholdersEquity": 3e9,
}


def make_facts(cik, shares=1e8, cover=True, form="10-Q", **items):
    """`shares` is a number, or a function of the day of the filing."""

    def state(value, unit="USD", at_filing=False):
        filings = [(end, end + timedelta(30)) for end in QUARTERS]
        facts = [
            {
                "end": str(filed if at_filing else end),
                "val": value(filed) if callable(value) else value,
                "form": form,
                "filed": str(filed),
            }
            for end, filed in filings
        ]
        return {"units": {unit: facts}}

    gaap = {name: state(value) for name, value in (ITEMS | items).items()}
    gaap["WeightedAverageNumberOfSharesOutstandingBasic"] = state(shares, "shares")
    dei = {"EntityCommonStockSharesOutstanding": state(shares, "shares", True)} if cover else {}
    return {"cik": cik, "entityName": f"Simulated {cik}", "facts": {"dei": dei, "us-gaap": gaap}}


def make_quotes(seed, level=50.0, split=1):
    """Each day's close as quoted, its split and its dividend. The close before the split is `level`."""
    walk = np.random.default_rng(seed).normal(0, 0.02, len(DAYS)).cumsum()
    closes = level * np.exp(walk - walk[DAYS.index(SPLIT) - 1])
    return [
        (
            day,
            round(close / (split if day >= SPLIT else 1), 2),
            split if day == SPLIT else 1,
            0.2 * (place % 63 == 40),
        )
        for place, (day, close) in enumerate(zip(DAYS, closes.tolist(), strict=True))
    ]


class Sources:
    """`broken` has a status and a body for each pattern of addresses that is to fail."""

    def __init__(self):
        self.facts, self.listed, self.quotes, self.broken = {}, {}, {"SPY": make_quotes(0, 300)}, {}

    def add(self, ticker, cik, facts=None, quotes=None):
        self.listed[ticker], self.facts[cik] = cik, facts or make_facts(cik)
        self.quotes[ticker] = quotes or make_quotes(cik)

    def __call__(self, request):
        failures = (answer for pattern, answer in self.broken.items() if re.search(pattern, request.path))
        status, body = next(failures, None) or self._answer(request)
        reply(
            request, status, (body if isinstance(body, str) else json.dumps(body)).encode(), Set_Cookie="A3=x"
        )

    def _answer(self, request):
        path = urlsplit(request.path).path
        if "sec.gov" in path:
            return (
                self._answer_sec(path) if "@" in request.headers["User-Agent"] else (403, "Undeclared tool")
            )
        if "fred" in path:
            return 200, "observation_date,DGS1\n" + "".join(f"{day},1.50\n" for day in DAYS)
        if ticker := re.search(r"/tiingo/daily/(.+)/prices", path):
            if request.headers["Authorization"] != f"Token {KEY}":
                return 403, {"detail": "Invalid token."}
            return self._answer_tiingo(ticker[1])
        if ticker := re.search(r"/finance/chart/(.+)", path):
            return self._answer_yahoo(ticker[1])
        return (200, "crumb") if "getcrumb" in path else (404, "")

    def _answer_sec(self, path):
        if path.endswith("company_tickers.json"):
            entries = (
                {"cik_str": cik, "ticker": ticker, "title": ticker} for ticker, cik in self.listed.items()
            )
            return 200, dict(enumerate(entries))
        if (cik := int(re.search(r"CIK(\d{10})\.json", path)[1])) not in self.facts:
            return 404, ""
        # Every call finds another filing by an insider.
        recent = {"form": ["4"], "acceptanceDateTime": [str(datetime.now(UTC))]}
        firm = {
            "cik": str(cik),
            "sic": "3721",
            "sicDescription": "Aircraft",
            "name": self.facts[cik]["entityName"],
        }
        return 200, self.facts[cik] if "companyfacts" in path else firm | {"filings": {"recent": recent}}

    def _answer_tiingo(self, ticker):
        if ticker not in self.quotes:
            return 404, {"detail": f"Error: Ticker '{ticker}' not found"}
        header = (
            "date,close,high,low,open,volume,adjClose,adjHigh,adjLow,adjOpen,adjVolume,divCash,splitFactor\n"
        )
        return 200, header + "".join(
            f"{day},{close},{close},{close},{close},9,1,1,1,1,9,{dividend},{split}\n"
            for day, close, split, dividend in self.quotes[ticker]
        )

    def _answer_yahoo(self, ticker):
        if ticker not in self.quotes:
            error = {"code": "Not Found", "description": "No data found, symbol may be delisted"}
            return 404, {"chart": {"result": None, "error": error}}
        stamps, closes, events, later = [], [], {"dividends": {}, "splits": {}}, 1
        for day, close, split, dividend in reversed(self.quotes[ticker]):
            stamps.insert(0, stamp := int(datetime.combine(day, time(14, 30), UTC).timestamp()))
            closes.insert(0, float(np.float32(close / later)))
            if dividend:
                events["dividends"][stamp] = {"amount": dividend / later, "date": stamp}
            if split != 1:
                events["splits"][stamp] = {
                    "date": stamp,
                    "numerator": split,
                    "denominator": 1,
                    "splitRatio": f"{split}:1",
                }
            later *= split
        period = {"timezone": "EST", "start": stamps[-1], "end": stamps[-1] + 23400, "gmtoffset": -18000}
        meta = {
            **{
                "currency": "USD",
                "symbol": ticker,
                "exchangeName": "NMS",
                "instrumentType": "EQUITY",
                "priceHint": 2,
            },
            **{
                "timezone": "EST",
                "exchangeTimezoneName": "America/New_York",
                "regularMarketTime": stamps[-1],
            },
            "currentTradingPeriod": dict.fromkeys(("pre", "regular", "post"), period),
            "validRanges": ["1d", "5d", "1mo", "max"],
        }
        quote = dict.fromkeys(("open", "high", "low", "close"), closes) | {"volume": [9] * len(closes)}
        indicators = {"quote": [quote], "adjclose": [{"adjclose": closes}]}
        result = {"meta": meta, "timestamp": stamps, "events": events, "indicators": indicators}
        return 200, {"chart": {"result": [result], "error": None}}


@contextmanager
def free_sources():
    """Yield the server, whose `answer` is its `Sources`."""
    with web_server(Sources()) as server:
        yield server
