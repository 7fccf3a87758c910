"""Which header is taken for which column."""

from datetime import date

import pytest

from brinkline.errors import InputError

from support.rows import has_row

YEAR_END = date(2023, 12, 31)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("Ticker,Date,Debt Short-Term,debtLongTerm,Liabilities Total", 1),
        ("symbol,fiscalDate,ST Debt (m),LT Debt (m),Tot Liab (m)", 1e6),
        ("Company,Year End,short_debt_usd_mn,long_debt_usd_mn,Total liabilities in USD millions", 1e6),
        ("证券代码,报告期,短期借款(万元),长期借款(万元),负债合计(万元)", 1e4),
        (
            (
                "Unternehmen,Stichtag,Kurzfristige Schulden [Mio. €],Langfristige Schulden [Mio. €],"
                "Fremdkapital [Mio. €]"
            ),
            1e6,
        ),
        ("Société,Exercice,Dettes à court terme,Dettes a long terme,Total des dettes", 1),
        ("Empresa,Fecha,Deuda a corto plazo,Deuda a largo plazo,Pasivo Total", 1),
        ("Empresa,Data,Dívida de curto prazo,Dívida de longo prazo,Passivo exigível", 1),
    ],
)
def test_headers_are_matched_by_their_words(read, header, factor):
    rows = read(f"{header}\nQRTL,2023-12-31,1,2,5\n", "fundamentals").rows
    assert rows.drop("line").row(0) == ("QRTL", YEAR_END, factor, 2 * factor, 5 * factor)


def test_a_match_must_suit_its_values(read):
    rows = read(
        "Ticker,Period,Year,Debt,Total Assets,Total Liabilities\nA,Q4,2023,5,9,9\n", "fundamentals"
    ).rows
    assert rows.drop("line").to_dicts() == [
        {"firm_id": "A", "period_end": YEAR_END, "total_debt": 5, "total_assets": 9}
    ]


@pytest.mark.parametrize(("total", "short"), [(17, 7), (15, 5)])
def test_the_current_portion_is_added_if_the_total_has_room(read, total, short):
    header = "Date,Short-Term Debt,Current Portion of Long-Term Debt,Long-Term Debt,Total Debt"
    assert read(f"{header}\n2023-12-31,5,2,10,{total}\n", "fundamentals").rows["short_term_debt"][0] == short


@pytest.mark.parametrize(
    ("header", "named", "parts"),
    [
        ("Short-Term Debt,Current Portion of Long-Term Debt,Long-Term Debt,Total Debt", "long", (7, 10)),
        ("Short-Term Debt,Current Portion of Long-Term Debt,Long-Term Debt,Total Debt", "short", (5, 10)),
        ("shortTermDebt,longTermDebtNoncurrent,longTermDebt,totalDebt", "long", (5, 10)),
        ("短期借款,一年内到期的非流动负债,长期借款,应付债券", "long", (7, 10)),
        ("短期借款,一年内到期的非流动负债,长期借款,应付债券", "short", (5, 27)),
    ],
)
def test_a_part_of_debt_that_is_named_stands_and_the_other_is_still_completed(read, header, named, parts):
    columns = {f"{named}_term_debt": header.split(",")[0 if named == "short" else 2]}
    rows = read(f"Date,{header}\n2023-12-31,5,2,10,17\n", "fundamentals", columns=columns).rows
    assert rows.select("short_term_debt", "long_term_debt").row(0) == parts


def test_two_fair_candidates_and_two_currencies_are_questions(read):
    with pytest.raises(InputError, match="could be any of"):
        read("Ticker,Date,Debt ST,Debt (short term)\nA,2023-12-31,1,2\n", "fundamentals")
    with pytest.raises(InputError, match="different currencies"):
        read("Ticker,Date,Market Cap (USD),Debt (EUR)\nA,2023-12-31,1,2\n")


@pytest.mark.parametrize(
    "label",
    ["SHORT_AND_LONG_TERM_DEBT", "Short & Long Term Debt", "ST + LT debt", "Long-term and short-term debt"],
)
def test_short_and_long_term_debt_is_the_total(read, label):
    rows = read(f"Ticker,Date,{label},Short Long Term Debt\nA,2023-12-31,9,2\n", "fundamentals").rows
    assert has_row(rows, {"total_debt": 9, "short_term_debt": 2})


