"""Files that would give a wrong number if they were taken at face value."""

import json
from datetime import date

import polars as pl
import pytest

import brinkline
from brinkline.errors import InputError
from brinkline.readers import identify

from support.cases import copy_case
from support.made_up import estimate_row, make_prices
from support.rows import has_row


@pytest.mark.parametrize(
    ("name", "table", "options", "row", "expected"),
    [
        ("files/03-low-rates-percent/daily-treasury-rates.csv", "rates", {}, 0, {"rate": 0.0018}),
        (
            "files/03b-boe.csv",
            "rates",
            {},
            0,
            {"rate": 0.000611, "date": date(2021, 3, 3), "currency": "GBP"},
        ),
        ("files/04-bhavcopy.csv", "prices", {}, 1, {"close": 412.2}),
        ("files/04b-bhavcopy-date1.csv", "prices", {}, -1, {"close": 89.45}),
        (
            "files/05b-iex-style.csv",
            "fundamentals",
            {},
            0,
            {"short_term_debt": 5e8, "period_end": date(2020, 9, 30)},
        ),
        ("files/05c-yahoo-names.csv", "fundamentals", {}, 0, {"total_liabilities": 9e8, "shares": 1e7}),
        (
            "files/06-ifrs-double-count.json",
            "fundamentals",
            {},
            0,
            {"short_term_debt": 6e7, "long_term_debt": 3.4e8},
        ),
        (
            "files/13b-bloomberg-builder.xlsx",
            "prices",
            {"wide": "market_cap"},
            1,
            {"market_cap": 605, "close": 12.1},
        ),
        ("files/14-equity-price/prices.csv", "prices", {}, 0, {"close": 40}),
        ("files/22-french-rf-only.xlsx", "rates", {}, 0, {"rate": 0.048, "date": date(2018, 1, 31)}),
        (
            "files/22-french-rf-only.xlsx",
            "rates",
            {"columns": {"date": 1, "rate": "RF"}, "unit": "percent"},
            0,
            {"rate": 0.048},
        ),
        ("vendors/ccm_99999999.csv", "links", {}, 0, {"firm_id": "001001", "valid_to": None}),
        ("vendors/crsp_float_ids.csv", "prices", {}, 0, {"firm_id": "501", "security_id": "10001"}),
        ("vendors/sec_longtermdebt_noncurrent.json", "fundamentals", {}, -1, {"long_term_debt": 1e9}),
        ("vendors/yf_stacked.csv", "prices", {}, 0, {"is_adjusted": True}),
        ("vendors/simfin_prices.csv", "prices", {}, 0, {"is_adjusted": True}),
        ("vendors/pence.csv", "prices", {}, 0, {"close": 2.5, "currency": "GBP"}),
        ("vendors/ZZZ.L.csv", "prices", {"currency": "GBp"}, 0, {"close": 2.5, "currency": "GBP"}),
    ],
)
def test_cases(read, tmp_path, name, table, options, row, expected):
    found = read(copy_case(name, tmp_path), table, **options)
    assert not found.rejects
    assert has_row(found.rows[row], expected)


def test_an_extract_that_ends_before_the_delisting_has_no_default(read, tmp_path):
    extract = copy_case("vendors/ciz_extract_ends_before_delisting.csv", tmp_path)
    assert read(extract, "defaults").rows.is_empty()


def test_a_bills_discount_becomes_its_yield(read):
    """31 CFR 356, appendix B: 7.61% for 90 days yields 7.866%, and 7.65% for 364 days 8.237%."""
    assert read("observation_date,DTB3\n1990-01-02,7.61\n", "rates").rows["rate"][0] == pytest.approx(
        0.07866, abs=3e-5
    )
    assert read("observation_date,DTB1YR\n1990-01-02,7.65\n", "rates").rows["rate"][0] == pytest.approx(
        0.08237, abs=3e-5
    )


def test_a_ticker_alone_only_hints_at_pence(read):
    found = read("ticker,date,close\nZZZ.L,2020-01-02,250\n")
    assert found.rows["close"][0] == 250
    assert 'currency = "GBX"' in found.notices[0]


@pytest.mark.parametrize(("code", "major"), [("GBp", "GBP"), ("GBX", "GBP"), ("ZAc", "ZAR"), ("ILA", "ILS")])
@pytest.mark.parametrize("cap", [2_500, 250_000])
def test_pence_are_converted_and_a_cap_follows_its_size(read, code, major, cap):
    rows = read(f"ticker,date,close,shares,market_cap,currency\nZ,2020-01-02,250,1000,{cap},{code}\n").rows
    assert rows.select("close", "market_cap", "currency").row(0) == (2.5, 2_500, major)


