"""Vendors' conventions and people's own files, through `read`, `init` and `solve`."""

import io
import tomllib

import polars as pl
import pytest

from support.cases import CASES, copy_case
from support.projects import command

DEBTS = {"short_term_debt": 200e6, "long_term_debt": 600e6}


def table(*arguments):
    done = command(*arguments, "--format", "csv")
    assert done.returncode == 0, done.stderr
    return pl.read_csv(io.StringIO(done.stdout)), done.stderr


def init(folder):
    done = command("init", folder)
    return tomllib.loads((folder / "brinkline.toml").read_text()), done.stdout + done.stderr


@pytest.mark.parametrize(
    ("name", "count", "expected"),
    [
        ("05-alpha-vantage-debt.json", 2, DEBTS),
        ("06-fmp-income.json", 2, {"income_months": 12}),
        ("07-eodhd.json", 3, DEBTS | {"shares": 10e6, "currency": "EUR", "net_income": 30e6, "cash": 80e6}),
        ("08-boe-monthly-average.csv", 3, {"currency": "GBP", "rate": pytest.approx(0.00049, rel=0.02)}),
        ("08b-boe-described.csv", 3, {"currency": "GBP", "rate": pytest.approx(0.038, rel=0.1)}),
        ("11-ecb-estr.csv", 3, {"currency": "EUR", "rate": pytest.approx(0.039)}),
        ("12-alpha-vantage-income.json", 2, {"net_income": 30e6, "income_months": 3}),
        ("14-compustat-global.csv", 2, {"net_income": -30e6, "income_months": 3}),
        ("15-secd-carried.csv", 3, {"shares": 10e6}),
    ],
)
def test_every_row_of_a_download(name, count, expected):
    rows, said = table("read", CASES / "downloads" / name)
    assert rows.select(list(expected)).to_dicts() == [expected] * count
    assert "disagree" not in said


def test_real_yields_are_refused():
    assert "real yields" in command("read", CASES / "downloads/16-treasury-real.csv").stderr


def test_a_figure_beside_the_records_is_not_spread_over_them(tmp_path):
    (path := tmp_path / "QRTL.json").write_text(
        '{"stats": {"sharesOutstanding": 12}, "sheets": [{"date": "2023-12-31", "totalDebt": 5}]}'
    )
    assert "shares" not in table("read", path)[0]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "a.csv",
            "observation_date,DEXUSEU\n2024-01-02,1.1\n2024-01-03,\n",
            [("2024-01-02", "EUR", "USD", 1.1)],
        ),
        ("a.csv", "DATE,DEXINUS\n2024-01-02,83.5\n2024-01-03,.\n", [("2024-01-02", "USD", "INR", 83.5)]),
        ("a.csv", "observation_date,EXMXUS\n2024-01-01,17.5\n", [("2024-01-31", "USD", "MXN", 17.5)]),
        (
            "MXN=X.csv",
            "Date,Open,Close,Stock Splits\n2024-01-02,1,17.5,0\n",
            [("2024-01-02", "USD", "MXN", 17.5)],
        ),
        ("a.csv", "Date,USD,JPY\n2024-01-02,1.1,N/A\n", [("2024-01-02", "EUR", "USD", 1.1)]),
        (
            "a.csv",
            "KEY,TIME_PERIOD,OBS_VALUE\nEXR.D.GBP.EUR.SP00.A,2024-01-02,0.9\n",
            [("2024-01-02", "EUR", "GBP", 0.9)],
        ),
        ("a.csv", "gbp/usd,date\n1.25,2024-01-02\n", [("2024-01-02", "GBP", "USD", 1.25)]),
        ("a.csv", "date,base,quote,rate\n2024-01-02,USD,JPY,140.5\n", [("2024-01-02", "USD", "JPY", 140.5)]),
    ],
)
def test_exchange_rates_are_recognised_with_their_direction(tmp_path, name, text, expected):
    (tmp_path / name).write_text(text)
    assert table("read", tmp_path / name)[0].rows() == expected
    assert init(tmp_path)[0].keys() == {"models", "settings", "fx"}


def test_a_shares_par_value_is_no_debt():
    done = command("solve", CASES / "folders/02-face-value/market.csv", "--rate", 0.0676)
    assert (done.returncode, "no column for debt" in done.stderr) == (2, True)


def test_a_list_of_bankruptcies_is_never_one_firm(tmp_path):
    folder = copy_case("folders/03-bankruptcy-list", tmp_path)
    (path,) = folder.iterdir()
    config, said = init(folder)
    assert ("defaults" in config, "columns = { firm_id" in said) == (False, True)
    rows, _ = table("read", path, "--as", "defaults", "--set", 'columns={firm_id="NameCorp"}')
    assert (rows.height, rows.filter(firm_id="Quartel Corp.")["date"].item()) == (4, "2016-12-02")


