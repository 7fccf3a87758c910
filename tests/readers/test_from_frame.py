from datetime import date, datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from brinkline.errors import InputError
from brinkline.readers import read_frame

EXPECTED = pl.DataFrame({"firm_id": ["7"], "date": [date(2021, 3, 1)], "close": [1.5]})
COLUMNS = {"firm_id": [7, 8], "date": [datetime(2021, 3, 1, 23)] * 2, "close": [1.5, np.nan]}
PANDAS = pd.DataFrame(COLUMNS)

FORMS = {
    "polars": pl.DataFrame(COLUMNS),
    "lazy": pl.LazyFrame(COLUMNS).cast({"firm_id": pl.String}).cast({"firm_id": pl.Categorical}),
    "pandas": PANDAS,
    "index": PANDAS.set_index(["firm_id", "date"]),
    "series": PANDAS.set_index(["firm_id", "date"])["close"],
    "categories": PANDAS.astype({"firm_id": "category"}),
    "text categories": PANDAS.astype({"firm_id": str}).astype({"firm_id": "category"}),
    "float ids": PANDAS.astype({"firm_id": float}),
    "nullable": PANDAS.convert_dtypes(),
    "objects": PANDAS.astype(object),
    "zoned": PANDAS.assign(date=PANDAS["date"].dt.tz_localize("America/New_York")),
    "records": PANDAS.to_records(index=False),
    "lists": COLUMNS,
    "arrays": {
        "Ticker": np.array([b"7", b"8"]),
        "date": np.array([20210301, 20210302]),
        "close": np.ma.array([1.5, 2], mask=[False, True]),
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_kind_of_frame_gives_the_same_table(form):
    assert_frame_equal(read_frame(FORMS[form], "prices"), EXPECTED)


def test_a_column_that_already_fits_is_not_copied():
    assert np.shares_memory(read_frame(EXPECTED, "prices")["close"].to_numpy(), EXPECTED["close"].to_numpy())


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (PANDAS.drop(columns="date"), "no column for date"),
        (PANDAS.assign(close=[1.5, "x"]), "position 1. close: 'x' is not a number"),
        (PANDAS.assign(close=[True, False]), "is not a number"),
        (PANDAS.assign(firm_id=[7.5, 8]), "firm_id: '7.5'"),
        (PANDAS.assign(date=[18687, 18688]), "is not a date"),
        (PANDAS.assign(date=PANDAS["date"].dt.to_period("M")), "holds periods"),
        (COLUMNS | {"close": [1]}, "equally long"),
        (COLUMNS | {"close": 1}, "one value a row"),
        (np.ones((2, 3)), "no named columns"),
    ],
)
def test_an_unreadable_frame_is_refused(frame, message):
    with pytest.raises(InputError, match=f"^prices: .*{message}"):
        read_frame(frame, "prices")
