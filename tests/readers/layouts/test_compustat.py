from datetime import date

import pytest

QUARTERLY = "gvkey,datadate,indfmt,datafmt,consol,popsrc,datacqtr,rdq,curcdq,dlcq,dlttq,ltq,atq,niq,cshoq\n"


def sheet(ltq=7, formats="INDL,STD,C,D", quarter="2020Q1", rdq="20200430", dlcq="1.5"):
    return f"1234,20200331,{formats},{quarter},{rdq},USD,{dlcq},2,{ltq},9,-0.5,3\n"


def test_a_quarter_is_in_millions_and_filed_when_announced(read):
    assert read(QUARTERLY + sheet(), "fundamentals").rows.row(0, named=True) == {
        "firm_id": "001234",
        "period_end": date(2020, 3, 31),
        "short_term_debt": 1.5e6,
        "long_term_debt": 2e6,
        "total_liabilities": 7e6,
        "total_assets": 9e6,
        "net_income": -5e5,
        "shares": 3e6,
        "currency": "USD",
        "filed": date(2020, 4, 30),
        "blank_debt": "carry",
        "income_months": 3,
        "line": 2,
    }


def test_a_years_income_cash_and_current_liabilities(read):
    rows = read("gvkey,datadate,lt,ni,che,lct\n1234,20201231,7,-1,2,3\n", "fundamentals").rows
    assert rows.select("net_income", "income_months", "cash", "current_liabilities").rows() == [
        (-1e6, 12, 2e6, 3e6)
    ]


def test_an_annual_file_carries_no_debt_forward(read):
    result = read("GVKEY,datadate,dlc,dltt,lt,csho\n001234,20201231,,2,7,3\n", "fundamentals")
    assert result.layout == "Compustat annual"
    assert result.rows.rows() == [("001234", date(2020, 12, 31), None, 2e6, 7e6, 3e6, 2)]


def test_a_scale_replaces_the_millions(read):
    rows = read(QUARTERLY + sheet(), "fundamentals", scale=1e6).rows
    assert rows.select("total_liabilities", "shares").rows() == [(7e6, 3e6)]


@pytest.mark.parametrize(
    "worse",
    [
        sheet(8, "FS,STD,C,D"),
        sheet(8, "INDL,SUMM_STD,C,D"),
        sheet(8, "INDL,STD,P,D"),
        sheet(8, "INDL,STD,C,I"),
        sheet(8, rdq=""),
        sheet(8, quarter=""),
        sheet(8, dlcq=""),
    ],
)
def test_the_better_row_of_a_period_is_kept_in_either_order(read, worse):
    for text in (sheet() + worse, worse + sheet()):
        result = read(QUARTERLY + text, "fundamentals")
        assert result.rows["total_liabilities"].to_list() == [7e6]
        assert "left out: 1" in result.notices[0]


def test_of_equal_rows_the_later_line_is_kept(read):
    assert read(QUARTERLY + sheet() + sheet(8), "fundamentals").rows["total_liabilities"].to_list() == [8e6]


def test_a_later_announcement_does_not_erase_the_first(read):
    rows = read(QUARTERLY + sheet() + sheet(8, rdq="20210115"), "fundamentals").rows
    assert rows["total_liabilities"].to_list() == [7e6, 8e6]


def test_a_firm_is_listed_once(read):
    rows = read("gvkey,datadate,conm,sic\n12,20200331,A,6021\n12,20200630,A,6021\n", "firms").rows
    assert rows.drop("line").rows() == [("000012", "A", 6021)]
