"""Tables with a line item and its value in each row."""

from datetime import date

import pytest

from brinkline.errors import InputError
from brinkline.ingestion.discovery import discover_sources
from brinkline.readers import identify

LONG = """symbol,date,label,concept,basis,value
QRTL,2023-12-31,Sales,a,group,99
QRTL,2023-12-31,Short-term debt,b,group,1
BRVN,2023-12-31,Long term debt,c,group,4
QRTL,2023-12-31,Long-Term Debt,c,group,2
BRVN,2023-12-31,Short-term debt,b,group,
QRTL,2023-12-31,Long-Term Debt,c,group,2
"""
DEBTS = ("firm_id", "short_term_debt", "long_term_debt", "line")


def test_items_become_columns_whatever_their_order_and_spelling(read, tmp_path):
    found = read(LONG, "fundamentals")
    assert found.rows.select(DEBTS).rows() == [("QRTL", 1, 2, 3), ("BRVN", None, 4, 4)]
    assert [(own.table, own.certain) for own in identify(tmp_path / "input.csv")] == [("fundamentals", True)]


def test_two_values_of_an_item_are_a_question_that_a_filter_settles(read):
    text = f"{LONG}QRTL,2023-12-31,Long-Term Debt,c,parent,7\n"
    with pytest.raises(InputError, match="long_term_debt could be any of"):
        read(text, "fundamentals")
    assert read(text, "fundamentals", where={"basis": "parent"}).rows.select(DEBTS).rows() == [
        ("QRTL", None, 7, 8)
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Year,Quarter,Metric,Value (EUR m)\n2023,2,Total Liability,5\n2023,2,Total Assets,9\n",
        "Date,Item,Unit,Amount\n2023-06-30,Total debt,EUR,3\n2023-06-30,Liabilities,EUR thousands,5000\n",
    ],
)
def test_the_unit_is_that_of_the_header_or_the_row(read, text):
    rows = read(text, "fundamentals").rows
    assert rows.select("period_end", "total_liabilities").rows() == [(date(2023, 6, 30), 5e6)]


def test_columns_may_name_an_item_or_the_value_itself(read):
    assert read(LONG, "fundamentals", columns={"total_debt": "Sales"}).rows["total_debt"][0] == 99
    found = read(LONG, "fundamentals", columns={"total_debt": "value"}, where={"label": "Sales"})
    assert (found.layout, found.rows["total_debt"].item()) == ("plain", 99)


def test_prices_by_field(read):
    text = "RIC,Date,Field,Value\nA,2023-03-01,PX_LAST,5\nA,2023-03-01,CUR_MKT_CAP,50\nA,2023-03-02,PX_LAST,6"
    assert read(text).rows.select("market_cap", "close").rows() == [(50, 5), (None, 6)]


def test_an_undated_statement_asks_for_its_date(read):
    text = "Item,Value\nSales,9\nTotal debt,5\nTotal liabilities,7\n"
    with pytest.raises(InputError, match="date = 2024-12-31"):
        read(text, "fundamentals")
    rows = read(text, "fundamentals", date="2023-12-31").rows
    assert rows.select("period_end", "total_debt", "total_liabilities").rows() == [(date(2023, 12, 31), 5, 7)]


def test_a_statement_with_a_market_value_keeps_its_lag(tmp_path):
    (tmp_path / "QRTL.csv").write_text("Year,Item,Value\n2023,Market cap,9\n2023,Total debt,5\n")
    found = {source.found.table: source.found.options for source in discover_sources(tmp_path)}
    assert found == {"prices": {}, "fundamentals": {}}
