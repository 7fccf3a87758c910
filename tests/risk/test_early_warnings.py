"""The rules of the early warnings."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from brinkline.config.operations import EarlyWarnings
from brinkline.evaluation.watch_list import judge_list
from brinkline.risk.early_warnings import find_spells
from brinkline.support.months import month_end


def observe(day, pds, priced=None):
    rows = pl.DataFrame(
        {"firm_id": list(pds), "pd": list(pds.values())}, {"firm_id": pl.String, "pd": pl.Float64}
    )
    return day, rows.with_columns(doubt=pl.lit(None, pl.String), price_date=priced or day)


def group(firms, peers=None):
    return pl.DataFrame({"firm_id": list(firms)}).with_columns(peers=pl.lit(peers, pl.String))


def spells_of(paths, peers=None):
    observed = [
        observe(
            month_end(date(2021, 1, 1), n), {firm: path[n] for firm, path in paths.items() if n < len(path)}
        )
        for n in range(max(map(len, paths.values())))
    ]
    rows = pl.concat(rows.with_columns(as_of=day) for day, rows in observed)
    return find_spells(observed, group(paths, peers), EarlyWarnings()), rows


def test_a_firm_that_hovers_does_not_flicker():
    spells, rows = spells_of({"A": [0.03, 0.045, 0.035, None, 0.05, 0.021, 0.019, 0.039], "B": [0.2] * 7})
    assert spells.select("firm_id", pl.col("since", "until").dt.month(), "kind").rows() == [
        ("A", 2, 7, "high_pd"),
        ("B", 1, None, "high_pd"),
    ]
    defaults = pl.DataFrame({"firm_id": ["B"], "date": [date(2021, 8, 15)]})
    assert judge_list(rows.drop_nulls("pd"), spells, defaults).row(0) == pytest.approx(
        (11 / 14, 1, 1, 196 / 30.4375)
    )


def test_a_firm_without_prices_stays_for_a_year():
    spells, _ = spells_of({"A": [0.001] * 15, "B": [0.2] * 2})
    assert spells["until", "ending"].rows() == [
        (date(2022, 2, 28), "It has had no price for a year, which is no recovery.")
    ]


@pytest.mark.parametrize(("peers", "listed"), [(0.002, ["A"]), (0.015, [])])
def test_a_rise_must_stand_out_from_the_sector(peers, listed):
    paths = {"A": [0.002] * 3 + [0.015]} | {firm: [0.002] * 3 + [peers] for firm in "BCDEF"}
    spells, _ = spells_of(paths, "firms in Energy")
    assert spells["firm_id"].to_list() == listed
    assert all("1.5% from 0.2% in 2021-01, while that of firms in Energy" in own for own in spells["reason"])


def test_a_months_turn_makes_no_rise():
    """Against three months before alone, January's 1.2% would give way to February's 0.3% on 1 May."""
    days = [
        date(2021, 1, 31),
        date(2021, 2, 28),
        date(2021, 3, 31),
        date(2021, 4, 20),
        date(2021, 4, 30),
        date(2021, 5, 3),
    ]
    observed = [
        observe(day, {"A": pd})
        for day, pd in zip(days, (0.012, 0.003, 0.008, 0.013, 0.013, 0.013), strict=True)
    ]
    assert find_spells(observed, group("A"), EarlyWarnings())["since"].to_list() == [date(2021, 4, 20)]


def test_a_day_without_a_price_moves_no_firm():
    friday, sunday, monday = date(2021, 10, 29), date(2021, 10, 31), date(2021, 11, 1)
    observed = [
        observe(friday, {"A": 0.039}),
        observe(sunday, {"A": 0.041}, friday),
        observe(monday, {"A": 0.041}),
    ]
    assert find_spells(observed, group("A"), EarlyWarnings())["since"].to_list() == [monday]


@pytest.mark.parametrize(
    ("own", "usual", "listed"), [(0.015, 0.0015, ["A"]), (0.015, 0.005, []), (0.003, 0.0001, [])]
)
def test_a_bank_far_above_its_peers_enters_under_the_level(own, usual, listed):
    spells, _ = spells_of({"A": [own]} | {firm: [usual] for firm in "BCDEF"}, "financial firms")
    assert spells["firm_id"].to_list() == listed
    assert all("10 times the median of financial firms" in reason for reason in spells["reason"])


@pytest.mark.parametrize(("peers", "listed"), [("financial firms", ["R8", "R9"]), ("firms in Oil", ["R9"])])
def test_only_the_riskiest_of_a_group_stand_out(peers, listed):
    paths = {f"R{nth}": [0.01 + nth / 1000] for nth in range(10)} | {f"S{nth}": [0.0005] for nth in range(30)}
    assert spells_of(paths, peers)[0]["firm_id"].to_list() == listed


@pytest.mark.parametrize("at_once", [1, 7])
def test_the_list_is_the_same_however_many_days_are_held(monkeypatch, at_once):
    rng, firms = np.random.default_rng(0), [f"F{nth}" for nth in range(30)]
    months = [month_end(date(2022, 1, 31), later) for later in range(12)]
    days = [*months, *(date(2023, month, day) for month in range(1, 6) for day in (5, 15, 25))]
    levels = 0.004 * np.exp(np.cumsum(rng.normal(0, 0.5, (len(days), len(firms))), axis=0))
    observed = [
        observe(day, dict(zip(firms, own.clip(0, 1), strict=True)))
        for day, own in zip(days, levels, strict=True)
    ]
    peers = pl.DataFrame({"firm_id": firms, "peers": ["Food", "Oil"] * 15})
    whole = find_spells(observed, peers, EarlyWarnings())
    assert whole.filter(kind="sharp_rise").height > 10
    monkeypatch.setattr("brinkline.risk.observations.DAYS_AT_ONCE", at_once)
    assert_frame_equal(find_spells(observed, peers, EarlyWarnings()), whole)