def test_a_frame_in_pence():
    prices = make_prices(level=10_000).with_columns(currency=pl.lit("GBp"))
    assert estimate_row(prices)["equity"] == pytest.approx(100)


@pytest.mark.parametrize(
    ("header", "cells", "options", "rate"),
    [
        ("rate", (0.18, 0.19), {}, 0.18),
        ("Yield (%)", (0.18, 0.19), {}, 0.0018),
        ("rf", ("0.18%", "0.19%"), {}, 0.0018),
        ("rf", (0.18, 0.19), {"unit": "percent"}, 0.0018),
        ("rf", (0.18, 0.19), {"unit": "decimal"}, 0.18),
        ("rf", (0.012, 0.013), {}, 0.012),
        ("rf", (0.04, 0.04), {}, 0.04),
        ("rf", (2.5, 2.6), {}, 0.025),
        ("rf", (0.18, 0.19), {}, None),
        ("Interest rate", (-0.55, -0.6), {}, None),
        ("my series", (0.06, 0.07), {"columns": {"rate": 2}}, None),
    ],
)
def test_the_unit_of_a_low_rate_is_never_guessed(read, header, cells, options, rate):
    text = f"Day,{header}\n2021-03-01,{cells[0]}\n2021-03-02,{cells[1]}\n"
    if rate is None:
        with pytest.raises(InputError, match='unit = "percent" or unit = "decimal"'):
            read(text, "rates", **options)
    else:
        assert read(text, "rates", **options).rows["rate"][0] == pytest.approx(rate)


def test_an_unread_debt_column_is_named(read, tmp_path):
    text = "ticker,period_end,long_term_debt,Bank overdrafts and loans,Debt to Equity\nA,2020-12-31,5,3,0.4\n"
    (notice,) = read(text, "fundamentals").notices
    assert "'Bank overdrafts and loans'" in notice
    assert "Equity" not in notice
    assert identify(tmp_path / "input.csv")[0].cautions == (notice,)


def test_advice_tells_a_price_from_a_value(read):
    with pytest.raises(
        InputError, match=r"market_cap \(the market value of all.* close \(the closing price of one"
    ):
        read("ticker,date,p\nA,2020-01-02,5\n")
    found = read("ticker,date,equity_price\nA,2020-01-02,5\n", columns={"market_cap": "equity_price"})
    assert "give it as close" in found.notices[0]


@pytest.mark.parametrize(
    ("facts", "debts"),
    [
        ({"LongTermDebt": 1000, "LongTermDebtCurrent": 200}, (200, 800)),
        ({"LongTermDebt": 100, "LongTermDebtCurrent": 200}, (200, 100)),
        (
            {"LongTermDebt": 1000, "DebtCurrent": 200, "DebtLongtermAndShorttermCombinedAmount": 1200},
            (200, 1000),
        ),
        (
            {"LongTermDebtNoncurrent": 1000, "DebtCurrent": 200, "DebtInstrumentCarryingAmount": 30},
            (200, 1000),
        ),
        ({"NotesPayable": 900, "SecuredDebt": 400, "UnsecuredDebt": 500}, (None, 900)),
        ({"SeniorNotes": 700, "LineOfCredit": 100, "SecuredDebt": 400}, (None, 1200)),
        ({"LoansPayableCurrent": 70, "LongTermLoansPayable": 100}, (70, 100)),
    ],
)
def test_debt_concepts_agree_with_the_filings_totals(read, facts, debts):
    entry = {"end": "2020-12-31", "filed": "2021-02-01", "form": "10-K"}
    stated = {
        name: {"units": {"USD": [entry | {"val": value}]}}
        for name, value in (facts | {"Liabilities": 2000}).items()
    }
    rows = read(json.dumps({"cik": 1, "facts": {"us-gaap": stated}}), "fundamentals").rows
    assert rows.select("short_term_debt", "long_term_debt").row(0) == debts


def test_solve_warns_of_percent_and_of_a_daily_volatility():
    with pytest.warns(brinkline.DataWarning, match="looks like a percentage") as caught:
        brinkline.solve([400], [35], [300], 3)
    assert [str(warning.message).split()[0] for warning in caught] == ["equity_vol", "rate"]
    with pytest.warns(brinkline.DataWarning, match="daily volatility.*0.349"):
        brinkline.solve(400, 0.022, 300, 0.03)
