"""From a list of tickers to results, against servers on loopback."""

import gzip
import json
import socket
from datetime import UTC, datetime

import polars as pl
import pytest

import brinkline
from brinkline.errors import BrinklineError
from brinkline.ingestion.remote import transfer, web
from brinkline.ingestion.remote.failures import list_failures
from brinkline.ingestion.tickers import turns
from brinkline.ingestion.tickers.refreshing import refresh_tickers
from brinkline.project import Project

from support.free_sources import KEY, SPLIT, free_sources, make_facts, make_quotes
from support.projects import append, command, edit, query
from support.shared import shared_data

pytestmark = pytest.mark.filterwarnings("ignore::brinkline.errors.RunWarning")
CONTACT = "desk@example.com"


@pytest.fixture
def server(monkeypatch):
    def resolve(host, *more, **options):
        assert host in ("127.0.0.1", "localhost", None), f"a test asked for {host}"
        return honest(host, *more, **options)

    honest = socket.getaddrinfo
    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    monkeypatch.setattr(transfer, "sleep", lambda _: None)
    monkeypatch.setattr(
        web, "_last_request", type("Forgetful", (dict,), {"__contains__": lambda *_: False})()
    )
    monkeypatch.setenv("TIINGO_API_KEY", KEY)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with free_sources() as server:
        for cik, ticker in enumerate(("AAA", "BBB", "CCC"), 1):
            server.answer.add(ticker, cik)
        yield server


def init(folder, server, tickers, prices="tiingo"):
    done = command("init", folder, "--tickers", tickers, "--prices", prices, "--contact", CONTACT)
    assert (done.returncode, server.requests) == (0, [])
    assert ("personal use" in done.stdout) == (prices == "yahoo")
    append(folder / "brinkline.toml", f'mirror = "{server.url}"\n')
    return folder


def refresh(folder):
    """The tickers that have prices, and what failed."""
    project = Project(folder)
    with project.store.writing():
        files = refresh_tickers(project.store, project.config.tickers, project.config.feeds, ["prices"])
    return [file.stem for file in files["prices"]], dict(list_failures(project.store))


def test_five_tickers_to_a_report_and_then_nothing_new_and_a_dead_source(server, tmp_path, with_prefect):
    sources = server.answer
    sources.add(
        "SPLT", 4, make_facts(4, lambda day: 4e8 if day > SPLIT else 1e8), make_quotes(4, 80, split=4)
    )
    sources.add("UPC", 5, make_facts(5, cover=False, MinorityInterest=2e9, StockholdersEquity=1e9))
    sources.add("SEG", 6, make_facts(6, LongTermDebtNoncurrent=1e7, DebtCurrent=0, shares=3e7))
    sources.add("ADR", 7, make_facts(7, form="20-F"))
    folder = init(tmp_path / "desk", server, "aaa,SPLT,UPC,SEG,7")
    assert command("run", folder).returncode == 0
    now = query(folder, "FROM dd_edf_latest WHERE model = 'kmv'")
    doubts = dict(now["firm_id", "doubt"].rows())
    assert (doubts["AAA"], doubts["SPLT"]) == (None, None)
    assert all(
        words in doubts[firm] for firm, words in {"UPC": "class", "SEG": "debt", "ADR": "receipt"}.items()
    )
    risk = query(folder, "FROM default_risk_latest")
    assert [risk[name].count() for name in ("name", "pd", "implied_rating", "market_volatility")] == [5] * 4
    assert now.filter(firm_id="SPLT")["equity"].item() == 4e8 * sources.quotes["SPLT"][-1][1]
    assert "Simulated 1" in (folder / "report.html").read_text()
    assert "CIK0000000001.json" in command("explain", "AAA", folder).stdout
    assert command("verify", folder, "--months", 1).returncode == 0
    assert not brinkline.run(folder).published

    sources.broken["tiingo"] = 503, ""
    assert [brinkline.run(folder).published for _ in range(2)] == [False, False]
    assert query(folder, "FROM alerts")["message"].str.head(29).to_list() == ["Tiingo could not be refreshed"]
    kept = [path for path in folder.rglob("*") if path.is_file() and path.name != "brinkline.toml"]
    assert not any(secret.encode() in path.read_bytes() for path in kept for secret in (KEY, CONTACT))
    assert {CONTACT in r.headers["User-Agent"] for r in server.requests if "sec.gov" not in r.path} == {False}


