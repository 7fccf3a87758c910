import math
import random
from datetime import date, timedelta

import pytest

from brinkline.errors import InputError

START = "firm_id,date,close\nA,2021-03-01,1.5\n"


def test_headers_match_in_any_case_and_spacing_and_by_alias(read):
    rows = read(" Ticker ,DATE,Adj Close,MarketCap,Volume\nA,2021-03-01,2,3,x\n").rows
    assert rows.to_dicts() == [
        {"firm_id": "A", "date": date(2021, 3, 1), "market_cap": 3, "adj_close": 2, "line": 2}
    ]


def test_a_mapping_beats_a_name_and_a_name_beats_an_alias(read):
    content = "ticker,firm_id,code\nA,B,C\n"
    assert read(content, "firms").rows["firm_id"].item() == "B"
    assert read(content, "firms", columns={"firm_id": "Code"}).rows["firm_id"].item() == "C"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("ticker,symbol,date,close\n", {}, "firm_id could be any of 'ticker', 'symbol'"),
        ("firm_id,date,close,close\n", {}, "close could be any of"),
        ("firm_id,date,open\n", {}, "no column for market_cap or close or ret"),
        (START, {"columns": {"clos": "close"}}, "Did you mean 'close'"),
        (START, {"columns": {"close": "Last"}}, "takes close from 'Last'"),
        (START, {"dated_by": "restated"}, "`dated_by` needs"),
        ("firm_id,date,close\nA,01/02/2021,1\nA,01/03/2021,1\n", {}, "line 2: .*'01/02/2021'.*date_order"),
    ],
)
def test_what_is_uncertain_is_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_scale_applies_to_money_and_percent_to_decimals(read):
    content = "firm_id,date,market_cap,close,shares,ret\nA,2021-03-01,2,3,4,5\n"
    assert read(content, scale=1e3, unit="percent").rows.row(0)[2:6] == (2000, 3, 4, 0.05)


def test_a_setting_without_effect_and_a_misspelt_header_get_notices(read):
    assert "`scale` has no effect" in read(START, scale=1e3).notices[0]
    assert "If it is split_ratio" in read("firm_id,date,close,split_ration\n").notices[0]


@pytest.mark.parametrize("value", ['"1,5"', "1_000", "0x10", "5%", "5m", "(-5)", "1e", "1 2", "1.2.3"])
def test_a_doubtful_number_is_rejected_with_column_and_value(read, value):
    result = read(f"{START}B,2021-03-01,{value}\n")
    assert result.rows["firm_id"].to_list() == ["A"]
    assert result.rejects[3].startswith(f"close: '{value.strip(chr(34))}' is not a number")


@pytest.mark.parametrize("value", ["2021-02-30", "21-03-01", "01/02/2021", "44256", "2021-03", "2021-03-01x"])
def test_a_doubtful_date_is_rejected(read, value):
    assert read(f"{START}B,{value},1\n").rejects[3].startswith(f"date: '{value}' is not a date")


def test_numbers_and_dates_come_back_exactly(read):
    rng = random.Random(1)
    forms = ["%Y-%m-%d", "%Y%m%d", "%Y/%m/%d", "%Y-%m-%d 23:59:59-05:00", "%Y-%m-%dT00:00:00.000Z"]
    expected = [
        (date(1900, 1, 1) + timedelta(rng.randrange(70_000)), rng.gauss(0, 1) * 10 ** rng.randint(-20, 20))
        for _ in range(2000)
    ]
    lines = "".join(f"A,{day.strftime(rng.choice(forms))},{number!r}\n" for day, number in expected)
    assert read("firm_id,date,close\n" + lines).rows.select("date", "close").rows() == expected


def test_rows_that_break_value_rules_pass_through(read):
    result = read("firm_id,date,close,shares\n,2021-03-01,-1,NaN\nA,,inf,NA\n")
    assert result.rows.rows() == [(None, date(2021, 3, 1), -1, None, 2), ("A", None, math.inf, None, 3)]


def test_rows_without_a_price_are_dropped_and_counted_unless_they_hold_a_split(read):
    result = read("firm_id,date,close,split_ratio\nA,2021-03-01,,1\nA,2021-03-02,nan,\nA,2021-03-03,,2\n")
    assert (result.rows["line"].to_list(), result.rejects) == ([4], {})
    assert result.notices == ["rows without a price are left out: 2."]


def test_whole_numbers_and_truths_are_parsed_strictly(read):
    result = read("firm_id,sic,is_financial\nA,6020.0,Yes\nB,,0\nC,60.5,true\nD,1,maybe\n", "firms")
    assert result.rows.rows() == [("A", 6020, True, 2), ("B", None, False, 3)]
    assert list(result.rejects) == [4, 5]


def test_a_header_alone_gives_an_empty_typed_batch(read):
    result = read("firm_id,date,close\n")
    assert (result.rows.height, result.rows.schema) == (0, read(START).rows.schema)
    assert "no observations" in result.notices[0]
