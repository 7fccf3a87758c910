"""The shipped model on real firms, as a credit officer who knows them would judge it."""

from datetime import date

import polars as pl
import pytest

import brinkline
from brinkline.evaluation.watch_list import judge_list

from support.markets import list_members, score_market
from support.projects import append, command, published, query
from support.shared import shared_data


def test_sound_firms_are_safe_and_failing_ones_are_not_whatever_an_incomplete_history_says(us_2022):
    folder = us_2022
    append(folder / "brinkline.toml", '\n[[defaults]]\npath = "defaults.csv"\n[[cds]]\npath = "cds.csv"\n')
    assert "not used until" in brinkline.run(folder).pd_note
    pd = dict(query(folder, "SELECT firm_id, pd FROM default_risk_latest").rows())
    assert max(pd[firm] for firm in ("AAPL", "XOM", "JPM", "BAC", "GS", "F", "GM", "BA")) < 0.015
    assert min(pd[firm] for firm in ("BBBY", "RAD", "YELL")) > 0.05
    keys = published(folder).filter(model="kmv").select("firm_id", "as_of")
    assert query(folder, "SELECT firm_id, as_of FROM default_risk ORDER BY 2, 1").equals(keys)

    done = command("backtest", folder)
    assert done.returncode == 0
    assert all(words in done.stderr for words in ("Too few defaults", "[[market]]", "[[bonds]]", "overlaps"))
    assert query(folder, "SELECT count(edf) FROM calibrated_edf").item() == 0


@pytest.mark.slow
def test_pd_rises_with_the_agencies_ratings():
    folder = shared_data("us-2015")
    tables = [pl.read_parquet(folder / f"{name}.parquet") for name in ("prices", "fundamentals")]
    rows = brinkline.score(*tables, pl.read_csv(folder / "rates.csv"), income_months=3).drop_nulls("pd")
    scale = [
        letter + step for letter in ("AAA", "AA", "A", "BBB", "BB", "B", "CCC") for step in ("+", "", "-")
    ]
    ratings = pl.read_csv(folder / "ratings.csv", try_parse_dates=True).filter(pl.col("rating").is_in(scale))
    notch = pl.col("rating").replace_strict(scale, range(len(scale)))
    rated = ratings.with_columns(as_of=pl.col("date").dt.month_end(), notch=notch).join(
        rows, on=["firm_id", "as_of"]
    )
    medians = rated.group_by(letter=pl.col("notch") // 3).agg(pl.median("pd")).sort("letter")
    assert medians.filter(pl.col("letter") >= 2)["pd"].is_sorted()
    assert rated.select(pl.corr("pd", "notch", method="spearman")).item() >= 0.6


@pytest.mark.slow
def test_the_early_warnings_are_few_and_hold_most_bankruptcies():
    rows, spells, tables = score_market(shared_data("us-2021"))
    found = judge_list(rows.drop_nulls("pd"), spells, tables["defaults"])
    assert found["listed_share"].item() <= 0.09
    assert found["caught_share"].item() >= 0.85


@pytest.mark.slow
def test_the_two_banks_that_failed_first_were_listed_by_january_among_few():
    rows, spells, _ = score_market(shared_data("us-banks-2023"))
    january = date(2023, 1, 31)
    listed = list_members(spells, january)
    assert {"SIVB-719739", "SBNY"} <= listed
    assert len(listed) < rows.filter(as_of=january)["pd"].count() / 10