@pytest.mark.parametrize("prices", ["tiingo", "yahoo"])
def test_apples_market_value_is_right_on_both_sides_of_its_split(server, tmp_path, with_prefect, prices):
    """Its real filings, and its real closes from the split on. Earlier ones are simulated up to $499.23."""
    facts = json.loads(gzip.decompress((shared_data("layouts") / "sec_AAPL.json.gz").read_bytes()))
    (chart,) = json.loads((shared_data("replies") / "yahoo_chart_AAPL_split.json").read_text())["chart"][
        "result"
    ]
    quotes, real = make_quotes(1, 499.23, split=4), chart["indicators"]["quote"][0]["close"]
    quotes = [row for row in quotes if row[0] < SPLIT] + [
        (day := datetime.fromtimestamp(stamp, UTC).date(), round(close, 2), 4 if day == SPLIT else 1, 0)
        for stamp, close in zip(chart["timestamp"], real, strict=True)
    ]
    server.answer.add("AAPL", 320193, facts, quotes)
    folder = init(tmp_path / "desk", server, "AAPL", prices)
    brinkline.run(folder, "2020-07")
    rows = query(folder, "FROM dd_edf WHERE model = 'kmv' ORDER BY as_of")
    closes = {day: close for day, close, *_ in quotes}
    shares = [equity / closes[day] for day, equity in rows["price_date", "equity"].rows()]
    # The counts on the covers of its reports of July and October 2020.
    assert shares[1:] == pytest.approx([4 * 4_275_634_000] * 3 + [17_001_802_000], rel=1e-6)
    assert shares[0] == pytest.approx(4_275_634_000, rel=0.02)
    assert rows["doubt"].count() == 0


@pytest.mark.parametrize(
    ("prices", "answer"),
    [
        *(("tiingo", answer) for answer in [(404, ""), (200, ""), (200, "[]"), (200, "date,close\n")]),
        ("tiingo", (200, f"You have run over your 500 symbol look up for this month, {KEY}.")),
        (
            "yahoo",
            (404, {"chart": {"result": None, "error": {"code": "Not Found", "description": "No data"}}}),
        ),
        ("yahoo", (200, "<html>Try later</html>")),
    ],
)
def test_one_bad_ticker_never_fails_the_rest(server, tmp_path, prices, answer):
    server.answer.broken["/BBB"] = answer
    priced, failures = refresh(init(tmp_path, server, "AAA,BBB,CCC,TYPO", prices))
    assert priced == ["AAA", "CCC"]
    assert "BBB" in str(failures) and KEY not in str(failures)
    assert "no such ticker" in failures["TYPO"]


def test_a_limit_stops_the_asking_and_the_next_run_goes_on(server, tmp_path, monkeypatch):
    folder = init(tmp_path, server, "AAA,BBB,CCC")
    append(folder / "brinkline.toml", "requests_per_hour = 2\n")
    priced, failures = refresh(folder)
    assert (priced, [*failures]) == (["AAA"], ["Tiingo"])
    assert refresh(folder)[0] == ["AAA"]
    assert sum("tiingo" in request.path for request in server.requests) == 2
    monkeypatch.setattr(turns, "HOUR", 0.0)
    server.answer.broken["/CCC"] = 429, ""
    assert refresh(folder)[0] == ["AAA", "BBB"]
    assert server.requests[-1].path.count("/CCC/") == 1
    server.answer.broken.clear()
    assert refresh(folder) == (["AAA", "BBB", "CCC"], {})


