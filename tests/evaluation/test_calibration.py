"""Calibration, on simulated firms that default at a known rate."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from brinkline.config.settings import Model, Settings
from brinkline.evaluation.calibration import calibrate_month, count_outcomes, list_cohorts
from brinkline.risk.defaults import list_first_defaults
from brinkline.schema.inputs import EDF_MAP

MONTHS = pl.date_range(date(2010, 1, 1), date(2015, 12, 1), "1mo", eager=True).dt.month_end()


def simulate(firms=12_000):
    """3% default in a year, listed or not, and 20% are delisted."""
    rng = np.random.default_rng(0)
    fails, leaves = (rng.geometric(1 - (1 - rate) ** (1 / 12), firms) for rate in (0.03, 0.2))
    lives = pl.DataFrame({"firm_id": np.arange(firms).astype(str), "fails": fails, "leaves": leaves})
    rows = lives.join(MONTHS.to_frame("as_of").with_row_index(), how="cross")
    failing = lives.filter(pl.col("fails") < len(MONTHS))
    defaults = failing.select("firm_id", date=MONTHS.gather(failing["fails"])).with_columns(
        available_at="date"
    )
    return rows.filter(pl.col("index") < pl.col("leaves")).with_columns(dd_kmv=2.0), defaults


def calibrated(rows, defaults):
    models, months = [Model("kmv", "kmv", Settings())], sorted(set(rows["as_of"]))
    distances = rows.select("firm_id", "as_of", model=pl.lit("kmv"), dd="dd_kmv")
    first, outcomes, found = list_first_defaults(defaults), [], []
    for as_of in months:
        cohorts = distances.filter(pl.col("as_of").is_in(list_cohorts(first, as_of)))
        outcomes += count_outcomes(cohorts, first, [as_of])
        own = rows.filter(as_of=as_of).sort("firm_id")
        found.append(calibrate_month(own, models, pl.concat(outcomes), None, EDF_MAP.schema.to_frame(), 20))
    return pl.concat(found)


def test_delisted_survivors_count():
    assert calibrated(*simulate())["edf"][-1] == pytest.approx(0.03, rel=0.07)


def test_a_default_that_is_reported_late_rewrites_no_earlier_month():
    (rows, defaults), told = simulate(3000), date(2014, 6, 1)
    late = defaults.head(50).filter(pl.col("date") < told).with_columns(available_at=pl.lit(told))
    without, with_late = (
        calibrated(rows, known) for known in (defaults[50:], pl.concat([late, defaults[50:]]))
    )
    is_early = pl.col("as_of") < told
    assert_frame_equal(with_late.filter(is_early), without.filter(is_early), check_exact=True)
    assert with_late["edf"][-1] > without["edf"][-1]
