from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from pydantic import ValidationError

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers import read_frame
from brinkline.readers.containers import text


def prices(*dates):
    return "firm_id,date,close\n" + "".join(f"A,{day},1\n" for day in dates)


@pytest.mark.parametrize("form", ["%m/%d/%y", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y %H:%M"])
def test_the_order_follows_from_the_dates(read, form):
    days = [date(1969, 1, 1) + timedelta(int(n)) for n in np.random.default_rng(1).integers(36500, size=200)]
    assert read(prices(*(day.strftime(form) for day in days))).rows["date"].to_list() == days


def test_evidence_in_the_last_block_settles_the_first(read, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CHARS", 30)
    rows = read(prices(*["1/2/13"] * 20, "1/31/13")).rows
    assert rows["date"].to_list() == [date(2013, 1, 2)] * 20 + [date(2013, 1, 31)]


@pytest.mark.parametrize("dates", [["1/2/2013"], ["31/01/13", "28/02/13"], ["1/31/2013", "31/1/2013"]])
def test_an_unsettled_order_is_refused_with_the_keys_that_settle_it(read, dates):
    with pytest.raises(InputError, match=r"input.csv, line \d: .*date_order.*date_format"):
        read(prices(*dates))


@pytest.mark.parametrize(
    ("written", "options", "expected"),
    [
        ("01/02/03", {"date_order": "dmy"}, date(2003, 2, 1)),
        ("01/02/03", {"date_order": "mdy"}, date(2003, 1, 2)),
        ("01/02/03", {"date_order": "ymd"}, date(2001, 2, 3)),
        ("1 Feb 2003", {"date_format": "%d %b %Y"}, date(2003, 2, 1)),
        ("2003-01-02", {"date_format": "%Y-%d-%m"}, date(2003, 2, 1)),
        ("200402", {"date_format": "%Y%m"}, date(2004, 2, 29)),
        ("FY2003", {"date_format": "FY%Y"}, date(2003, 12, 31)),
        ("2003", {}, date(2003, 12, 31)),
    ],
)
def test_a_date_is_read_as_set_and_a_misfit_is_rejected(read, written, options, expected):
    result = read(prices(written, "45/45/45"), **options)
    assert result.rows["date"].to_list() == [expected]
    assert list(result.rejects) == [3]


def test_a_year_among_whole_dates_is_rejected(read):
    assert list(read(prices("2003-01-02", "2003")).rejects) == [3]


def test_a_year_is_no_day_of_publication(read):
    with pytest.raises(InputError, match="available_at: '2004'"):
        read("firm_id,period_end,available_at,total_debt\nA,2003,2004,1\nB,2003,2004,1\n", "fundamentals")


@pytest.mark.parametrize("dtype", [pl.Int16, pl.Float64, pl.String])
def test_typed_years_end_on_their_last_day(read, tmp_path, dtype):
    frame = pl.DataFrame({"date": [2003, 2004], "rate": 0.01}).cast({"date": dtype})
    frame.write_parquet(tmp_path / "rates.parquet")
    for rows in (read_frame(frame, "rates"), read(tmp_path / "rates.parquet", "rates").rows):
        assert rows["date"].to_list() == [date(2003, 12, 31), date(2004, 12, 31)]


@pytest.mark.parametrize("pattern", ["^[A-Z]+", r"^([A-Z]+)(\.|$)"])
def test_a_pattern_picks_identifiers_rejects_misfits_and_warns_of_mergers(read, pattern):
    result = read("firm_id,name\nAA.N,a\nBB,b\n7.T,c\nAA.O^I25,d\n", "firms", id_pattern=pattern)
    assert result.rows["firm_id"].to_list() == ["AA", "BB", "AA"]
    assert "'7.T' does not match `id_pattern`" in result.rejects[4]
    assert "'AA.N' and 'AA.O^I25'" in result.notices[0]


def test_a_pattern_that_matches_nothing_is_refused(read):
    with pytest.raises(InputError, match="id_pattern"):
        read(prices("2003-01-02", "2003-01-03"), id_pattern="[0-9]")


@pytest.mark.parametrize(
    "options",
    [
        {"id_pattern": "("},
        {"date_format": "DD/MM/YYYY"},
        {"date_format": "%d/%M/%Y"},
        {"date_format": "%Y%Y"},
        {"date_format": "%Y", "date_order": "dmy"},
    ],
)
def test_an_unusable_setting_is_refused(options):
    with pytest.raises(ValidationError, match=next(iter(options))):
        Source(path="a.csv", **options)
