"""Great Expectations gives the same results on a batch's extremes as on all its rows."""

import random
from datetime import date, timedelta

import polars as pl
import pytest

from brinkline.quality.engine import validate_batch, validate_batches
from brinkline.quality.extremes import pick_extremes
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.schema.suites import load_suite

DAY = date(2021, 6, 30)
WHEN = {"type": "comparison", "column": {"name": "status"}}
RULES = [
    ("column_values_to_not_be_null", {"column": "x"}),
    ("column_values_to_be_between", {"column": "x", "min_value": 0, "max_value": 5, "strict_min": True}),
    ("column_values_to_be_between", {"column": "x", "min_value": None, "max_value": 5}),
    ("column_values_to_be_in_set", {"column": "status", "value_set": ["ok", "short"]}),
    ("compound_columns_to_be_unique", {"column_list": ["key", "status"]}),
    (
        "column_values_to_be_null",
        {"column": "y", "row_condition": WHEN | {"operator": "!=", "parameter": "ok"}},
    ),
    (
        "column_values_to_be_null",
        {"column": "y", "row_condition": WHEN | {"operator": "NOT_IN", "parameter": ["ok"]}},
    ),
    (
        "column_values_to_not_be_null",
        {"column": "y", "row_condition": WHEN | {"operator": "==", "parameter": "ok"}},
    ),
    (
        "column_values_to_be_between",
        {"column": "x", "min_value": 1, "row_condition": WHEN | {"operator": "IN", "parameter": ["short"]}},
    ),
    *(
        (
            "column_pair_values_a_to_be_greater_than_b",
            {"column_A": "a", "column_B": "b", "or_equal": equal, "ignore_row_if": "either_value_is_missing"},
        )
        for equal in (True, False)
    ),
]
SUITE = {
    "name": "made_up",
    "expectations": [
        {"type": f"expect_{kind}", "kwargs": given, "severity": "critical", "description": f"rule {nth}"}
        for nth, (kind, given) in enumerate(RULES)
    ],
}
FAULTS = {
    "x": [None, float("nan"), float("inf"), float("-inf"), 0.0, 0.5, 5.0, 5.001],
    "y": [None, float("nan"), 1.0],
    "status": [None, "odd", "ok", "short"],
    "key": [0, 1],
    "a": [None, DAY - timedelta(1), DAY - timedelta(99)],
    "b": [None, DAY, DAY + timedelta(1)],
}


def make_batch(rng):
    rows = []
    for key in range(40):
        is_ok = rng.random() < 0.6
        own = {"status": "ok" if is_ok else "short", "y": 1.0 if is_ok else None, "x": rng.uniform(1, 4)}
        rows.append(own | {"key": key, "a": DAY, "b": DAY - timedelta(rng.randint(1, 9))})
    for column in rng.choices(list(FAULTS), k=rng.randrange(7)):
        rng.choice(rows)[column] = rng.choice(FAULTS[column])
    return pl.DataFrame(rows)


@pytest.mark.parametrize("seed", range(15))
def test_the_verdicts_counts_and_examples_are_those_of_all_rows(seed):
    rng = random.Random(seed)
    batches = [make_batch(rng) for _ in range(2)]
    whole = [validate_batch(SUITE, rows) for rows in batches]
    extremes = pick_extremes(SUITE, batches[0])
    assert extremes.height < 20
    assert validate_batch(SUITE, extremes)["success"].equals(whole[0]["success"])
    found = validate_batches(SUITE, [rows.clone for rows in batches])
    assert [results.rows() for results in found] == [results.rows() for results in whole]


@pytest.mark.parametrize("name", [*INPUT_TABLES, "dd_edf", "default_risk", "default_risk_daily"])
def test_no_built_in_rule_has_an_argument_that_extremes_would_not_bear(name):
    known = {key for _, given in RULES for key in given}
    for rule in load_suite(name)["expectations"]:
        assert rule["type"] in {own["type"] for own in SUITE["expectations"]}
        assert rule["kwargs"].keys() <= known
