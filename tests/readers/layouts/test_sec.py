import json
import zipfile
from datetime import date

import pytest

from brinkline.errors import InputError
from brinkline.readers.layouts.sec import documents as sec

END, FIRST, LATER = "2020-12-31", "2021-02-01", "2021-05-01"


def facts(filed=FIRST, end=END, unit="USD", start=None, **values):
    entry = {"end": end, "filed": filed} | ({"start": start} if start else {})
    return [(concept, unit, entry | {"val": value}) for concept, value in values.items()]


def company(*groups, cik=42, taxonomy="us-gaap"):
    tree = {}
    for concept, unit, entry in (fact for group in groups for fact in group):
        concepts = tree.setdefault("dei" if concept.startswith("Entity") else taxonomy, {})
        concepts.setdefault(concept, {"units": {}})["units"].setdefault(unit, []).append(entry)
    return json.dumps({"cik": cik, "entityName": "Made Up", "facts": tree})


@pytest.fixture
def sheets(read):
    return lambda *groups, **options: read(company(*groups, **options), "fundamentals").rows


@pytest.mark.parametrize(
    ("stated", "short", "long"),
    [
        ({"DebtCurrent": 9, "CommercialPaper": 2, "LongTermDebtNoncurrent": 20, "LongTermDebt": 27}, 9, 20),
        (
            {"ShortTermBorrowings": 5, "CommercialPaper": 2, "LongTermDebtCurrent": 7, "LongTermDebt": 27},
            12,
            20,
        ),
        ({"LongTermDebtCurrent": 7, "LongTermDebtAndCapitalLeaseObligationsCurrent": 8}, 7, None),
        ({"DebtCurrent": 9, "CommercialPaper": 2, "LongTermDebt": 27}, 9, 20),
        ({"ConvertibleDebtNoncurrent": 4, "LongTermLineOfCredit": 1}, None, 5),
        ({}, None, None),
    ],
)
def test_each_debt_is_counted_once(sheets, stated, short, long):
    assert sheets(facts(Assets=99, **stated)).select("short_term_debt", "long_term_debt").rows() == [
        (short, long)
    ]


def test_liabilities_are_what_all_equity_leaves(sheets):
    rows = sheets(facts(LiabilitiesAndStockholdersEquity=100, StockholdersEquity=30, MinorityInterest=5))
    assert rows.select("firm_id", "total_liabilities", "total_assets").rows() == [("0000000042", 65, 100)]


def test_a_later_filing_changes_only_what_it_states(sheets):
    first = facts(Liabilities=50, CommercialPaper=2, LongTermDebtCurrent=7, LongTermDebtNoncurrent=20)
    rows = sheets(first, facts(LATER, CommercialPaper=3), facts("2022-02-01", StockholdersEquity=1))
    assert rows.select("filed", "short_term_debt", "long_term_debt", "total_liabilities").rows() == [
        (date(2021, 2, 1), 9, 20, 50),
        (date(2021, 5, 1), 10, 20, 50),
    ]


def test_a_loan_stated_between_periods_is_no_balance_sheet(sheets):
    assert sheets(facts(Assets=9), facts(end="2021-01-15", LongTermDebt=5)).height == 1


def test_a_count_is_dated_by_its_cover_or_else_its_filing(sheets):
    sheet = facts(Assets=9) + facts(unit="shares", CommonStockSharesOutstanding=10)
    cover = facts(end="2021-01-20", unit="shares", EntityCommonStockSharesOutstanding=11)
    after_split = facts(LATER, unit="shares", CommonStockSharesOutstanding=70)
    assert sheets(sheet, after_split).select("shares", "shares_date").rows() == [(10, date(2021, 2, 1))]
    assert sheets(sheet, cover, after_split).select("shares", "shares_date").rows() == [
        (11, date(2021, 1, 20))
    ]


def test_a_fourth_quarters_income_is_the_year_less_nine_months(sheets):
    nine_months = facts("2020-11-01", "2020-09-30", start="2020-01-01", NetIncomeLoss=30)
    rows = sheets(
        facts("2020-11-01", "2020-09-30", Assets=9),
        nine_months,
        facts(Assets=9),
        facts(start="2020-01-01", NetIncomeLoss=42),
    )
    assert rows["net_income"][-1] == 12


def test_deposits_mark_a_bank_unless_liabilities_are_classified(sheets):
    assert sheets(facts(Liabilities=90, Deposits=70))["is_financial"].to_list() == [True]
    assert sheets(facts(Liabilities=90, Deposits=70, LiabilitiesCurrent=80))["is_financial"].to_list() == [
        None
    ]


def test_a_foreign_filer_keeps_its_own_currency(sheets):
    own = facts(unit="ZAR", Liabilities=500, ShorttermBorrowings=10, Borrowings=100)
    rows = sheets(own, facts(Liabilities=33), taxonomy="ifrs-full")
    assert rows.select("currency", "total_liabilities", "short_term_debt", "long_term_debt").rows() == [
        ("ZAR", 500, 10, 90)
    ]


def test_the_bulk_archive_is_read_firm_by_firm(read, tmp_path, monkeypatch):
    monkeypatch.setattr(sec, "BATCH_ROWS", 1)
    path = tmp_path / "companyfacts.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("CIK0000000001.json", "{}")
        archive.writestr("CIK0000000002.json", company(facts(Assets=2), cik=2))
        archive.writestr("CIK0000000003.json", company(facts(Assets=3), cik=None))
    assert sec.identify(path) == [("fundamentals", "SEC companyfacts"), ("firms", "SEC companyfacts")]
    result = read(path, "fundamentals")
    assert result.rows.select("firm_id", "total_assets", "line").rows() == [
        ("0000000002", 2, 1),
        ("0000000003", 3, 2),
    ]
    assert "CIK0000000001.json" in result.notices[0]
    assert read(path, "firms").rows["name"].to_list() == ["Made Up"] * 2
    with pytest.raises(InputError, match="several firms"):
        read(path, "fundamentals", firm_id="A")


@pytest.mark.parametrize(
    "listing",
    [
        {
            "0": {"cik_str": 42, "ticker": "NA", "title": "A"},
            "1": {"cik_str": 42, "ticker": "B", "title": "A"},
        },
        {
            "fields": ["cik", "name", "ticker", "exchange"],
            "data": [[42, "A", "NA", "NYSE"], [42, "A", "B", None]],
        },
    ],
)
def test_a_cik_links_to_each_of_its_tickers(read, listing):
    assert read(json.dumps(listing), "links").rows.rows() == [("0000000042", "NA", 1), ("0000000042", "B", 2)]
    assert read(json.dumps(listing), "firms").rows.rows() == [("NA", "A", 1), ("B", "A", 2)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (company(facts(Assets=1))[:-9], "cut off"),
        ('{"cik": 1, "facts": {"a": ' + "[" * 200_000, "nested"),
        ('{"cik": 1, "facts": {"us-gaap": []}}', "not laid out"),
        (company(facts(end="soon", Assets=1)), "soon"),
        (company(facts(Assets=1)) + " " * 2**20, "over 1 MB"),
    ],
    ids=["cut", "deep", "shape", "date", "large"],
)
def test_bad_json_is_refused_with_its_cause(read, monkeypatch, text, cause):
    monkeypatch.setattr("brinkline.readers.containers.records.MAX_JSON_BYTES", 2**20)
    with pytest.raises(InputError, match=cause):
        read(text, "fundamentals")


def test_other_json_is_not_the_secs(tmp_path):
    (tmp_path / "other.json").write_text('{"cik": "42", "filings": {}}')
    assert sec.identify(tmp_path / "other.json") == []
