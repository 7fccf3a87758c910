from datetime import date

SHEETS = """\
Ticker;SimFinId;Currency;Report Date;Publish Date;Restated Date;Shares (Basic);Shares (Diluted);\
Cash, Cash Equivalents & Short Term Investments;Short Term Debt;Long Term Debt;Total Liabilities
AAA;1;USD;2020-12-31;2021-02-01;2022-02-01;10;11;5;;30;70
AAA;1;USD;2021-03-31;2021-05-01;2021-05-01;10;11;5;20;30;70
"""


def test_a_sheet_is_filed_when_published_and_marked_if_restated(read):
    rows = read(SHEETS, "fundamentals").rows
    assert rows.row(0, named=True) == {
        "firm_id": "AAA",
        "period_end": date(2020, 12, 31),
        "short_term_debt": None,
        "long_term_debt": 30,
        "total_liabilities": 70,
        "shares": 10,
        "currency": "USD",
        "filed": date(2021, 2, 1),
        "restated": True,
        "shares_date": date(9999, 12, 31),
        "cash": 5,
        "line": 2,
    }
    assert rows["restated"][1] is False


def test_dating_by_restatement_takes_the_later_date(read):
    rows = read(SHEETS, "fundamentals", dated_by="restated").rows
    assert rows.select("filed", "restated").rows() == [(date(2022, 2, 1), False), (date(2021, 5, 1), False)]


def test_deposits_mark_a_file_of_banks(read):
    result = read(SHEETS.replace("Shares (Diluted)", "Total Deposits"), "fundamentals")
    assert result.layout == "SimFin bank balance sheets"
    assert result.rows["is_financial"].to_list() == [True, True]


INCOMES = """\
Ticker;SimFinId;Currency;Fiscal Period;Report Date;Publish Date;Shares (Basic);Net Income;Net Income (Common)
AAA;1;USD;Q1;2021-03-31;2021-05-01;10;-3;-4
AAA;1;USD;FY;2020-12-31;2021-02-01;10;7;6
"""


def test_an_income_has_the_span_of_its_period_or_of_a_trailing_file(read, tmp_path):
    result = read(INCOMES, "fundamentals")
    assert (result.layout, "shares" in result.rows) == ("SimFin income statements", False)
    assert result.rows.select("net_income", "income_months").rows() == [(-3, 3), (7, 12)]
    (trailing := tmp_path / "us-income-ttm.csv").write_text(INCOMES)
    assert read(trailing, "fundamentals").rows["income_months"].to_list() == [12, 12]


def test_companies_give_a_name_and_a_sector(read):
    rows = read('Ticker;SimFinId;Company Name;IndustryId\nA;1;"A; Inc";104002\nB;2;B;999001\n', "firms").rows
    assert rows.rows() == [("A", "A; Inc", "Financial Services", 2), ("B", "B", None, 3)]
