"""Printed statements: fiscal years, estimates, and one statement under another."""

import re
from datetime import date

import pytest

from brinkline.errors import InputError
from brinkline.ingestion.discovery import discover_sources
from brinkline.readers import identify

TERMINAL = """Quartel Ltd (QRTL IN) - Highlights,,,,,
In Millions of INR,,{},{},Current/LTM,FY 2024 Est
12 Months Ending,,03/31/2022,03/31/2023,06/30/2023,03/31/2024
Market Capitalization,HISTORICAL_MARKET_CAP,500,600,700,
- Cash & Equivalents,CASH_AND_MARKETABLE_SECURITIES,5,6,6,7
+ Total Debt,SHORT_AND_LONG_TERM_DEBT,100,200,200,300
"""
STACKED = """Report Date,2021-03-31,2022-03-31,2023-03-31
Net profit,1,2,3
,,,
Report Date,2022-09-30,2022-12-31,2023-03-31
Net profit,7,8,9
,,,
Report Date,2021-03-31,2022-03-31,2023-03-31
Borrowings,10,20,30
"""


@pytest.mark.parametrize("periods", [("FY 2022", "FY 2023"), ("Q4 2022", "Q4 2023")])
def test_periods_end_when_the_row_of_dates_says_and_estimates_are_left_out(read, periods):
    text, ends = TERMINAL.format(*periods), [date(2022, 3, 31), date(2023, 3, 31)]
    sheets = read(text, "fundamentals").rows
    assert sheets.select("period_end", "total_debt", "cash").rows() == [
        (ends[0], 1e8, 5e6),
        (ends[1], 2e8, 6e6),
    ]
    assert read(text).rows.select("date", "market_cap").rows() == [(ends[0], 5e8), (ends[1], 6e8)]


def test_a_statement_with_a_market_value_keeps_its_lag(tmp_path):
    (tmp_path / "QRTL.csv").write_text(TERMINAL.format("FY 2022", "FY 2023"))
    found = {source.found.table: source.found.options for source in discover_sources(tmp_path)}
    assert found == {"prices": {}, "fundamentals": {}}


@pytest.mark.parametrize("form", [r"\1-\2-\3", r"\3.\2.\1"])
def test_each_statement_has_its_own_dates(read, form):
    found = read(re.sub(r"(\d{4})-(\d\d)-(\d\d)", form, STACKED), "fundamentals")
    assert found.rows.select("period_end", "net_income", "total_debt").rows() == [
        (date(2020 + nth, 3, 31), nth, 10 * nth) for nth in (1, 2, 3)
    ]
    assert "under different dates" in " ".join(found.notices)
    text = "Income,2022-12-31,2023-12-31\nSales,1,2\n\nBalance,2023-12-31,2022-12-31\nTotal debt,30,20\n"
    assert dict(read(text, "fundamentals").rows.select("period_end", "total_debt").rows()) == {
        date(2023, 12, 31): 30,
        date(2022, 12, 31): 20,
    }


def test_a_row_of_filing_dates_is_no_header(read):
    text = "Item,2022,2023\nFiling date,2023-02-10,2024-02-12\nTotal debt,20,30\n"
    assert read(text, "fundamentals").rows["period_end"].to_list() == [date(2022, 12, 31), date(2023, 12, 31)]


def test_small_amounts_beside_a_line_with_a_unit_are_a_question(read):
    assert read(f"{STACKED}Common stock class B,3,3,3\n", "fundamentals").rows.height == 3
    text = f"{STACKED}Adjusted Equity Shares in Cr,3,3,3\n"
    with pytest.raises(InputError, match="set scale = 10000000 if"):
        read(text, "fundamentals")
    assert read(text, "fundamentals", scale=1e7).rows["total_debt"][0] == 1e8


def test_a_chinese_statement(read):
    text = (
        ",2023年三季报,2023年中报,2022年年报\n短期借款(亿元),1,,\n一年内到期的非流动负债(亿元),2,3,\n"
        "流动负债:,,,\n流动负债合计(亿元),7,8,9\n"
        "长期借款(亿元),10,20,30\n应付债券(亿元),5,,5\n公告日期,2023-10-31,2023-08-30,2023-03-26\n"
    )
    rows = read(text, "fundamentals").rows
    assert rows["current_liabilities"].to_list() == [7e8, 8e8, 9e8]
    assert rows.select("period_end", "filed", "short_term_debt", "long_term_debt").rows() == [
        (date(2023, 9, 30), date(2023, 10, 31), 3e8, 15e8),
        (date(2023, 6, 30), date(2023, 8, 30), 3e8, 20e8),
        (date(2022, 12, 31), date(2023, 3, 26), None, 35e8),
    ]


def test_a_heading_may_be_called_as_its_total(read):
    text = "Item,2022-12-31,2023-12-31\nTotal Liabilities,,\nST Debt,1,2\nTotal Liabilities,5,6\n"
    assert read(text, "fundamentals").rows["total_liabilities"].to_list() == [5, 6]
    with pytest.raises(InputError, match="could be any of"):
        read(text.replace(",,", ",7,8"), "fundamentals")


def test_a_schedule_of_loans_is_not_taken_for_firms(tmp_path):
    def offered(first):
        (tmp_path / "Debt.csv").write_text(f"{first},2022-12-31,2023-12-31\nAlpha,1,2\nBeta,3,4\n")
        return [(found.table, found.certain) for found in identify(tmp_path / "Debt.csv")]

    assert offered("Facility") == [("prices", False)]
    assert offered("Company") == [("fundamentals", True)]


def test_a_column_of_units_applies_to_each_line(read):
    text = (
        "科目,2022,2023,单位\n短期借款,1,2,万元\n一年内到期的非流动负债,3,4,万元\n"
        "负债合计,5,6,亿元\n总股本,7,8,股\n"
    )
    rows = read(text, "fundamentals").rows
    assert rows.select("short_term_debt", "total_liabilities", "shares").row(1) == (6e4, 6e8, 8)
    assert read(text, "fundamentals", columns={"total_debt": "负债合计"}, scale=1).rows["total_debt"][1] == 6
