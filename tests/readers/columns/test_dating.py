"""The date of a row, where no header names it or a year is only part of it."""

from datetime import date

import pytest

from brinkline.errors import InputError

DAYS = [date(2023, 3, day) for day in range(1, 5)]


def sheet(header, row):
    return "".join(
        [
            f"{header}\n",
            *(row.format(day=day, nth=nth, serial=nth + 6) + "\n" for nth, day in enumerate(DAYS)),
        ]
    )


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("label,close", "{day:%d %b %Y},5"),
        ("Ticker,Dzień,Close,Volume", "A,{day:%Y%m%d},5,1234567{nth}"),
        ("Ticker,close,listed,begin,end", "A,5,1999-01-04,{day} 10:00,{day} 17:00"),
        ("Date.x,Close,Year,Date.y", "{day},5,2023,NA"),
        ("Year,Dag,Close", "2023,{day:%d-%b-%y},5"),
        ("Year,Dag,Close,Volume", "2023,4498{serial},5,3100{nth}"),
    ],
)
def test_the_one_series_of_days_is_the_date(read, header, row):
    assert read(sheet(header, row)).rows["date"].to_list() == DAYS


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("Ticker,Listed,Price", "F{nth},{day},5", "no column for date"),
        ("Close,Turnover", "5,167776740{nth}000", "no column for date"),
        ("Traded,Settled,Close", "{day},2023-03-1{nth},5", "date could be any of 'Traded', 'Settled'"),
    ],
)
def test_other_dates_are_not(read, header, row, message):
    with pytest.raises(InputError, match=message):
        read(sheet(header, row))


def test_a_year_that_tells_the_rows_apart_stays_the_date(read):
    text = "Year,Approved,Debt\n2021,2021-11-05,1\n2022,2022-11-04,2\n2023,2023-11-03,3\n"
    assert read(text, "fundamentals").rows["period_end"].dt.month().to_list() == [12] * 3


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Year,Quarter", "2023,1", "2023,4"),
        ("Fiscal Year,Period", "2023,Q1", "2023,FY"),
        ("年份,月份,季度", "2023,3,1", "2023,12,4"),
        ("Quarter", "2023Q1", "2023-Q4"),
        ("Period", "Q1 2023", "4T2023"),
    ],
)
def test_a_part_of_a_year_ends_with_its_last_month(read, header, first, second):
    text = f"{header},Debt\n{first},1\n{second},2\n" + f"{first},1\n"
    ends = [date(2023, 3, 31), date(2023, 12, 31), date(2023, 3, 31)]
    assert read(text, "fundamentals").rows["period_end"].to_list() == ends


def test_a_year_that_the_source_names_is_taken_alone(read):
    rows = read("Year,Quarter,Debt\n2023,1,5\n", "fundamentals", columns={"period_end": "Year"}).rows
    assert rows["period_end"].item() == date(2023, 12, 31)
