from datetime import date

import polars as pl
import pytest

import brinkline

from support.projects import published
from support.shared import shared_data


@pytest.fixture
def period(read):
    def period(name, *end):
        rows = read(shared_data("layouts") / f"sec_{name}.json.gz", "fundamentals").rows
        return rows.filter(period_end=date(*end))

    return period


def test_apples_cash_includes_its_current_securities_and_its_income_is_a_quarters(period):
    row = (
        period("AAPL", 2022, 9, 24)
        .select("cash", "current_liabilities", "net_income", "income_months")
        .row(0)
    )
    assert row == (23_646e6 + 24_658e6, 153_982e6, 20_721e6, 3)


def test_apples_debt_is_the_sum_of_its_parts(period):
    rows = period("AAPL", 2022, 9, 24)
    assert rows["filed"][0] == date(2022, 10, 28)
    figures = rows.select("short_term_debt", "long_term_debt", "total_liabilities").unique()
    assert figures.rows() == [(21_110e6, 98_959e6, 302_083e6)]


def test_apples_restatement_is_a_later_row(period):
    rows = period("AAPL", 2009, 9, 26).select("filed", "total_liabilities")
    assert rows.rows()[:2] == [(date(2009, 10, 27), 26_019e6), (date(2010, 1, 25), 15_861e6)]


def test_alphabets_count_already_allows_for_the_split_before_its_filing(period):
    assert period("GOOG", 2022, 6, 30).select("shares", "shares_date").row(0) == (13_078e6, date(2022, 7, 27))


def test_snowflakes_convertible_notes_are_debt(period):
    assert period("SNOW", 2025, 4, 30)["long_term_debt"][0] == 2_273.6e6


def test_jpmorgan_is_a_bank(period):
    assert period("JPM_trimmed", 2026, 3, 31).select("is_financial", "total_liabilities").row(0) == (
        True,
        4_536_437e6,
    )


@pytest.mark.parametrize("naming", ['firm_id = "AAPL"', '[[links]]\npath = "{}/sec_company_tickers.json"'])
def test_apple_gets_a_monthly_dd_from_free_files(tmp_path, with_prefect, naming):
    folder = shared_data("layouts").as_posix()
    (tmp_path / "brinkline.toml").write_text(
        f'models = ["kmv"]\n[[prices]]\npath = "{folder}/quandl_AAPL.csv"\n'
        f'[[rates]]\npath = "{folder}/DGS1_DATE-header.csv"\n'
        f'[[fundamentals]]\npath = "{folder}/sec_AAPL.json.gz"\n{naming.format(folder)}\n'
    )
    brinkline.run(tmp_path, from_month="2014-01", to_month="2014-12")
    rows = published(tmp_path)
    assert rows.select("firm_id", "status").rows() == [("AAPL", "ok")] * 12
    assert rows.filter(as_of=date(2014, 6, 30))["equity"].item() == pytest.approx(
        92.93 * 861_381_000 * 7, rel=1e-12
    )
    # A split that reached the returns or the share count would multiply the volatility.
    assert rows.select(pl.col("asset_vol").is_between(0.15, 0.35).all() & (pl.col("dd") > 5).all()).item()