def test_one_row_of_debts_under_tickers():
    path, keys = (
        CASES / "folders/10-debt-row-under-tickers/Gross Debt.csv",
        ["--as", "fundamentals", "--set", "wide=total_debt"],
    )
    rows, _ = table("read", path, *keys, "--set", "date=2020-12-31")
    assert rows["total_debt"].to_list() == [1250, 4310, 10400]
    assert "has no dates" in command("read", path, *keys).stderr


def test_a_file_without_a_header_keeps_its_first_firm():
    columns = "columns={shares=3, close=4, short_term_debt=5, long_term_debt=6, equity_vol=7}"
    rows, _ = table("solve", CASES / "folders/11-no-header/firms.txt", "--rate", 0.015, "--set", columns)
    assert rows["default_point"].to_list() == [8.45e9, 210.4e6, 1101.8e6]


def test_old_results_are_no_input(tmp_path):
    config, said = init(copy_case("folders/12-results-in-folder", tmp_path))
    assert (config["rates"], "edf_map" in config) == ([{"path": "deposit_rate.csv"}], False)
    assert "earlier results" in said


def test_solve_doubts_liabilities_that_are_the_assets():
    rows, said = table("solve", CASES / "folders/14-total-includes-equity/firms.csv", "--rate", 0.05)
    assert rows["doubt"].str.starts_with("The liabilities equal the assets").to_list() == [True] * 3
    assert "3 rows in doubt" in said


def test_a_users_negative_number_stays_a_number():
    assert table("solve", CASES / "folders/15-negative-numbers-quoted/firms.csv")[0]["my_dd"].to_list() == [
        4.17,
        -0.54,
    ]


def test_yahoos_yields_are_rates_and_its_indices_no_firms(tmp_path):
    for name in ("^IRX.csv", "^TNX.csv", "^GSPC.csv"):
        (tmp_path / name).write_text("Date,Open,Close,Stock Splits\n2024-01-02,3,3.0,0\n")
    config, _ = init(tmp_path)
    assert (config["rates"], "prices" in config) == ([{"path": "^IRX.csv"}], False)
    # A discount of 3% on 91 days.
    assert table("read", tmp_path / "^IRX.csv")[0]["rate"].item() == pytest.approx(0.030649, abs=1e-6)


def test_a_pattern_covers_files_of_one_shape(tmp_path):
    assert init(copy_case("folders/17-pattern-too-wide", tmp_path))[0]["prices"] == [
        {"path": "market_data.csv"}
    ]


def test_failed_banks_of_one_name_stay_two():
    rows, _ = table("read", CASES / "folders/19-fdic-names/banklist.csv", "--as", "defaults")
    assert rows["firm_id"].to_list() == [99001, 99002, 99003]


def test_short_headers_are_read_and_an_unknown_files_are_named(tmp_path):
    folder = copy_case("folders/20-short-headers", tmp_path)
    (folder / "other.csv").write_text("zq,tl_x\n1,2\n")
    _, said = init(folder)
    taken = [
        "market_cap is 'stockvalue'",
        "short_term_debt is 'SD'",
        "long_term_debt is 'LD'",
        "rate is 'rf_year'",
        "rate is 'r_1y'",
    ]
    assert [words for words in (*taken, "it has 'zq', 'tl_x'") if words not in said] == []


def test_results_give_way_to_the_prices_that_they_repeat(tmp_path):
    (tmp_path / "prices.csv").write_text("firm_id,date,close\nA,2024-01-02,4\n")
    (tmp_path / "out.csv").write_text("firm_id,date,equity_value,distance_to_default\nA,2024-01-02,400,3\n")
    (tmp_path / "debt.csv").write_text("firm_id,period_end,total_debt\nA,2023-06-30,300\n")
    config, said = init(tmp_path)
    assert config["prices"] == [{"path": "prices.csv"}]
    assert "No file gives a market cap or a share count" in said


def test_init_points_to_solve_which_takes_no_date_for_a_horizon(tmp_path):
    (path := tmp_path / "firms.csv").write_text(
        "Name,Market cap,Total debt,Volatility,Maturity\nA,400,300,0.4,2030-06-15\n"
    )
    assert "brinkline solve firms.csv" in init(tmp_path)[1]
    assert table("solve", path, "--rate", 0.03)[0]["status"].to_list() == ["ok"]
