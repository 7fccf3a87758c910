from datetime import date

import pytest

from brinkline.errors import InputError

BULK = "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE>,<VOL>,<OPENINT>\n"


def test_quandl_prices_stay_as_quoted(read):
    result = read(
        "ticker,date,close,ex-dividend,split_ratio,adj_close\nA,2021-03-01,10,0,1,5\nA,2021-03-02,5,0,2,5\n"
    )
    assert (result.layout, result.rows["close"].to_list()) == ("Quandl", [10, 5])
    assert "is_adjusted" not in result.rows.columns


def test_nasdaq_puts_the_month_first(read):
    rows = read("Date,Close/Last,Volume\n03/01/2021,$12.50,1\n", firm_id="A").rows
    assert rows.select("date", "close", "is_adjusted").row(0) == (date(2021, 3, 1), 12.5, True)


def test_stooq_bulk_drops_only_the_american_suffix(read):
    rows = read(BULK + "BRK-B.US,D,20210301,000000,1,1,1,2,1,0\n7203.JP,D,20210301,000000,1,1,1,3,1,0\n").rows
    assert rows.select("firm_id", "close", "is_adjusted").rows() == [("BRK-B", 2, True), ("7203.JP", 3, True)]


def test_stooq_intraday_is_refused(read):
    with pytest.raises(InputError, match="several prices a day"):
        read(BULK + "A.US,5,20210301,153500,1,1,1,2,1,0\n")


def test_stooq_in_polish_is_read(read):
    result = read("Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen\n2021-03-01,1,3,1,2,9\n", firm_id="A")
    assert (result.layout, result.rows["close"].item()) == ("Stooq", 2)
