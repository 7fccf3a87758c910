from datetime import date


def test_prices_get_whole_codes_whole_yuan_and_the_currency_of_their_board(read):
    header = "Stkcd,Trddt,Clsprc,Dsmvtll,Dretwd,Markettype\n"
    rows = read(header + "651,2021-03-01,2,3,.01,4\n900901,2021-03-01,2,3,-.01,2\n").rows
    assert rows.select("firm_id", "market_cap", "ret", "currency").rows() == [
        ("000651", 3000, 0.01, "CNY"),
        ("900901", 3000, -0.01, "USD"),
    ]


def test_a_month_is_dated_by_its_last_day(read):
    rows = read("Stkcd,Trdmnt,Msmvttl\n000001,2021-02,5\n").rows
    assert rows.select("date", "market_cap").row(0) == (date(2021, 2, 28), 5000)


def test_only_closing_consolidated_sheets_are_read_and_their_debts_summed(read):
    result = read(
        "Stkcd,Accper,Typrep,A002101000,A002125000,A002201000,A002203000,A002000000\n"
        "证券代码,统计截止日期,报表类型,短期借款,一年内到期的非流动负债,长期借款,应付债券,负债合计\n"
        "没有单位,没有单位,没有单位,元,元,元,元,元\n"
        "000001,2021-01-01,A,9,9,9,9,99\n000001,2021-03-31,A,1,2,4,,20\n"
        "000001,2021-03-31,B,9,9,9,9,99\n000001,2021-06-30,A,,,4,8,30\n",
        "fundamentals",
    )
    columns = ("short_term_debt", "long_term_debt", "total_liabilities", "line")
    assert result.rows.select(columns).rows() == [(3, 4, 20, 5), (None, 12, 30, 7)]
    assert (result.rejects, result.notices) == ({}, [])


def test_an_absent_part_of_the_debt_gets_a_notice(read):
    result = read("Stkcd,Accper,A002101000\n000001,2021-03-31,1\n", "fundamentals")
    assert "lacks its part A002125000" in result.notices[0]


def test_an_income_runs_from_january(read):
    rows = read("Stkcd,Accper,Typrep,B002000000\n1,2020-09-30,A,90\n", "fundamentals").rows
    assert rows.select("firm_id", "net_income", "income_months").rows() == [("000001", 90, 9)]
