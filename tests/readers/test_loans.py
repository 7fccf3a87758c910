"""Loan files as lenders keep them."""

from datetime import date

import pytest

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.quality.preview import preview_file
from brinkline.readers import identify
from brinkline.schema.inputs import EXPOSURES

FIRST = {"exposure_id": "L1", "exposure": 2_500_000, "lgd": 0.45}


def read(tmp_path, text, **keys):
    (path := tmp_path / "loans.csv").write_text(text)
    assert [(found.table, found.certain) for found in identify(path)] == [("exposures", True)]
    return preview_file(path, EXPOSURES, Source(path=str(path), **keys))


@pytest.mark.parametrize(
    ("text", "more"),
    [
        (
            "Facility,Ticker,EAD,LGD,Maturity\nL1,BA,2500000,0.45,2029-06-30\n",
            {"firm_id": "BA", "maturity": date(2029, 6, 30)},
        ),
        (
            'Loan ID,Borrower,Ticker,Outstanding,LGD,Rate\nL1,Boeing,BA,"$2,500,000",45%,6.5%\n',
            {"name": "Boeing", "firm_id": "BA", "discount_rate": 0.065},
        ),
        (
            "ID;Obligor;EAD (EUR m);LGD %;Maturity date\nL1;Boeing;2,5;45;30.06.2029\n",
            {"name": "Boeing", "maturity": date(2029, 6, 30)},
        ),
        (
            "Facility,Ticker,EAD,LGD,Coupon,Maturity\nL1,BA,2500000,45,6.5,2.5\n",
            {"discount_rate": 0.065, "years_left": 2.5},
        ),
        ("Facility,Ticker,EAD,LGD,Maturity (months)\nL1,BA,2500000,0.45,18\n", {"years_left": 1.5}),
        ("Facility,Ticker,EAD,LGD,Maturity\nL1,BA,2500000,0.45,6/30/29\n", {"maturity": date(2029, 6, 30)}),
        ("Facility,Ticker,EAD,LGD,Maturity\nL1,BA,2500000,0.45,on demand\n", {"maturity": None}),
        ("Facility,Ticker,EAD,LGD\nL1,BA,2500000,0.45\nTotal,,2500000,\n", {}),
        ("Facility,Borrower,EAD,LGD,PD\nL1,Mills,2500000,45,0.8\n", {"pd": None}),
    ],
)
def test_an_ordinary_file_is_recognised_and_read(tmp_path, text, more):
    (row,) = read(tmp_path, text).rows.to_dicts()
    assert {name: row[name] for name in FIRST | more} == FIRST | more


def test_lines_that_look_alike_all_count(tmp_path):
    assert read(tmp_path, "Facility,Ticker,EAD,LGD\n" + "RCF,BA,5,0.4\n" * 2).rows["exposure"].sum() == 10


def test_subtotals_are_no_loans_and_a_borrower_called_total_is(tmp_path):
    lines = "BA,100\nF,200\nTotal industrials,301\nCVX,400\nTotal SE,50\nEnergy total,450\nGrand Total,750\n"
    found = read(tmp_path, "Ticker,EAD,LGD\n" + lines.replace("\n", ",45%\n"))
    assert sorted(found.rows["exposure"]) == [50, 100, 200, 400]


def test_a_bare_pd_beside_percentages_is_not_guessed_and_two_currencies_are_not_added(tmp_path):
    found = read(tmp_path, "Borrower,EAD,LGD,PD\nA,5,0.4,0.5\nB,5,0.4,1.5%\n")
    assert (found.rows["pd"].to_list(), "may be percent" in found.notices[0]) == ([None, 0.015], True)
    with pytest.raises(InputError, match="line 3: the exposure is in ¥"):
        read(tmp_path, "Borrower,EAD,LGD\nA,$100,0.4\nB,¥20000,0.4\n")


def test_a_life_in_years_or_months_is_a_question(tmp_path):
    with pytest.raises(InputError, match="years or months"):
        read(tmp_path, "Ticker,EAD,LGD,Maturity\nBA,5,0.4,12\nF,5,0.4,24\n")


def test_prices_of_the_tickers_ead_and_pd_are_no_loans(tmp_path):
    (path := tmp_path / "close.csv").write_text(
        "Date,EAD,PD,BA\n2024-01-02,6.1,22.5,250\n2024-01-03,6.2,22.1,244\n"
    )
    assert [found.table for found in identify(path)] == ["prices"]
