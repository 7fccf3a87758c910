from datetime import date

import pytest

from brinkline.errors import InputError


@pytest.mark.parametrize("heading", ["DATE", "observation_date"])
def test_daily_rates_become_decimals_and_holidays_are_dropped(read, heading):
    result = read(f"{heading},DGS1\n2021-01-01,.\n2021-01-04,2.5\n2021-01-05,\n", "rates")
    assert result.rows.rows() == [(date(2021, 1, 4), 0.025, "USD", 3)]
    assert (result.layout, result.rejects, result.notices) == ("FRED", {}, [])


@pytest.mark.parametrize(
    ("series", "days", "known"),
    [
        ("GS1", ["2020-02-01"], "2020-02-29"),
        ("RIFLGFCY01NA", ["2020-01-01"], "2020-12-31"),
        ("WGS1YR", ["2020-05-01", "2020-05-08"], "2020-05-01"),
        ("DGS1", ["2020-05-01"], "2020-05-01"),
        ("DGS1", ["2020-05-01", "2020-06-01"], "2020-05-31"),
        ("GS1", ["2020-04-01", "2020-07-01"], "2020-06-30"),
        ("OTHER", ["2020-01-01", "2021-01-01"], "2020-12-31"),
    ],
)
def test_an_average_is_known_when_its_period_ends(read, series, days, known):
    rows = read(f"observation_date,{series}\n" + "".join(f"{day},1\n" for day in days), "rates").rows
    assert rows["date"][0].isoformat() == known


def test_an_unknown_series_has_no_currency_and_gets_a_notice(read):
    result = read("observation_date,OTHER\n2021-01-04,2\n", "rates")
    assert result.rows.rows() == [(date(2021, 1, 4), 0.02, 2)]
    assert "OTHER is not a Treasury series" in result.notices[0]


def test_a_file_that_may_not_be_from_fred_needs_its_unit(read):
    content = "DATE,YIELD\n2021-01-04,0.02\n"
    with pytest.raises(InputError, match="Set unit"):
        read(content, "rates")
    assert read(content, "rates", unit="decimal").rows["rate"].item() == 0.02
    assert read(content.replace("YIELD", "RATE"), "rates").rows["rate"].item() == 0.02


def test_one_of_several_series_must_be_chosen(read):
    content = "observation_date,DGS10,GS1\n2021-01-01,3,2\n"
    with pytest.raises(InputError, match="rate could be any of"):
        read(content, "rates")
    assert read(content, "rates", columns={"rate": "GS1"}).rows.rows() == [
        (date(2021, 1, 31), 0.02, "USD", 2)
    ]
