from datetime import date

import pytest

from brinkline.errors import InputError

HEADER = ",Mkt-RF,SMB,HML,RF\n"
PREAMBLE = "Made up.\nA second line, with a comma.\n\n"
ANNUAL = f"\n Annual Factors: January-December \n{HEADER}  2021,  10.00, 0, 0, 3.00\n"
FOOTER = "\nCopyright 2022\n"


@pytest.mark.parametrize(
    ("periods", "name", "first", "rate"),
    [
        (("202102", "202103"), "monthly", date(2021, 2, 28), 0.012),
        (("20210305", "20210308", "20210309"), "daily", date(2021, 3, 5), 0.252),
        (("20210305", "20210312"), "weekly", date(2021, 3, 5), 0.052),
        (("  2020", "  2021"), "annual", date(2020, 12, 31), 0.001),
    ],
)
def test_the_first_table_gives_a_yearly_rate_and_the_market_return(read, periods, name, first, rate):
    body = "".join(f"{period},   2.00, 9, 9, 0.10\n" for period in periods)
    content = PREAMBLE + HEADER + body + (ANNUAL if name == "monthly" else "") + FOOTER
    rates, market = read(content, "rates"), read(content, "market")
    assert (rates.layout, rates.rejects, rates.rows.height) == (f"Ken French {name}", {}, len(periods))
    assert rates.rows.row(0) == (first, pytest.approx(rate), "USD", 5)
    assert market.rows.row(0) == (first, pytest.approx(0.021), 5)


def test_a_missing_value_is_no_observation_and_a_damaged_row_is_rejected(read):
    body = "202101,-99.99,0,0,0.1\n202102,1,0,0,0.1\n202103,1,0\n"
    result = read(PREAMBLE + HEADER + body + ANNUAL + FOOTER, "market")
    assert (result.rows["line"].to_list(), list(result.rejects)) == ([6], [7])


def test_factors_saved_by_another_program_need_a_unit(read):
    content = f"Date{HEADER}2021-02,2,0,0,0.1\n"
    with pytest.raises(InputError, match="unit"):
        read(content, "rates")
    assert read(content, "rates", unit="percent").rows.row(0)[:2] == (date(2021, 2, 28), pytest.approx(0.012))
