"""Own defaults, on simulated firm-months whose true probabilities are known."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from brinkline.risk.defaults import list_first_defaults
from brinkline.risk.own_history import describe_own_weights, fit_own_weights
from brinkline.risk.scoring import add_probabilities
from brinkline.risk.terms import TERMS

REFIT = date(2015, 12, 31)


def simulate(firms, shift=0.0, **factors):
    """Each firm is seen at one quarter end, and defaults in the next year with its true probability."""
    rng = np.random.default_rng(firms)
    ends = pl.date_range(date(2010, 3, 1), date(2014, 12, 1), "3mo", eager=True).dt.month_end()
    inputs = pl.DataFrame(
        {
            "firm_id": np.arange(firms).astype(str),
            "as_of": ends.gather(rng.integers(len(ends), size=firms)),
            **{"status": "ok", "uses_debt": False, "is_daily": True, "equity": 1.0},
            **{name: rng.lognormal(size=firms) for name in ("liabilities", "cash")},
            "distance": rng.uniform(0, 2, firms),
            **{name: rng.normal(0, 0.3, firms) for name in ("yearly_income", "past_return")},
            "volatility": rng.uniform(0.2, 0.9, firms),
        }
    )
    truth = dict.fromkeys(TERMS, 1.0) | factors | {"credibility": 1, "shift": shift}
    pd = add_probabilities(inputs, truth)["pd"].to_numpy()
    later = pl.col("as_of").dt.offset_by("6mo")
    return inputs, pd, inputs.filter(rng.random(firms) < pd).select("firm_id", date=later, available_at=later)


def fit(inputs, defaults):
    (found,) = fit_own_weights(inputs, list_first_defaults(defaults), [REFIT], 20)
    return found


def test_the_weights_approach_the_truth_as_evidence_grows():
    errors = []
    for firms in (150, 1500, 60_000):
        inputs, truth, defaults = simulate(firms, shift=1.0, distance=0.5, loss_ratio=2.0)
        own = fit(inputs, defaults).row(0, named=True)
        errors.append(np.abs(np.log(add_probabilities(inputs, own)["pd"].to_numpy() / truth)).mean())
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 0.1 < errors[0]
    assert (own["distance"], own["loss_ratio"]) == pytest.approx((0.5, 2.0), rel=0.2)


@pytest.mark.parametrize(("kept", "words"), [(6, "not used until"), (40, "looks incomplete")])
def test_a_handful_or_a_plainly_incomplete_table_leaves_the_reference_alone(kept, words):
    inputs, _, defaults = simulate(20_000)
    own = fit(inputs, defaults.head(kept)).row(0, named=True)
    assert_frame_equal(add_probabilities(inputs, own), add_probabilities(inputs), check_exact=True)
    assert words in describe_own_weights(own, 20)


def test_a_table_that_covers_only_some_years_keeps_the_level():
    inputs, truth, defaults = simulate(50_000)
    own = fit(inputs, defaults.filter(pl.col("date").dt.year().is_in([2012, 2013]))).row(0, named=True)
    assert own["credibility"] > 0.8
    assert add_probabilities(inputs, own)["pd"].mean() == pytest.approx(truth.mean(), rel=0.2)


def test_a_default_counts_only_once_it_is_known():
    inputs, _, defaults = simulate(5000)
    late = defaults.head(30).with_columns(available_at=pl.lit(date(2016, 1, 1)))
    told_late = fit(inputs, pl.concat([late, defaults[30:]]))
    assert_frame_equal(told_late, fit(inputs, defaults[30:]), check_exact=True)
    assert not told_late.equals(fit(inputs, defaults))
