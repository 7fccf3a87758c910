"""Files as people have them, read with no mapping."""

import json
from datetime import date

import polars as pl
import pytest
import xlsxwriter

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers import identify
from brinkline.readers.questions import list_questions

from support.cases import copy_case
from support.rows import has_row

YEAR_END = date(2023, 12, 31)
MARCH_2 = date(2023, 3, 2)


@pytest.mark.parametrize(
    ("name", "table", "options", "count", "expected"),
    [
        (
            "files/09-yfinance/QRTL_balance_sheet.csv",
            "fundamentals",
            {},
            3,
            {"firm_id": "QRTL", "short_term_debt": 1e8, "long_term_debt": 2e8},
        ),
        (
            "files/09b-QRTL_quarterly_balance-sheet.csv",
            "fundamentals",
            {},
            2,
            {"short_term_debt": 1e8, "long_term_debt": 2e8},
        ),
        (
            "files/09c-firms-in-rows.xlsx",
            "prices",
            {},
            5,
            {"firm_id": "XX0000000011", "date": date(2021, 12, 31), "market_cap": 420.25},
        ),
        (
            "files/10-alpha-vantage/QRTL_balance_sheet.json",
            "fundamentals",
            {},
            1,
            {"period_end": YEAR_END, "short_term_debt": 1e8, "long_term_debt": 2e8},
        ),
        (
            "files/11-row-names/fundamentals.csv",
            "fundamentals",
            {},
            3,
            {"firm_id": "QRTL", "long_term_debt": 210},
        ),
        ("files/12-long-tickers/KAVERIBANK.csv", "prices", {}, 2, {"firm_id": "KAVERIBANK"}),
        (
            "files/13-bloomberg-wide.xlsx",
            "prices",
            {"wide": "close"},
            8,
            {"firm_id": "BRVN FP Equity", "date": MARCH_2, "close": 12.2},
        ),
        (
            "files/13c-bloomberg-pairs.xlsx",
            "prices",
            {"wide": "market_cap"},
            6,
            {"firm_id": "BRVN FP Equity", "date": MARCH_2, "market_cap": 610},
        ),
        (
            "files/15-undated-sheet.csv",
            "fundamentals",
            {"date": "2023-12-31"},
            2,
            {"period_end": YEAR_END, "shares": 5e7},
        ),
        ("files/16-h15.csv", "rates", {}, 3, {"date": date(2018, 12, 24), "rate": 0.0233}),
        ("files/17-yahoo-page/QRTL.csv", "prices", {}, 3, {"close": 13.9}),
        (
            "files/18-netease/600999.csv",
            "prices",
            {},
            2,
            {"firm_id": "600999", "date": date(2020, 3, 4), "market_cap": 5.25e9},
        ),
        (
            "files/19-monthly/QRTL Historical Data.csv",
            "prices",
            {},
            3,
            {"date": date(2021, 3, 31), "close": 41.2},
        ),
        ("files/20-workbook/kmv.xlsx", "rates", {}, 2, {"rate": 0.02}),
        (
            "files/23-compustat-permno.csv",
            "fundamentals",
            {},
            2,
            {"firm_id": "90001", "short_term_debt": 1e7},
        ),
        ("files/24-common-headers/banklist.csv", "defaults", {}, 1, {"date": date(2012, 2, 3)}),
        ("files/24-common-headers/caps.csv", "prices", {}, 2, {"date": date(2021, 12, 31)}),
        ("files/24-common-headers/eikon.csv", "prices", {}, 2, {"date": MARCH_2, "close": 40.6}),
        (
            "vendors/compustat_global.csv",
            "fundamentals",
            {},
            2,
            {"firm_id": "200002", "total_liabilities": 9e8},
        ),
        ("vendors/compustat_secd.csv", "prices", {}, 2, {"close": 30, "shares": 1e6, "adj_close": 36.0}),
        ("vendors/fred_api.json", "rates", {}, 1, {"date": date(2021, 1, 4), "rate": 0.001}),
    ],
)
def test_cases(read, tmp_path, name, table, options, count, expected):
    found = read(copy_case(name, tmp_path), table, **options)
    assert (found.rows.height, found.rejects) == (count, {})
    assert has_row(found.rows, expected)


def test_a_file_of_several_firms_is_not_named_for_itself(read):
    with pytest.raises(InputError, match="seems to hold several firms"):
        read("Wer,Date,Close\nA,2023-03-01,5\nB,2023-03-01,7\n")


