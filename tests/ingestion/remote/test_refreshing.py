import json
import logging
import time
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import psycopg
import pytest

import brinkline
from brinkline.config.source import Source
from brinkline.errors import BrinklineError, InputError, RunWarning
from brinkline.ingestion.remote import transfer, web
from brinkline.ingestion.remote.failures import list_failures
from brinkline.ingestion.remote.web import Website
from brinkline.project import Project

from support.loading import ingest_source
from support.postgres import postgres_server
from support.projects import query
from support.web import reply, web_server

HEADER = b"observation_date,DGS1\n"
RATES = HEADER + b"2020-01-02,1.56\n2020-01-03,1.55\n"
MORE = RATES + b"2020-01-06,1.54\n"
SECRET = "hush4711"


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr(transfer, "sleep", (taken := []).append)
    return taken


@pytest.fixture
def server():
    with web_server(lambda request: reply(request, body=RATES, ETag='"one"')) as started:
        yield started


@pytest.fixture(scope="module")
def database():
    with postgres_server() as url:
        yield url


def configure(folder, block, table="rates"):
    others = "".join(f"[[{name}]]\npath = 'x.csv'\n" for name in ("prices", "fundamentals", "rates"))
    (folder / "brinkline.toml").write_text(f"[[{table}]]\n{block}\n{others}")
    return Project(folder)


def ingest(project, table="rates"):
    sources = project.config.sources
    with project.store.writing():
        return ingest_source(project.store, sources, [name for name, _ in sources].index(table))


def at(server, folder, keys=""):
    url = f"{server.url}/rates.csv?id=DGS1&api_key={SECRET}"
    return configure(folder, f"path = '{url}'\nrequests_per_second = 1000\n{keys}")


def drip(start):
    def answer(request):
        request.wfile.write(start)
        for _ in range(600):
            request.wfile.write(b"1")
            time.sleep(0.05)

    return answer


def test_an_unchanged_file_is_not_sent_again_and_a_changed_one_is(server, tmp_path):
    project = at(server, tmp_path)
    first = ingest(project)
    assert first[0].source == f"{server.url}/rates.csv?id=DGS1"
    server.answer = lambda request: reply(request, 304)
    assert ingest(project) == first
    assert server.requests[-1].headers["If-None-Match"] == '"one"'
    assert list_failures(project.store) == []
    (tmp_path / first[0].file).unlink()
    server.answer = lambda request: reply(request, body=MORE)
    assert (tmp_path / ingest(project)[0].file).read_bytes() == MORE
    assert "If-None-Match" not in server.requests[-1].headers


def test_retries_back_off_and_obey_a_capped_retry_after(server, tmp_path, pauses):
    later = format_datetime(datetime.now(UTC) + timedelta(days=1), usegmt=True)
    answers = [(500, {}), (503, {}), (429, {"Retry_After": 17}), (429, {"Retry_After": later}), (200, {})]

    def answer(request):
        status, headers = answers.pop(0)
        reply(request, status, RATES, **headers)

    server.answer = answer
    assert len(ingest(at(server, tmp_path, "retries = 4"))) == 1
    assert pauses == [1, 2, 17, 60]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda r: reply(r, 500), "500"),
        (lambda r: reply(r, 404), "404"),
        (lambda r: reply(r, body=MORE[:40], Content_Length=len(MORE)), "cut off"),
        (lambda r: r.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" + RATES[:-3]), "cut off"),
        (reply, "empty"),
        (lambda r: reply(r, body=HEADER), "no rows"),
        (lambda r: reply(r, body=b"<html>Down for maintenance</html>"), "web page"),
        (lambda r: reply(r, body=f"error,bad key {SECRET}\na,b\n".encode()), "not quoted"),
        (lambda r: reply(r, body=MORE * 100), "max_megabytes"),
        (lambda r: reply(r, 302, Location=r.path), "redirects more"),
        (drip(b"HTTP/1.0 200 OK\r\n\r\n" + MORE), "timeout_seconds|in time"),
        (drip(b"HTTP/1.0 200 OK\r\nSlow: "), "timeout_seconds|in time"),
    ],
)
def test_a_bad_answer_never_replaces_the_good_copy(server, tmp_path, answer, cause):
    project, good = at(server, tmp_path), server.answer
    first = ingest(project)
    server.answer = answer
    limit = "timeout_seconds = 0.5" if "timeout" in cause else ""
    with pytest.warns(RunWarning, match=cause):
        assert ingest(at(server, tmp_path, f"retries = 0\nmax_megabytes = 0.001\n{limit}")) == first
    [(name, recorded)] = list_failures(project.store)
    assert name == first[0].source
    assert SECRET not in recorded
    server.answer = good
    ingest(project)
    assert list_failures(project.store) == []


