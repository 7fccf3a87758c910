import random
from datetime import date, timedelta

import pytest

from brinkline.errors import InputError

HISTORY = "Date,Open,High,Low,Close,Volume,Dividends,Stock Splits\n"


def made_up_history(seed):
    """Days of a quoted price, and of Yahoo's figures for it, adjusted event by event."""
    rng = random.Random(seed)
    days = []
    for n in range(60):
        ratio = rng.choice([2, 3, 0.1]) if n and rng.random() < 0.08 else 0
        quoted = (days[-1]["quoted"] if days else 50) * rng.uniform(0.95, 1.05) / (ratio or 1)
        dividend = quoted * 0.02 if n and rng.random() < 0.15 else 0
        for earlier in days:
            for key in ("close", "adjusted", "dividend"):
                earlier[key] /= ratio or 1
        for earlier in days:
            earlier["adjusted"] *= 1 - dividend / days[-1]["close"]
        prices = dict.fromkeys(("quoted", "close", "adjusted"), quoted)
        days.append({"date": date(2021, 1, 1) + timedelta(n), "ratio": ratio, "dividend": dividend} | prices)
    return days


@pytest.mark.parametrize("seed", range(3))
def test_splits_and_dividends_are_undone_in_any_order_and_with_repeated_rows(read, seed):
    days = made_up_history(seed) * 2
    random.Random(seed).shuffle(days)
    lines = ("{date} 00:00:00-05:00,1,1,1,{adjusted},1,{dividend},{ratio}\n".format(**day) for day in days)
    rows = read(HISTORY + "".join(lines), firm_id="A").rows
    assert rows["close"].to_list() == pytest.approx([day["quoted"] for day in days], rel=1e-12)
    assert rows["adj_close"].to_list() == [day["adjusted"] for day in days]
    assert rows["split_ratio"].to_list() == [day["ratio"] or 1 for day in days]
    assert "is_adjusted" not in rows.columns


def test_beside_adj_close_only_splits_are_undone(read):
    days = made_up_history(1)
    lines = ("{date},{close},{adjusted},{dividend},{ratio}\n".format(**day) for day in days)
    result = read("Date,Close,Adj Close,Dividends,Stock Splits\n" + "".join(lines), firm_id="A")
    assert result.rows["close"].to_list() == pytest.approx([day["quoted"] for day in days], rel=1e-12)
    assert result.notices == []


def test_a_history_that_ends_before_its_download_gets_a_notice(read):
    result = read("Date,Close,Adj Close,Dividends,Stock Splits\n2021-03-01,10,9,0,0\n", firm_id="A")
    assert "adjusted for events after their last row" in result.notices[0]


def test_a_rejected_row_of_a_history_gets_a_notice(read):
    rows = "2021-03-01,1,1,1,5,1,0,0\n2021-03-02,1,1,1,x,1,0,2\n2021-03-03,1,1,1,5,1,0,0\n"
    assert "all earlier prices are wrong" in read(HISTORY + rows, firm_id="A").notices[0]


def test_adjusted_overrides_what_the_layout_says(read):
    history = HISTORY + "2021-03-01,1,1,1,10,1,0,0\n2021-03-02,1,1,1,5,1,0,2\n"
    assert read(history, firm_id="A", adjusted=False).rows["close"].to_list() == [10, 5]
    yahoo = "Date,Open,High,Low,Close,Adj Close,Volume\n2021-03-01,1,1,1,10,9,1\n"
    assert read(yahoo, firm_id="A").rows["is_adjusted"].item()
    assert "is_adjusted" not in read(yahoo, firm_id="A", adjusted=False).rows.columns
    assert read("firm_id,date,close\nA,2021-03-01,1\n", adjusted=True).rows["is_adjusted"].item()


@pytest.mark.parametrize(
    "header",
    [
        "Price,Close,Stock Splits,Close,Stock Splits\nTicker,NA,NA,B,B\nDate,,,,\n",
        "Ticker,NA,NA,B,B\nPrice,Close,Stock Splits,Close,Stock Splits\nDate,,,,\n",
        ",Close,Stock Splits,Close,Stock Splits\n,NA,NA,B,B\nDate,,,,\n",
        "Price,Close,Stock Splits,Close,Stock Splits\nTicker,NA,NA,B,B\n",
    ],
)
def test_each_ticker_under_several_header_rows_has_its_own_splits(read, header):
    result = read(header + "2021-03-01,5,0,,\n2021-03-02,6,0,7,0\n2021-03-03,6,2,8,0\n")
    expected = [("NA", 10), ("NA", 12), ("B", 7), ("NA", 6), ("B", 8)]
    assert (result.rows.select("firm_id", "close").rows(), result.rejects) == (expected, {})
    assert result.rows["line"][0] == header.count("\n") + 1


def test_intraday_prices_are_refused(read):
    with pytest.raises(InputError, match="several prices a day"):
        read("Price,Close\nTicker,A\nDatetime,\n2021-03-01 09:30:00,1\n")