def test_a_row_filter(read):
    text = "ticker,date,close,Board\nA,2023-03-01,5,Main\nB,2023-03-01,x,Growth\nC,2023-03-01,7,AIM\n"
    found = read(text, where={"board": ["main", "AIM"]})
    assert (found.rows["line"].to_list(), found.rejects) == ([2, 4], {})
    with pytest.raises(InputError, match="`where` needs one column 'Segment'"):
        read(text, where={"Segment": "Main"})


@pytest.mark.parametrize(
    "text",
    [
        'USD in millions,FY 2023,FY 2022\nShort-Term Debt,"1,000",900\nLong-Term Debt,"2,000.5",800\n',
        (
            "Ticker,Item,2023-12-31,2022-12-31\nQRTL,Current Debt,1e9,9\n"
            "QRTL,Long Term Debt,2000500000,8\nB,Current Debt,3,4\n"
        ),
        json.dumps({"1703980800000": {"Current Debt": 1e9, "Long Term Debt": 2000500000.0}}),
        json.dumps([{"date": "2023-12-31", "shortTermDebt": 1e9, "longTermDebt": 2000500000}]),
        json.dumps({"date": {"0": "2023-12-31"}, "st_debt": {"0": 1e9}, "lt_debt": {"0": 2000500000}}),
        json.dumps({"columns": ["date", "st_debt", "lt_debt"], "data": [["2023-12-31", 1e9, 2000500000]]}),
        (
            '{"date": "2022-12-31", "st_debt": 1}\n{"date": "2023-12-31", "st_debt": 1e9,'
            ' "lt_debt": 2000500000}\n'
        ),
    ],
)
def test_shapes_of_statements(read, text):
    expected = {"period_end": YEAR_END, "short_term_debt": 1e9, "long_term_debt": 2.0005e9}
    assert has_row(read(text, "fundamentals").rows, expected)


def test_a_time_series_under_its_dates_takes_the_ticker_beside_it(read):
    days = {"2023-03-02": {"1. open": "1", "4. close": "12.2", "5. adjusted close": "11.0"}}
    rows = read(json.dumps({"Meta Data": {"2. Symbol": "BRVN"}, "Time Series (Daily)": days})).rows
    assert rows.drop("line").row(0) == ("BRVN", MARCH_2, 12.2, 11.0)


def test_blocks_with_a_date_column_each(read):
    text = (
        "QRTL.N,,,BRVN.PA,\nDate,Price Close,,Date,Price Close\n"
        "2023-03-01,40.1,,2023-03-02,12.2\n2023-03-02,40.6,,,\n"
    )
    rows = read(text).rows
    assert rows.height == 3
    assert has_row(rows, {"firm_id": "BRVN.PA", "date": MARCH_2, "close": 12.2})


@pytest.mark.parametrize(
    "text",
    [
        (
            "KEY,TIME_PERIOD,OBS_VALUE\nYC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_10Y,2023-03-02,2.7\n"
            "YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_1Y,2023-03-02,0.2\n"
        ),
        (
            '"DATE","TIME PERIOD","Yield curve spot rate,'
            ' 1-year maturity (YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_1Y)"\n"2023-03-02","02 Mar 2023","0.2"\n'
        ),
        "DATE,IUDSOIA\n02 Mar 2023,0.2\n",
        'Date,"6 Mo","2 Yr"\n03/02/2023,0.2,0.9\n',
        "Date Changed,Rate\n2-Mar-23,0.2\n1-Jun-23,1\n",
    ],
)
def test_official_yields(read, text):
    assert has_row(read(text, "rates").rows, {"date": MARCH_2, "rate": 0.002})


def test_event_lines_are_no_bad_rows(read):
    found = read(
        "Date,Open,Close,Volume\n2023-03-01,1,5,9\n2023-03-02,0.05 Dividend\n"
        "2023-03-03,,Holiday,\n2023-03-06,1,6,9\n"
    )
    assert (found.rows["close"].to_list(), found.rejects) == ([5, 6], {})


def test_days_of_no_year_are_not_taken_for_months(read):
    with pytest.raises(InputError, match="not a date"):
        read("Date,Close\nMar 21,5\nMar 22,6\nMar 23,7\n")