def test_a_later_split_at_yahoo_changes_no_earlier_row_and_a_short_answer_none_at_all(server, tmp_path):
    quotes = make_quotes(1, 80, split=7)
    server.answer.quotes["AAA"] = [row for row in quotes if row[0] < SPLIT]
    refresh(folder := init(tmp_path, server, "AAA", "yahoo"))
    (copy,) = folder.rglob("AAA.csv")
    before = copy.read_text()
    server.answer.quotes["AAA"] = quotes
    refresh(folder)
    whole = copy.read_text()
    assert whole.startswith(before)
    assert pl.read_csv(copy)["close"].to_list() == pytest.approx([row[1] for row in quotes], rel=1e-6)
    assert pl.read_csv(copy)["ret"].abs().max() < 0.1
    server.answer.quotes["AAA"] = quotes[-5:]
    assert "lacks days" in refresh(folder)[1]["AAA"]
    assert copy.read_text() == whole


def test_a_delisted_firm_keeps_its_filings_and_can_be_named_by_its_cik(server, tmp_path):
    folder = init(tmp_path, server, "AAA,BBB")
    refresh(folder)
    server.answer.listed = {"AAA": 1}
    edit(folder / "brinkline.toml", '"BBB",', '"BBB", "CCC=3", 4,')
    server.answer.facts[4] = make_facts(4)
    priced, failures = refresh(folder)
    assert (priced, [*failures]) == (["AAA", "BBB", "CCC"], ["0000000004"])
    assert len([*folder.rglob("CIK*.json")]) >= 4


def test_no_prices_are_taken_of_a_ticker_that_is_another_firms_or_no_common_share(server, tmp_path):
    server.answer.add("AAA-PB", 1)
    priced, failures = refresh(folder := init(tmp_path, server, "AAA,AAA-PB,BBB=3"))
    assert (priced, sorted(failures)) == (["AAA"], ["AAA-PB", "BBB"])
    server.answer.listed["AAA"] = 2
    server.requests.clear()
    assert "AAA=2" in refresh(folder)[1]["AAA"]
    assert not any("/AAA/" in request.path or "CIK0000000002" in request.path for request in server.requests)


def test_a_spin_off_changes_no_share_count_and_filings_that_are_cut_short_are_not_taken(server, tmp_path):
    server.answer.quotes["AAA"] = make_quotes(1, split=1.324)
    refresh(folder := init(tmp_path, server, "AAA", "yahoo"))
    rows = pl.read_csv(next(folder.rglob("AAA.csv")))
    assert (rows["split_ratio"].max(), rows["ret"].abs().max() < 0.1) == (1, True)
    for concept in server.answer.facts[1]["facts"]["us-gaap"].values():
        concept["units"] = {unit: facts[:2] for unit, facts in concept["units"].items()}
    assert "fewer filings" in refresh(folder)[1]["AAA"]


def test_a_wrong_key_is_said_plainly(server, tmp_path, monkeypatch):
    monkeypatch.setenv("TIINGO_API_KEY", "wrong")
    with pytest.raises(BrinklineError, match=r"(?s)no prices yet.*Tiingo.*403"):
        refresh(init(tmp_path, server, "AAA,BBB"))
    assert sum("tiingo" in request.path for request in server.requests) == 1


@pytest.mark.parametrize(
    "text",
    [
        "ba\nBRK.B\n\n# airlines\nAAL\n",
        "Name;Ticker Symbol;CIK\nBoeing;BA;12927\nBerkshire;BRK.B;\nAmerican;AAL\n",
    ],
)
def test_the_tickers_may_be_in_a_file(tmp_path, text):
    (tmp_path / "names.csv").write_text(text)
    command(
        "init",
        tmp_path / "p",
        "--tickers",
        tmp_path / "names.csv",
        "--prices",
        "tiingo",
        "--contact",
        CONTACT,
    )
    assert [entry.ticker for entry in Project(tmp_path / "p").config.tickers.entries] == [
        "BA",
        "BRK-B",
        "AAL",
    ]
