from datetime import date

import polars as pl
import pytest

from brinkline.errors import InputError

WIDE = "Date,007,NA\n2021-03-01,1,\n2021-03-02,#N/A,4\n"


@pytest.mark.parametrize(
    ("table", "value"),
    [("prices", "market_cap"), ("fundamentals", "total_debt"), ("implied_vols", "implied_vol")],
)
def test_each_filled_cell_is_a_row(read, table, value):
    result = read(WIDE, table, wide=value)
    assert result.rows.rows() == [("007", date(2021, 3, 1), 1, 2), ("NA", date(2021, 3, 2), 4, 3)]
    assert (result.rows.columns[2], result.notices) == (value, [])


def test_the_file_name_can_say_what_the_cells_are(read, tmp_path):
    (tmp_path / "market_cap.csv").write_text(WIDE)
    assert read(tmp_path / "market_cap.csv", scale=10).rows["market_cap"].to_list() == [10, 40]


def test_typed_columns_of_different_types_stack(read, tmp_path):
    pl.DataFrame({"A": [1], "date": [date(2021, 3, 1)], "B": [2.5]}).write_parquet(tmp_path / "x.parquet")
    rows = read(tmp_path / "x.parquet", wide="close").rows
    assert rows.select("firm_id", "close").rows() == [("A", 1), ("B", 2.5)]


def test_headers_pass_through_id_pattern_under_an_unnamed_date(read):
    rows = read(",A US Equity,B US Equity\n1/31/2021,1,2\n", wide="close", id_pattern=r"^\w+").rows
    assert rows.select("firm_id", "date").rows() == [("A", date(2021, 1, 31)), ("B", date(2021, 1, 31))]


@pytest.mark.parametrize(
    ("content", "table", "options", "message"),
    [
        (WIDE, "prices", {}, 'wide = "market_cap" or wide = "close"'),
        (WIDE, "prices", {"wide": "clos"}, "Did you mean 'close'"),
        (WIDE, "rates", {"wide": "rate"}, "a firm, a date and one value"),
        ("Date,A,A\n2021-03-01,1,2\n", "prices", {"wide": "close"}, "'A' has two columns"),
    ],
)
def test_an_unclear_wide_table_is_refused(read, content, table, options, message):
    with pytest.raises(InputError, match=message):
        read(content, table, **options)


def test_a_long_table_in_capitals_is_not_taken_for_a_wide_one(read, tmp_path):
    (tmp_path / "A_prices.csv").write_text("DATE,BID,ASK,LOW,VWAP,CLOSE\n2021-03-01,1,2,3,4,5\n")
    assert read(tmp_path / "A_prices.csv").rows.select("firm_id", "close").rows() == [("A", 5)]