def test_a_sheet_for_each_firm(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        for firm in ("QRTL", "BRVN"):
            sheet = book.add_worksheet(firm)
            sheet.write_row(0, 0, ["Date", "Close"])
            sheet.write_row(1, 0, ["2023-03-02", 5])
    assert [found.options for found in identify(tmp_path / "book.xlsx")] == [
        {"sheet": firm, "firm_id": firm} for firm in ("QRTL", "BRVN")
    ]


def test_all_of_a_files_questions_come_at_once(tmp_path):
    (tmp_path / "r.csv").write_text("Day;Yield\n01/02/2021;0.125\n02/03/2021;0.135\n")
    questions = " ".join(list_questions(tmp_path / "r.csv", "rates", Source(path="r.csv")))
    for line in ('date_order = "dmy"', 'unit = "percent"'):
        assert line in questions


@pytest.mark.parametrize(
    "header",
    ["Data;Último;Abertura;Máxima;Mínima;Vol.;Var%", "Datum;Zuletzt;Eröffn.;Hoch;Tief;Vol.;+/- %"],
)
def test_investing_in_other_languages_is_marked_as_adjusted(read, tmp_path, header):
    ours, english = tmp_path / "QRTL4 Dados Históricos.csv", tmp_path / "QRTL4 Historical Data.csv"
    for path, names in ((ours, header), (english, "Date;Price;Open;High;Low;Vol.;Change %")):
        path.write_text(f"{names}\n24.04.2020;15,95;16;17;15;1,5M;-5,90%\n", encoding="utf-8")
    assert read(ours).rows.equals(read(english).rows)
    assert read(ours).rows["firm_id"].item() == "QRTL4"


@pytest.mark.parametrize("form", ["%b-%y", "%m/%d/%y", "%d-%b-%y"])
def test_two_digit_years_that_run_through_1969_began_before_it(read, form):
    days = pl.date_range(date(1953, 1, 1), date(2023, 12, 1), "1mo", eager=True).dt.month_end()
    text = "".join(["Maturity>>>,1 Month,3 Month,1 Year\n", *(f"{day:{form}},,,0.05\n" for day in days)])
    rows = read(text, "rates", unit="decimal").rows
    assert rows["date"].to_list() == days.to_list()


def test_a_curve_of_ones_own_is_not_taken_for_the_treasurys(read):
    rows = read("Date,1 Month,3 Month,1 Year\n2023-03-02,0.04,0.045,0.05\n", "rates").rows
    assert rows.drop("line").row(0) == (MARCH_2, 0.05)


def test_seconds_in_json_count_from_1970(read):
    assert read(json.dumps([{"date": 1677767400, "close": 5}])).rows["date"].item() == MARCH_2


def test_a_wide_table_under_names_is_offered_but_not_taken(tmp_path):
    names = [f"Quartel {letter} SA" for letter in "ABCDEFGHIJ"]
    (tmp_path / "paris.csv").write_text(f"Date,{','.join(names)}\n2023-03-02{',1.5' * 10}\n")
    assert [(found.certain, found.options) for found in identify(tmp_path / "paris.csv")] == [
        (False, {"wide": "close"})
    ]


def test_a_workbook_with_a_sheet_for_each_figure_and_codes_under_the_names(tmp_path, read):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        for name in ("股权价值", "Short-term debt", "Shares"):
            sheet = book.add_worksheet(name)
            for nth, row in enumerate(
                [["日期", "甲", "乙"], ["Date", "600998.SH", "600999.SH"], ["2023-03-02", 5, 6]]
            ):
                sheet.write_row(nth, 0, row)
    assert [(found.table, found.options["wide"]) for found in identify(path) if found.certain] == [
        ("prices", "market_cap"),
        ("fundamentals", "short_term_debt"),
    ]
    found = read(path, "fundamentals")
    assert (found.rows.drop("line").rows(), found.rejects) == ([("甲", MARCH_2, 5), ("乙", MARCH_2, 6)], {})


def test_a_wide_table_of_tickers_needs_no_known_word_for_its_dates(tmp_path):
    tickers = [f"QRT{letter}" for letter in "ABCDEFGHIJ"]
    (tmp_path / "market_cap.csv").write_text(f"Ngày,{','.join(tickers)}\n2023-03-02{',1.5' * 10}\n")
    (found,) = identify(tmp_path / "market_cap.csv")
    assert (found.certain, found.options) == (True, {"wide": "market_cap"})
