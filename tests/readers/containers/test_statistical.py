from datetime import date

import numpy as np
import pandas as pd
import pytest

from brinkline.errors import InputError
from brinkline.readers.containers import statistical

from support.sas import as_sas


@pytest.mark.parametrize(("unit", "day"), [("td", 10), ("tc", 10), ("tm", 31), ("tq", 31)])
def test_stata_dates_and_short_floats_are_read_as_shown(read, tmp_path, monkeypatch, unit, day):
    monkeypatch.setattr(statistical, "BLOCK_CELLS", 6)
    frame = pd.DataFrame(
        {"firm_id": [7, 8, 9], "date": pd.Timestamp("2021-03-10"), "close": np.float32(12.34)}
    )
    frame.to_stata(tmp_path / "a.dta", convert_dates={"date": unit})
    assert read(tmp_path / "a.dta").rows.rows() == [
        (f"{6 + n}", date(2021, 3, day), 12.34, n) for n in (1, 2, 3)
    ]


def test_a_sas_date_without_a_format_needs_its_origin(read):
    content = as_sas({"date": [21915], "rate": [0.01]}, {})
    with pytest.raises(InputError, match="date_origin"):
        read(content, "rates")
    assert read(content, "rates", date_origin="sas").rows["date"].item() == date(2020, 1, 1)


def test_a_cut_off_data_set_is_refused(read):
    with pytest.raises(InputError, match="cut off"):
        read(as_sas({"date": [21915], "rate": [0.01]}, {"date": "DATE"})[:-5000], "rates")
