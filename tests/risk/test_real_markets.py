"""The shipped model on real firms, as a credit officer who knows them would judge it."""

import warnings
from datetime import date

import polars as pl
import pytest

import brinkline
from brinkline.evaluation.watch_list import judge_list
from brinkline.schema.risk import RATINGS

from support.markets import list_members, read_market, score_market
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
def test_pd_and_the_implied_rating_follow_ratings_that_no_fit_has_seen():
    """These are several agencies' ratings from another source than the fit's, though of some of its firms."""
    folder = shared_data("us-2015")
    tables = [pl.read_parquet(folder / f"{name}.parquet") for name in ("prices", "fundamentals")]
    rows = brinkline.score(
        *tables, pl.read_csv(folder / "rates.csv"), income_months=3, dollars_per_unit=1
    ).drop_nulls("pd")
    ratings = pl.read_csv(folder / "ratings.csv", try_parse_dates=True)
    scale = {letters: place for place, letters in enumerate(RATINGS)}
    rated = (
        ratings.with_columns(
            as_of=pl.col("date").dt.month_end(),
            notch=pl.col("rating").str.to_lowercase().replace_strict(scale, default=None),
        )
        .drop_nulls("notch")
        .join(rows, on=["firm_id", "as_of"])
        .with_columns(implied=pl.col("implied_rating").replace_strict(scale))
    )
    medians = rated.group_by(letter=(pl.col("notch") + 2) // 3).agg(pl.median("pd")).sort("letter")
    assert medians.filter(pl.col("letter").is_between(2, 6))["pd"].is_sorted()
    of_pd, of_rating = (
        rated.select(pl.corr(name, "notch", method="spearman")).item() for name in ("pd", "implied")
    )
    assert of_rating > of_pd + 0.1


def test_2008_sets_the_banks_that_failed_apart_from_those_that_did_not():
    tables = read_market(shared_data("us-financials-2008"))
    tables["market"] = pl.read_csv(shared_data("us-financials-2008").parent / "us-market-daily.csv")
    with warnings.catch_warnings(action="ignore", category=brinkline.DataWarning):
        rows = brinkline.score(**tables, use_history=False)
    assert rows.filter(pl.col("firm_id").is_in(["JPM", "WFC"]))["pd"].max() < 0.1
    august = dict(rows.filter(as_of=date(2008, 8, 31))["firm_id", "pd"].rows())
    assert min(august["LEH"], august["FNMA"]) > 0.1


@pytest.mark.slow
def test_the_early_warnings_are_few_and_hold_most_bankruptcies():
    rows, spells, tables = score_market(shared_data("us-2021"))
    found = judge_list(rows.drop_nulls("pd"), spells, tables["defaults"])
    assert found["listed_share"].item() <= 0.09
    assert found["caught_share"].item() >= 0.85


@pytest.mark.slow
def test_the_two_banks_that_failed_first_were_listed_by_january_among_few():
    rows, spells, tables = score_market(shared_data("us-banks-2023"))
    january = date(2023, 1, 31)
    listed = list_members(spells, january)
    assert {"SIVB-719739", "SBNY"} <= listed
    february = rows.filter(as_of=date(2023, 2, 28)).top_k(5, by="pd")
    assert february.join(tables["defaults"], on="firm_id").height >= 4
    assert len(listed) < rows.filter(as_of=january)["pd"].count() / 10
