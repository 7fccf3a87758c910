"""Tables that each run derives get the planning, the history and the alerts of dd_edf."""

import json
from dataclasses import replace
from datetime import date

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.history.verification import verify_store
from brinkline.publishing.recipes import RECIPES
from brinkline.schema.derived import MONTHLY_TABLES
from brinkline.store.folder import Store

from support.made_up import KEY
from support.projects import append, command, edit, query


@pytest.fixture
def mapped(project):
    (project / "map.csv").write_text("dd,edf\n0,0.1\n4,0.001\n")
    edit(project / "brinkline.toml", "\nmodels =", "\nterm_structure = true\nmodels =")
    append(project / "brinkline.toml", '\n[[edf_map]]\npath = "map.csv"\n')
    return project


def test_every_monthly_table_has_a_recipe():
    assert set(MONTHLY_TABLES) <= set(RECIPES)


def test_a_month_is_derived_once(mapped, monkeypatch):
    brinkline.run(mapped, "2024-08", "2024-11")
    asked = {}
    for name, recipe in RECIPES.items():

        def derive(given, months, name=name, honest=recipe.derive):
            asked[name] = months
            return honest(given, months)

        monkeypatch.setitem(RECIPES, name, replace(recipe, derive=derive))
    brinkline.run(mapped, "2024-08")
    # November's last day is a Saturday, which gets its row once a later price is there.
    assert asked.pop("default_risk_daily")[:2] == [date(2024, 11, 30), date(2024, 12, 2)]
    # The inputs of default_risk are measured as the month is solved, and no year is complete yet.
    others = RECIPES.keys() - {"default_risk_daily", "_risk_inputs", "_outcomes"}
    assert asked == {name: [date(2024, 12, 31)] for name in others}


def test_a_change_of_a_derived_table_alone_is_told_compared_and_kept_to_its_months(mapped):
    brinkline.run(mapped, "2024-08")
    before = query(mapped, "FROM calibrated_edf").sort(KEY)
    edit(mapped / "map.csv", "4,0.001", "4,0.002")
    assert brinkline.run(mapped, "2024-11").changes == ["map.csv changed", "calibrated_edf: 2 months changed"]
    after, is_early = query(mapped, "FROM calibrated_edf").sort(KEY), pl.col("as_of") < date(2024, 11, 1)
    assert_frame_equal(after.filter(is_early), before.filter(is_early), check_exact=True)

    (message,) = query(mapped, "SELECT message FROM alerts WHERE kind = 'history_revised'").to_series()
    assert "1 published month from 2024-11 to 2024-11, in calibrated_edf" in message
    changed = after["edf"].ne_missing(before["edf"]).sum()
    assert f"calibrated_edf: 0 added, 0 removed, {changed} changed" in command("diff", 1, 2, mapped).stdout
    rows = json.loads(command("diff", 1, 2, mapped, "--table", "calibrated_edf", "--format", "json").stdout)
    assert (len(rows), rows[0]["edf_move"]) == (changed, (after["edf"] - before["edf"]).max())

    store = Store.published(mapped)
    verdicts = list(verify_store(store, 5, 0, repair=False))
    assert all(verdict.passed for verdict in verdicts)
    assert sum("of calibrated_edf, derived again" in verdict.detail for verdict in verdicts) == 5

    damaged = store.table_path(store.current().derived["calibrated_edf"][0].sha256)
    damaged.write_bytes(b"")
    (failed,) = (verdict for verdict in verify_store(store, 0, 0, repair=False) if not verdict.passed)
    assert failed.detail.startswith("2024-08 of calibrated_edf")
    with duckdb.connect(store.database) as tampering:
        tampering.execute("UPDATE calibrated_edf SET edf = 0.5")
    assert all(verdict.passed for verdict in verify_store(store, 0, 0, repair=True))
    assert_frame_equal(query(mapped, "FROM calibrated_edf").sort(KEY), after, check_exact=True)


def test_verify_catches_a_recipe_that_uses_the_future(mapped, monkeypatch):
    recipe = RECIPES["term_structure"]

    def leaky(given, months):
        return (rows.with_columns(edf=1 / len(given.months)) for rows in recipe.derive(given, months))

    monkeypatch.setitem(RECIPES, "term_structure", replace(recipe, derive=leaky))
    brinkline.run(mapped, "2024-11")
    (failed,) = (v for v in verify_store(Store.published(mapped), 2, 0, repair=False) if not v.passed)
    assert failed.detail.startswith("2024-11 of term_structure")


def test_a_wrong_probability_is_blocked(project, monkeypatch):
    recipe = RECIPES["default_risk"]

    def falling(given, months):
        return (rows.with_columns(pd_2y=pl.col("pd") / 2) for rows in recipe.derive(given, months))

    monkeypatch.setitem(RECIPES, "default_risk", replace(recipe, derive=falling))
    with pytest.raises(brinkline.QualityError, match="never fall with the horizon"):
        brinkline.run(project, "2024-12")
