"""The list of early warnings."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.config.operations import EarlyWarnings
from brinkline.evaluation.watch_list import judge_list
from brinkline.project import Project
from brinkline.risk.early_warnings import find_spells
from brinkline.support.months import month_end

from support.made_up import make_prices, make_sheet, stack, weekdays
from support.projects import command, query


def spells_of(paths, sector=None):
    days = [month_end(date(2021, 1, 1), n) for n in range(len(paths["A"]))]
    rows = pl.DataFrame(
        [(f, d, pd) for f, path in paths.items() for d, pd in zip(days, path, strict=False)],
        ["firm_id", "as_of", "pd"],
        orient="row",
    )
    rows = rows.with_columns(doubt=pl.lit(None, pl.String))
    sectors = pl.DataFrame({"firm_id": list(paths)}).with_columns(sector=pl.lit(sector, pl.String))
    return find_spells(((day, rows.filter(as_of=day)) for day in days), sectors, EarlyWarnings()), rows


def test_a_firm_that_hovers_does_not_flicker():
    spells, rows = spells_of({"A": [0.03, 0.045, 0.035, None, 0.05, 0.021, 0.019, 0.039], "B": [0.2] * 7})
    assert spells.select("firm_id", pl.col("since", "until").dt.month(), "kind").rows() == [
        ("A", 2, 7, "high_pd"),
        ("B", 1, 8, "high_pd"),
    ]
    assert "no price" in spells["ending"][1]
    defaults = pl.DataFrame({"firm_id": ["B"], "date": [date(2021, 8, 15)]})
    assert judge_list(rows.drop_nulls("pd"), spells, defaults).row(0) == pytest.approx(
        (11 / 14, 1, 1, 196 / 30.4375)
    )


@pytest.mark.parametrize(("peers", "listed"), [(0.002, ["A"]), (0.015, [])])
def test_a_rise_must_stand_out_from_the_sector(peers, listed):
    paths = {"A": [0.002] * 3 + [0.015]} | {firm: [0.002] * 3 + [peers] for firm in "BCDEF"}
    spells, _ = spells_of(paths, "Energy")
    assert spells["firm_id"].to_list() == listed
    assert all("1.5% from 0.2% in 2021-01, while its sector's" in reason for reason in spells["reason"])


def test_weekday_runs_across_a_months_end_alert_as_a_person_would_want(tmp_path, with_prefect):
    firms, days = "ABCDEFGHIJKL", weekdays(date(2020, 9, 1))
    prices = stack(*(make_prices(firm, days, vol=0.25, seed=seed) for seed, firm in enumerate(firms)))
    sheets = [make_sheet(firm, short_term_debt=100.0, long_term_debt=80.0) for firm in firms]
    repaid = make_sheet("B", date(2021, 9, 30), date(2021, 12, 21), short_term_debt=0.5, long_term_debt=0.5)
    stack(*sheets, repaid).write_csv(tmp_path / "sheets.csv")
    blocks = '[[prices]]\npath = "prices.csv"\n[[fundamentals]]\npath = "sheets.csv"\n'
    blocks += '[quality]\nvouch = ["B"]\n'
    (tmp_path / "brinkline.toml").write_text(f'models = ["kmv"]\nrate = 0.03\ndaily_months = 2\n{blocks}')
    day, firm = (pl.col("date") - date(2021, 11, 30)).dt.total_days(), pl.col("firm_id")
    # Days count from the end of November. A has a bad tick on 26 November, and falls by 90% on 14 December.
    # B falls by 80% on 29 November, and shows its debt repaid on the 21st. Nine feeds die after the 17th.
    factor = pl.when(firm == "A", day >= 14).then(0.1).when(firm == "B", day >= -1).then(0.2)
    prices = prices.with_columns(pl.col("market_cap") * factor.otherwise(1.0)).filter(
        (firm < "D") | (day <= 17)
    )
    told, new_days = {}, {}
    for today in (-5, -4, -1, 0, 1, 14, 15, 21, 27, 28):
        tick = pl.when(firm == "A", day == -4, today == -4).then(0.01).otherwise(1.0)
        prices.filter(day <= today).with_columns(pl.col("market_cap") * tick).write_csv(
            tmp_path / "prices.csv"
        )
        version, store = brinkline.run(tmp_path).version, Project(tmp_path).store
        alerts = query(tmp_path, f"SELECT kind, firm_id FROM alerts WHERE version = {version} ORDER BY ALL")
        told[today] = alerts.rows()
        held = {
            part.fingerprint for old in store.manifests()[:-1] for part in old.derived["default_risk_daily"]
        }
        new_days[today] = [
            p.as_of.day for p in store.current().derived["default_risk_daily"] if p.fingerprint not in held
        ]
    assert {today: alerts for today, alerts in told.items() if alerts} == {
        -4: [("dd_crossed", "A"), ("warning_entered", "A")],
        -1: [("dd_crossed", "B"), ("warning_entered", "B"), ("warning_left", "A")],
        14: [("dd_crossed", "A"), ("warning_entered", "A")],
        21: [("warning_left", "B")],
        27: [("firms_dropped", None)],
    }
    assert [new_days[today] for today in (0, 1, 15, 28)] == [[30], [1], [15], [28]]
    stale = query(tmp_path, "FROM dd_edf_latest WHERE list_contains(flags, 'stale_price') ORDER BY firm_id")
    assert "".join(stale["firm_id"]) == firms[3:]
    assert query(tmp_path, "FROM default_risk_daily_at(2) WHERE firm_id = 'A'").sort("date")["pd"][-1] > 0.04
    assert command("verify", tmp_path).returncode == 0


@pytest.mark.parametrize("at_once", [1, 7])
def test_the_list_is_the_same_however_many_days_are_held(monkeypatch, at_once):
    rng, firms = np.random.default_rng(0), [f"F{nth}" for nth in range(30)]
    months = [month_end(date(2022, 1, 31), later) for later in range(12)]
    days = [*months, *(date(2023, month, day) for month in range(1, 6) for day in (5, 15, 25))]
    levels = 0.004 * np.exp(np.cumsum(rng.normal(0, 0.5, (len(days), len(firms))), axis=0))
    blank = pl.Series([None] * len(firms), dtype=pl.String)
    observed = [
        (day, pl.DataFrame({"firm_id": firms, "pd": own.clip(0, 1), "doubt": blank}))
        for day, own in zip(days, levels, strict=True)
    ]
    sectors = pl.DataFrame({"firm_id": firms, "sector": ["Food", "Oil"] * 15})
    whole = find_spells(observed, sectors, EarlyWarnings())
    assert whole.filter(kind="sharp_rise").height > 10
    monkeypatch.setattr("brinkline.risk.early_warnings.DAYS_AT_ONCE", at_once)
    assert_frame_equal(find_spells(observed, sectors, EarlyWarnings()), whole)
