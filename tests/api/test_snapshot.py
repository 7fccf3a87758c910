import numpy as np
import pandas as pd
import polars as pl
import pytest

import brinkline


def test_solve_takes_scalars_beside_columns_of_any_library():
    rows = brinkline.solve(
        pd.Series([26.406, 39.77]), pl.Series([0.7103, 0.3121]), np.array([40, 35]), 0.05, [0.0306, 0.031]
    )
    assert rows["dd"].to_list() == pytest.approx([1.5237, 4.4298], abs=1e-4)
    assert (rows["asset_value"] - rows["debt_value"]).to_list() == pytest.approx([26.406, 39.77])


def test_each_firm_gets_its_own_status():
    rows = brinkline.solve([387.4, None, -1, 5, 5], [0.227, 0.2, 0.2, 0.2, 0], [516.093, 1, 1, 0, 1], 0.0214)
    assert rows["status"].to_list() == ["ok", "missing_input", "invalid_input", "no_debt", "invalid_input"]
    assert rows["dd"].to_list() == [pytest.approx(5.7281, abs=1e-4), None, None, None, None]
    assert rows["edf"].to_list() == [pytest.approx(5.078e-9, rel=1e-3), None, None, 0, None]


@pytest.mark.parametrize("equity", [[1, 2, 3], "much", [[1, 2], [3, 4]]])
def test_arguments_that_do_not_fit_are_named(equity):
    with pytest.raises(brinkline.InputError, match="equity"):
        brinkline.solve(equity, [0.2, 0.3], 1, 0.03)
