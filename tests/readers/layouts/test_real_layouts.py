import csv
from datetime import date

import polars as pl
import pytest

from support.shared import shared_data


def specimen(name):
    return shared_data("layouts") / name


def on(rows, day, column):
    return rows.filter(pl.col("date") == date.fromisoformat(day))[column].item()


@pytest.mark.parametrize(
    ("name", "firm", "skip", "places", "adjusted"),
    [
        ("quandl_AAPL.csv", "AAPL", 1, {"close": 4, "split_ratio": 7, "adj_close": 11}, False),
        ("yahoo_HTZ.csv", "HTZ", 1, {"close": 4, "adj_close": 5}, True),
        ("stooq_aapl_us_d.csv", "AAPL", 1, {"close": 4}, True),
        ("nasdaq_HistoricalQuotes_AAPL.csv", "AAPL", 1, {"close": 1}, True),
        ("yfinance_multirow_AAPL.csv", "AAPL", 3, {"close": 1}, True),
        ("yfinance_history_BBBY.csv", "BBBY", 1, {"adj_close": 4}, False),
    ],
)
def test_every_row_of_a_price_download_is_read(read, name, firm, skip, places, adjusted):
    lines = list(csv.reader(specimen(name).read_text().splitlines()))[skip:]
    result = read(specimen(name))
    assert (result.rejects, result.notices, set(result.rows["firm_id"])) == ({}, [], {firm})
    form = "%m/%d/%Y" if "nasdaq" in name else "%Y-%m-%d"
    assert [day.strftime(form) for day in result.rows["date"]] == [line[0] for line in lines]
    for column, place in places.items():
        assert result.rows[column].to_list() == [float(line[place].strip(" $")) for line in lines]
    assert ("is_adjusted" in result.rows.columns) == adjusted


def test_undone_prices_fall_on_the_ticks_of_their_time(read):
    rows = read(specimen("yfinance_history_BBBY.csv")).rows
    cents = rows.filter(pl.col("date").dt.year() > 2001)["close"] * 100
    assert ((cents - cents.round()).abs() < 0.02).mean() > 0.99
    # Before 2001, shares were quoted in fractions of a dollar. All four splits lie after this year.
    eighths = rows.filter(pl.col("date").dt.year() == 1992)["close"] * 8
    assert (eighths - eighths.round()).abs().max() < 0.01
    assert (rows["split_ratio"].product(), on(rows, "1992-06-05", "close")) == (16, pytest.approx(17, 1e-5))


def test_french_months_compound_to_his_annual_figures(read):
    path = specimen("F-F_Research_Data_Factors.CSV")
    market, rates = read(path, "market"), read(path, "rates")
    assert (market.rows.height, rates.rows.height, market.rejects) == (6 + 12 * 98, 6 + 12 * 98, {})
    excess, _, _, bill = map(float, path.read_text().split("  2023,")[1].splitlines()[0].split(","))
    in_2023 = pl.col("date").dt.year() == 2023
    growth = (1 + market.rows.filter(in_2023)["ret"]).product()
    assert growth == pytest.approx(1 + (excess + bill) / 100, abs=1e-3)
    assert (1 + rates.rows.filter(in_2023)["rate"] / 12).product() == pytest.approx(1 + bill / 100, abs=1e-3)
    assert rates.rows["date"][-1] == date(2024, 12, 31)


def test_csmar_prices_are_in_yuan(read):
    path = specimen("csmar_TRD_Dalyr_utf16.csv")
    lines = list(csv.DictReader(path.read_text("utf-16").splitlines(), delimiter="\t"))
    result = read(path)
    assert result.rows["firm_id"].to_list() == [line["Stkcd"] for line in lines]
    assert result.rows["market_cap"].to_list() == [float(line["Dsmvtll"]) * 1000 for line in lines]
    # Gree Electric had 6,015.7 million shares.
    assert result.rows["market_cap"][0] / result.rows["close"][0] == pytest.approx(6015.7e6, rel=1e-4)


def test_csmar_sheets_are_one_a_period_with_debt_inside_liabilities(read):
    result = read(specimen("csmar_FS_Combas.xlsx"), "fundamentals")
    rows = result.rows
    assert (result.rejects, rows.row(0)[:2], rows["line"][0]) == ({}, ("002652", date(2011, 12, 31)), 6)
    assert not rows.select("firm_id", "period_end").is_duplicated().any()
    assert set(rows["period_end"].dt.month()) == {3, 6, 9, 12}
    debt = rows["short_term_debt"].fill_null(0) + rows["long_term_debt"].fill_null(0)
    assert debt.sum() > 0
    assert (debt <= rows["total_liabilities"]).all()


def test_the_datastream_workbook_is_read_through_a_mapping(read):
    path = specimen("datastream_JPM_weekly.xlsx")
    prices = read(path, columns={"date": 1, "market_cap": 2}, scale=1e6).rows
    sheets = read(path, "fundamentals", columns={"period_end": 1, "short_term_debt": 3}, scale=1e3).rows
    assert (prices.height, sheets.height) == (1734, 1734)
    assert prices.row(0)[:3] == ("JPM", date(1990, 1, 1), pytest.approx(1913.94e6))
    assert sheets.row(-1)[:3] == ("JPM", date(2023, 3, 20), 278803e6)


def test_a_wide_file_gives_a_row_for_each_number(read):
    path = shared_data("us-2022") / "cds.csv"
    lines = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    cells = [(firm, cell) for line in lines for firm, cell in list(line.items())[1:]]
    result = read(path, wide="close")
    expected = [(firm, float(cell)) for firm, cell in cells if cell[:1].isdigit()]
    assert (result.rows.select("firm_id", "close").rows(), result.rejects) == (expected, {})