def test_a_name_may_be_followed_by_its_own_symbol(read):
    text = "Date,Equity,Market cap (E),Accounting_Debt_D,Risk-free rate (r)\n2023-12-31,3,5,9,0.04\n"
    assert read(text).rows["market_cap"].item() == 5
    assert read(text, "fundamentals").rows["total_debt"].item() == 9
    assert read(text, "rates").rows["rate"].item() == 0.04
    with pytest.raises(InputError, match="no column for"):
        read("Date,Debt/E\n2023-12-31,3\n", "fundamentals")


@pytest.mark.parametrize("name", ["Equity", "Valeurs Actions"])
def test_equity_is_a_market_value_only_if_it_moves(read, name):
    def sheet(step):
        days = (f"2023-03-{day:02},{100 + step * day},50\n" for day in range(1, 12))
        return "".join([f"Date,{name},Valeurs dettes\n", *days])

    assert read(sheet(1)).rows["market_cap"][0] == 101
    with pytest.raises(InputError, match="no column for"):
        read(sheet(0))


def test_noncurrent_debt_overrules_a_figure_that_includes_the_current_portion(read):
    text = (
        "date,shortTermDebt,longTermDebt,currentLongTermDebt,longTermDebtNoncurrent\n"
        "2021-12-31,7,60,6,54\n2022-12-31,1,60,6,54\n2023-12-31,1,60,6,None\n"
    )
    rows = read(text, "fundamentals").rows
    assert rows.select("short_term_debt", "long_term_debt").rows() == [(7, 54), (6, 54), (1, 60)]


@pytest.mark.parametrize(
    ("index", "firms"),
    [(("QRTL.VS", "BRV1T.TL"), ["QRTL.VS", "BRV1T.TL"]), (("FY22", "FY23"), ["input"] * 2)],
)
def test_an_unnamed_index_of_tickers_is_the_firm(read, index, firms):
    text = ",Date,Total Liab\n{},2022-12-31,5\n{},2023-12-31,6\n".format(*index)
    assert read(text, "fundamentals").rows["firm_id"].to_list() == firms


def test_a_chinese_name_may_have_a_vendors_code_after_it(read):
    text = "股票代码_Stkcd,日期_Date,收盘价(元)_Clpr,总市值(万元)_Dmc\n600999,2023-12-31,5,7\n"
    assert read(text).rows.drop("line").row(0) == ("600999", YEAR_END, 7e4, 5)
    with pytest.raises(InputError, match="no column for"):
        read("代码,日期,收盘价_lag\n600999,2023-12-31,5\n")


@pytest.mark.parametrize(("total", "expected"), [(100, None), (70, 70)])
def test_a_total_that_adds_up_with_the_equity_is_not_the_liabilities(read, total, expected):
    header = "Date,Equity Capital,Reserves,Borrowings,Other Liabilities,Total Liabilities"
    found = read(f"{header}\n2023-12-31,10,20,30,40,{total}\n", "fundamentals")
    assert found.rows.row(0, named=True).get("total_liabilities") == expected
    assert sum("Total Liabilities" in notice for notice in found.notices) == (expected is None)


@pytest.mark.parametrize(
    ("header", "total"),
    [
        ("Current Liabilities,Non-Current Liabilities,Sales", 5),
        ("流动负债合计(万元),非流动负债合计(万元),营业收入", 5e4),
        ("Current Liabilities,Non-Current Liabilities,Total Liabilities", 9),
        ("Current Liabilities (m),Non-Current Liabilities (bn),Sales", None),
    ],
)
def test_current_and_noncurrent_liabilities_make_a_total_that_is_lacking(read, header, total):
    rows = read(f"Date,{header}\n2023-12-31,2,3,9\n", "fundamentals").rows
    assert rows.row(0, named=True).get("total_liabilities") == total


def test_letters_alone_count_only_beside_the_volatility_of_equity(read):
    text = "Stkcd,Accper,D,E,sigma-E,r\n000999,2023-12-31,3,5,0.4,0.02\n"
    assert read(text).rows.drop("line").row(0) == ("000999", YEAR_END, 5)
    assert read(text, "fundamentals").rows.drop("line").row(0) == ("000999", YEAR_END, 3)
    with pytest.raises(InputError, match="no column for"):
        read(text.replace("sigma-E", "beta"), "fundamentals")
