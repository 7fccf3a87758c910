import random
from decimal import Decimal

import polars as pl
import pytest

from brinkline.errors import InputError
from brinkline.readers.cells.numbers import parse_written
from brinkline.readers.containers import text


def prices(*cells):
    return "firm_id;date;close\n" + "".join(f"A;2021-03-01;{cell}\n" for cell in cells)


@pytest.mark.parametrize("decimal", ".,")
def test_numbers_come_back_exactly_from_any_spelling(decimal):
    rng = random.Random(1)
    cells, expected = [], []
    for _ in range(3000):
        size = Decimal(rng.randrange(10 ** rng.randint(1, 14))).scaleb(-rng.randint(0, 5))
        group = rng.choice(["", " ", "\u00a0", "'", "\u2019", "," if decimal == "." else "."])
        digits = f"{size:,f}".translate({ord(","): group, ord("."): decimal})
        unit = rng.choice(["{}", "${}", "{} €", "US$ {}", "CHF {}", "{}%", "{} %"])
        sign = rng.choice(["{}", "+{}", "-{}", "\u2212{}", "({})", "{}-"])
        cells.append(sign.format(unit.format(digits)))
        expected.append(float(size / (100 if "%" in unit else 1)) * (1 if sign in ("{}", "+{}") else -1))
    assert parse_written(pl.Series(cells), decimal, -2).to_list() == expected


def test_what_is_not_a_number_is_never_read_as_one():
    cells = [
        "1,23",
        "1,2345",
        "1 2",
        "1,234 567",
        "0,123",
        "(5",
        "--5",
        "5-3",
        "5k",
        "5¢",
        "$$5",
        "5%%",
        "1.2.3",
    ]
    assert parse_written(pl.Series(cells), ".", -2).to_list() == [None] * len(cells)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234", "999,5", "7"], [1234, 999.5, 7]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["\uff11\uff0e\uff15", "7"], [1.5, 7]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1,234", "0,125"], [1.234, 0.125]),
        (["1,234", "12,34,567"], [1234, 1234567]),
    ],
)
def test_the_mark_follows_from_the_whole_file_in_any_order(read, monkeypatch, cells, expected):
    monkeypatch.setattr(text, "BLOCK_CHARS", 1)
    assert read(prices(*cells)).rows["close"].to_list() == expected
    assert read(prices(*cells[::-1])).rows["close"].to_list() == expected[::-1]


@pytest.mark.parametrize("cells", [["1,234", "7"], ["1.234", "7"], ["1.234", "1,234"], ["1.5", "2,5", "3,5"]])
def test_an_unsettled_mark_is_refused_in_any_order(read, monkeypatch, cells):
    monkeypatch.setattr(text, "BLOCK_CHARS", 1)
    for order in (cells, cells[::-1]):
        with pytest.raises(InputError, match=r"input.csv, line \d: .*set `?decimal"):
            read(prices(*order))


def test_the_setting_decides_and_rejects_misfits(read):
    result = read(prices("1.234", "1,234", "1.5"), decimal=",")
    assert (result.rows["close"].to_list(), list(result.rejects)) == ([1234, 1.234], [4])


def test_a_column_that_is_not_read_can_settle_the_mark(read):
    assert read("firm_id;date;close;open\nA;2021-03-01;1.234;9,5\n").rows["close"].item() == 1234


@pytest.mark.parametrize("unit", [None, "decimal", "percent"])
def test_a_percent_sign_divides_once(read, unit):
    assert read("date,rate\n2021-03-01,5%\n", "rates", unit=unit).rows["rate"].item() == 0.05
