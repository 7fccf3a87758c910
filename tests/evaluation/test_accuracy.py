from datetime import date

import numpy as np
import polars as pl
import pytest

from brinkline.evaluation.accuracy import count_deciles, summarise_accuracy
from brinkline.evaluation.features import add_outcomes, find_events

MONTHS = pl.date_range(date(2020, 1, 1), date(2021, 12, 1), "1mo", eager=True).dt.month_end()


def ten_firms():
    """Firm k has DD k. 0 defaults and trades on; 3 stops trading, then defaults; 5 merely leaves."""
    rows = pl.DataFrame({"firm_id": list("0123456789"), "dd": range(10)}).join(
        MONTHS.to_frame("as_of"), how="cross"
    )
    gone = pl.col("firm_id").is_in(["3", "5"]) & (pl.col("as_of") > date(2020, 4, 30))
    defaults = pl.DataFrame(
        {"firm_id": ["0", "3", "0"], "date": [date(2020, 5, 10), date(2020, 9, 1), date(2021, 8, 1)]}
    )
    return add_outcomes(rows.filter(~gone), defaults.with_columns(available_at="date"))


def test_a_hand_computed_example():
    rows = ten_firms().filter(~pl.col("has_defaulted"))
    assert rows.filter(firm_id="0")["as_of"].max() == date(2020, 4, 30)
    for is_usable, last in ((rows["dd"] >= 0, MONTHS[3]), (rows["as_of"] < MONTHS[2], MONTHS[1])):
        events = rows.filter(find_events(rows, is_usable.to_numpy()))
        assert events.select("firm_id", "as_of").rows() == [("0", last), ("3", last)]
    assert count_deciles(rows, "dd")["share"].to_list() == [0.5, 0, 0, 0.5, 0, 0, 0, 0, 0, 0]
    january = rows.filter(as_of=MONTHS[0])
    assert january["within_year"].to_list() == [True, False, False, True, *[False] * 6]
    # Of 2 x 8 pairs, only firm 3 against firms 1 and 2 is in the wrong order.
    assert summarise_accuracy(january, ["dd"])["dd"]["accuracy_ratio"] == pytest.approx(2 * 14 / 16 - 1)


def test_a_random_predictor_scores_about_zero_and_ties_exactly():
    rng = np.random.default_rng(4)
    sample = pl.DataFrame(
        {
            "firm_id": np.arange(40_000) // 4,
            "noise": rng.random(40_000),
            "flat": 1.0,
            "within_year": rng.random(40_000) < 0.05,
        }
    )
    noise, flat = summarise_accuracy(sample, ["noise", "flat"]).values()
    assert -0.06 < noise["accuracy_low"] < 0 < noise["accuracy_high"] < 0.06
    assert flat["accuracy_ratio"] == 0
