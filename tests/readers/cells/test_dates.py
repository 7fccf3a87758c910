import random
from datetime import date, timedelta

import polars as pl
import pytest

from brinkline.errors import InputError
from brinkline.readers.cells.spellings import parse_date

RNG = random.Random(1)
DAYS = [date(1969, 1, 1) + timedelta(RNG.randrange(36_000)) for _ in range(1500)]


def prices(*dates):
    return "firm_id,date,close\n" + "".join(f"A,{day},1\n" for day in dates)


def test_days_come_back_from_any_certain_spelling():
    rng = random.Random(2)
    forms = [
        "%F",
        "%Y%m%d",
        "%Y.%m.%d",
        "%d%b%Y",
        "%d-%b-%y",
        "%a, %d %B %Y",
        "%b %d, %Y",
        "%Y-%b-%d",
        "%Y年%m月%d日",
    ]
    times = ["", " 23:59", "T00:00:00Z", ":16:00:00", " 4:00:00 PM", " 00:00:00.000-05:00", " 16:00 EST"]
    cells = [
        rng.choice([str, str.upper])(day.strftime(rng.choice(forms))) + rng.choice(times) for day in DAYS
    ]
    assert pl.select(parse_date(pl.lit(pl.Series(cells)))).to_series().to_list() == DAYS


def test_what_is_no_certain_day_is_never_read_as_one():
    cells = [
        "30 Feb 2021",
        "Jan 2021",
        "Jan-21",
        "JAN2020",
        "1 Foo 2021",
        "2021-13-01",
        "12345678",
        "1/2/2021",
    ]
    assert pl.select(parse_date(pl.lit(pl.Series(cells)))).to_series().to_list() == [None] * len(cells)


@pytest.mark.parametrize(
    ("origin", "start", "per_day"),
    [
        (None, date(1899, 12, 30), 1),
        ("excel1904", date(1904, 1, 1), 1),
        ("sas", date(1960, 1, 1), 1),
        ("sas", date(1960, 1, 1), 86_400),
        ("unix", date(1970, 1, 1), 86_400),
        ("unix", date(1970, 1, 1), 86_400_000),
    ],
)
def test_counts_come_back_as_days(read, origin, start, per_day):
    days = [day for day in DAYS if day.year > 1975]
    content = prices(*((day - start).days * per_day for day in days))
    assert read(content, date_origin=origin).rows["date"].to_list() == days


@pytest.mark.parametrize("form", ["%Y-%m", "%Y%m", "%YM%m", "%m/%Y", "%b %Y", "%b%Y"])
def test_a_month_counts_from_its_last_day(read, form):
    assert read(prices(date(2020, 2, 1).strftime(form))).rows["date"].item() == date(2020, 2, 29)


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (["21915", "21916"], 'date_origin = "excel" for 1959-12-31 or date_origin = "sas" for 2020-01-01'),
        (["1577836800"], 'date_origin = "unix" for 2020-01-01'),
        (["200110", "200131"], "date_format"),
        (["2020.09", "2020.1"], "date_format"),
    ],
)
def test_a_date_with_two_readings_is_refused(read, dates, message):
    with pytest.raises(InputError, match=message):
        read(prices(*dates))
