from datetime import date

import pytest

from brinkline.errors import InputError

SHEET = "firm,period_end,total_debt,assets,shares,ccy\nA,2021-03-31,1,2,3,\nB,2021-03-31,1,2,3,EUR\n"


def test_scale_by_column_reaches_only_the_columns_named(read):
    result = read(SHEET, "fundamentals", scale={"total_debt": 1e3, "shares": 1e6, "net_income": 10})
    assert result.rows.row(0)[2:5] == (1e3, 2, 3e6)
    assert result.notices == ["`scale` has no effect on net_income, which the file lacks."]


def test_currency_fills_blanks_and_replaces_what_a_layout_assumes(read):
    assert read(SHEET, "fundamentals", currency="gbp").rows["currency"].to_list() == ["GBP", "EUR"]
    assert read("DATE,DGS1\n2021-03-02,1\n", "rates", currency="HKD").rows["currency"].item() == "HKD"


def test_numbers_choose_among_blank_and_repeated_headers(read):
    rows = read("firm_id,,value,value\nA,2021-03-01,1,2\n", columns={"date": 2, "close": 4}).rows
    assert rows.row(0) == ("A", date(2021, 3, 1), 2, 2)


def test_the_plain_layout_switches_a_vendors_rules_off(read):
    content = "Date,Open,High,Low,Close\n2021-03-01,1,1,1,1\n"
    assert "is_adjusted" not in read(content, firm_id="A", layout="plain").rows.columns


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": {"share": 1}}, "Did you mean 'shares'"),
        ({"columns": {"shares": 7}}, "column 7, but there are 6"),
        ({"layout": "simfim"}, "Did you mean 'simfin'"),
        ({"layout": "SimFin"}, "not that of fundamentals in the layout simfin"),
    ],
)
def test_a_key_that_does_not_fit_the_file_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(SHEET, "fundamentals", **options)


@pytest.mark.parametrize(
    ("table", "header", "columns"),
    [
        ("prices", "ISIN,Price Date,Market Value,PX_LAST", "firm_id date market_cap close"),
        ("fundamentals", "Ticker,ISIN,FY End,Filing Date,Assets,Liabilities", "firm_id period_end filed"),
        ("links", "Old ID,New ID,Start Date,End Date", "source_id firm_id valid_from valid_to"),
        ("market", "Date,Market Return", "date ret"),
        ("defaults", "Symbol,Bankruptcy Date", "firm_id date"),
    ],
)
def test_common_headers_need_no_mapping(read, table, header, columns):
    assert set(columns.split()) <= set(read(header + "\n", table).rows.columns)
