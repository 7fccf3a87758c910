"""The shipped model on real firms, as a credit officer who knows them would judge it."""

import polars as pl
import pytest

import brinkline
from brinkline.config.operations import EarlyWarnings
from brinkline.evaluation.watch_list import judge_list
from brinkline.risk.early_warnings import find_spells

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
    folder = shared_data("us-2021")
    tables = [pl.read_parquet(folder / f"{name}.parquet") for name in ("prices", "fundamentals")]
    rows = brinkline.score(*tables, pl.read_csv(folder / "rates.csv"), income_months=3).sort("as_of")
    sectors = pl.read_csv(folder / "firms.csv").select("firm_id", "sector")
    defaults = (
        pl.read_csv(folder / "defaults.csv", try_parse_dates=True).group_by("firm_id").agg(pl.min("date"))
    )
    months = ((as_of, own) for (as_of,), own in rows.group_by("as_of", maintain_order=True))
    alive = rows.join(defaults, on="firm_id", how="left").filter(
        (pl.col("date") > pl.col("as_of")).fill_null(True)
    )
    found = judge_list(alive.drop_nulls("pd"), find_spells(months, sectors, EarlyWarnings()), defaults)
    assert found["listed_share"].item() <= 0.08
    assert found["caught_share"].item() >= 0.85