def test_a_failure_without_a_copy_stops_and_is_forgotten_with_its_source(server, tmp_path):
    server.answer = lambda request: reply(request, 403)
    project = at(server, tmp_path)
    with pytest.raises(BrinklineError, match=r"403 Forbidden\. There is no earlier copy"):
        ingest(project)
    assert len(server.requests) == len(list_failures(project.store)) == 1
    (tmp_path / "x.csv").write_bytes(RATES)
    ingest(configure(tmp_path, "path = 'x.csv'"))
    assert list_failures(project.store) == []


def test_credentials_stay_with_their_server_and_out_of_logs(server, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    with web_server(lambda r: reply(r, 302, Location=f"{server.url}/r?token={SECRET}")) as first:
        url = first.url.replace("//", f"//me:{SECRET}@")
        project = configure(tmp_path, f"path = '{url}/r?key={SECRET}'\nheaders = {{ X-Key = '{SECRET}' }}")
        loads = ingest(project)
    assert {"X-Key", "Authorization"} <= {name.title() for name in first.requests[0].headers}
    assert not {"X-Key", "Authorization"} & {name.title() for name in server.requests[0].headers}
    config = project.config
    assert SECRET not in f"{caplog.text} {loads} {config!r} {config} {config.recorded} {config.model_dump()}"


def test_each_item_is_a_file_that_names_its_firm_and_an_outage_ends_early(server, tmp_path):
    block = f"path = '{server.url}/q?s={{}}'\neach = ['A', 'B', 'C', 'D', 'E']\nretries = 0"
    project = configure(tmp_path, f"{block}\nrequests_per_second = 1000", "prices")
    server.answer = lambda r: reply(r, body=b"Date,Open,High,Low,Close,Volume\n2020-01-02,5,5,5,5,9\n")
    loads = ingest(project, "prices")
    assert [request.path for request in server.requests] == [f"/q?s={item}" for item in "ABCDE"]
    assert [load.file.rpartition("/")[2] for load in loads] == [f"{item}.csv" for item in "ABCDE"]
    server.answer = lambda request: reply(request, 500)
    with pytest.warns(RunWarning, match="and 2 more"):
        assert ingest(project, "prices") == loads
    assert len(server.requests) == 5 + 3


def test_the_sec_needs_a_user_agent_and_limits_the_rate():
    keys = {"path": "https://data.sec.gov/CIK{}.json", "each": ["1"], "requests_per_second": 50}
    with pytest.raises(InputError, match="requires a User-Agent"):
        Website(Source(**keys))
    assert Website(Source(**keys, user_agent="Desk desk@example.com")).rate < 10


@pytest.mark.parametrize(
    "block",
    [
        f"path = 'ftp://me:{SECRET}@127.0.0.1/x'",
        f"path = 'http://me:12/{SECRET}@127.0.0.1/x'",
        f"path = 'http://127.0.0.1/x'\nheaders = '{SECRET}'",
        f"path = 'x.csv'\nuser_agent = '{SECRET}'",
        f"connection = '{SECRET}'",
        "path = 'http://127.0.0.1/{}'\neach = ['../x']",
    ],
)
def test_a_wrong_block_is_refused_without_its_secret(tmp_path, block):
    with pytest.raises(InputError, match="rates block 1") as caught:
        configure(tmp_path, block)
    assert SECRET not in str(caught.value)


def test_wrds_rows_in_any_order_are_the_same_load_and_an_empty_table_keeps_them(database, tmp_path):
    block = f"query = 'SELECT * FROM dsf ORDER BY random();'\nconnection = '{database}'"
    project = configure(tmp_path, block, "prices")
    with psycopg.connect(database, autocommit=True) as admin:
        admin.execute(
            "CREATE TABLE dsf AS SELECT 10001 AS permno, 7 AS permco, "
            "date '2020-01-01' + n AS date, 9.5 + n AS prc, "
            "1000.0 AS shrout, 0.01::float8 AS ret FROM generate_series(1, 30) AS n"
        )
        first = ingest(project, "prices")
        assert len((tmp_path / first[0].file).read_text().splitlines()) == 31
        assert ingest(project, "prices") == first
        admin.execute("CREATE SEQUENCE counter; DELETE FROM dsf")
    with pytest.warns(RunWarning, match="no rows"):
        assert ingest(project, "prices") == first
    with pytest.raises(BrinklineError, match="read-only transaction"):
        ingest(configure(tmp_path, f"query = \"SELECT nextval('counter')\"\nconnection = '{database}'"))


@pytest.mark.parametrize(
    ("sql", "prefix", "cause"),
    [
        ("SELECT * FROM nowhere", "", "does not exist"),
        ("SELECT pg_sleep(30)", "", "timeout_seconds"),
        ("SELECT 1", SECRET, "refused the user or the password"),
        ("SELECT 1", f"%zz{SECRET}", "not a PostgreSQL URL"),
    ],
)
def test_a_failed_query_says_why(database, tmp_path, sql, prefix, cause):
    url = database.replace("analyst:", f"analyst:{prefix}")
    with pytest.raises(BrinklineError, match=cause) as caught:
        ingest(configure(tmp_path, f"query = '{sql}'\nconnection = '{url}'\ntimeout_seconds = 0.5"))
    assert SECRET not in str(caught.value)


def test_a_run_publishes_remote_data_once_and_keeps_no_secret(
    server, database, market, with_prefect, tmp_path, monkeypatch, caplog
):
    caplog.set_level(logging.INFO)
    bodies = {"/prices": market.prices.write_csv(), f"/{SECRET}": market.fundamentals.write_csv()}
    server.answer = lambda request: reply(request, body=bodies[request.path.partition("?")[0]].encode())
    monkeypatch.setenv("SHEETS", f"{server.url}/{SECRET}")
    days = f"generate_series(date '{market.rates['date'].min()}', '{market.rates['date'].max()}', '1 day')"
    (tmp_path / "brinkline.toml").write_text(f"""
        models = ["naive"]
        [[prices]]
        path = "{server.url.replace("//", f"//me:{SECRET}@")}/prices?k={SECRET}"
        headers = {{ X-Key = "{SECRET}" }}
        [[fundamentals]]
        path = "env:SHEETS"
        [[rates]]
        query = "SELECT d::date AS date, 0.03 AS rate FROM {days} AS d"
        connection = "{database}"
    """)
    brinkline.run(tmp_path)
    server.answer = lambda request: reply(request, 404)
    with pytest.warns(RunWarning, match="last good copy"):
        brinkline.run(tmp_path)
    versions = query(tmp_path, "FROM versions")
    assert versions.height == 1
    assert query(tmp_path, "FROM dd_edf WHERE status = 'ok'").height > 100
    written = [p.read_bytes() + bytes(p) for p in tmp_path.rglob("*") if p.is_file() and p.suffix != ".toml"]
    tables = [query(tmp_path, f"FROM {name}").rows() for name in ("versions", "sources", "alerts")]
    written.append(f"{tables} {caplog.text}".encode())
    for secret in (SECRET, psycopg.conninfo.conninfo_to_dict(database)["password"]):
        assert not any(secret.encode() in content for content in written)


def test_company_facts_are_fetched_by_cik_with_the_user_agent_and_in_turn(server, tmp_path, monkeypatch):
    fact = {"end": "2020-12-31", "val": 5, "accn": "1", "form": "10-K", "filed": "2021-02-01"}
    facts = {"us-gaap": {name: {"units": {"USD": [fact]}} for name in ("Assets", "Liabilities")}}

    def answer(request):
        company = {"cik": int(request.path[4:-5]), "entityName": "Simulated", "facts": facts}
        reply(request, body=json.dumps(company).encode())

    server.answer = answer
    monkeypatch.setattr(web, "time", SimpleNamespace(monotonic=lambda: 0.0, sleep=(waits := []).append))
    monkeypatch.setattr(web, "_last_request", {})
    block = f"path = '{server.url}/CIK{{}}.json'\neach = ['01', '02', '03']\nuser_agent = 'Desk'"
    assert len(ingest(configure(tmp_path, block, "fundamentals"), "fundamentals")) == 3
    assert [request.headers["User-Agent"] for request in server.requests] == ["Desk"] * 3
    assert waits == [0.2, 0.2]


def test_an_item_that_does_not_exist_is_left_out_and_a_refusal_ends_the_asking(server, tmp_path):
    server.answer = lambda request: reply(request, 404) if "B" in request.path else reply(request, body=RATES)
    project = configure(tmp_path, f"path = '{server.url}/{{}}.csv'\neach = ['A', 'B', 'C']")
    with pytest.warns(RunWarning, match=r"left out: B\.csv"):
        assert len(ingest(project)) == 2
    assert list_failures(project.store) == []
    server.requests.clear()
    server.answer = lambda request: reply(request, 403)
    with pytest.warns(RunWarning, match="refused another"):
        assert len(ingest(configure(tmp_path, f"path = '{server.url}/{{}}.csv'\neach = ['A', 'C']"))) == 2
    assert len(server.requests) == 1


def test_a_missing_root_certificate_is_not_a_missing_database(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise psycopg.OperationalError('root certificate file "root.crt" does not exist')

    monkeypatch.setattr(psycopg, "connect", refuse)
    with pytest.raises(BrinklineError, match="sslrootcert"):
        ingest(configure(tmp_path, "query = 'SELECT 1'\nconnection = 'postgresql://127.0.0.1/x'"))
