"""Whole folders of downloads. In each the truth is equity of 400m and a default point of 500m."""

import json
import shutil
from datetime import date, timedelta

import polars as pl
import pytest

import brinkline
from brinkline.project import Project
from brinkline.schema.doubts import list_doubts

from support.cases import CASES
from support.made_up import make_prices, weekdays
from support.projects import append, command, edit, init_and_run, last_rows, query

pytestmark = pytest.mark.usefixtures("with_prefect")

DAY, CLOSE = pl.col("date"), pl.col("market_cap") / 10
LAST, SPLIT = date(2024, 6, 28), date(2024, 6, 10)
PRICES = make_prices(days=weekdays(date(2023, 1, 2), LAST), level=400)
ENDS = pl.date_range(date(2022, 9, 1), date(2024, 3, 1), "3mo", eager=True).dt.month_end().to_list()
SHEET = {"short_term_debt": 200e6, "long_term_debt": 600e6, "total_liabilities": 1000e6, "shares": 10e6}
TRUTH = pytest.approx((400e6, 500e6))


def write_yahoo(path, split=0.0):
    splits = {"Stock Splits": pl.when(DAY == SPLIT).then(split).otherwise(0.0)}
    PRICES.select(Date=DAY, Close=CLOSE, Dividends=0.0, **splits).write_csv(path)


def write_sheets(folder, firms=("QRTL",), **figures):
    rows = [{"firm_id": firm, "period_end": end} | SHEET | figures for firm in firms for end in ENDS]
    pl.DataFrame(rows).write_csv(folder / "balance.csv")


@pytest.fixture
def folder(tmp_path):
    PRICES.select(observation_date=DAY, DGS1=5.0).write_csv(tmp_path / "DGS1.csv")
    return tmp_path


def figures(folder, firm="QRTL"):
    row = last_rows(folder, "kmv")[firm]
    return row["equity"], row["default_point"]


def test_yahoos_counts_allow_for_later_splits_and_tiingos_splits_are_followed(folder):
    write_yahoo(folder / "YHOO.csv", split=10.0)
    items = {"Ordinary Shares Number": 10e6, "Current Debt": 200e6, "Long Term Debt": 600e6}
    pl.DataFrame({"": list(items), **{str(end): list(items.values()) for end in ENDS}}).write_csv(
        folder / "YHOO_balance_sheet.csv"
    )
    tiingo = {"close": CLOSE * pl.when(DAY < SPLIT).then(0.1).otherwise(1), "adjClose": CLOSE}
    PRICES.select("date", **tiingo, splitFactor=pl.when(DAY == SPLIT).then(0.1).otherwise(1)).write_csv(
        folder / "QRTL.csv"
    )
    write_sheets(folder, shares=100e6)
    init_and_run(folder)
    rows = query(folder, "FROM dd_edf WHERE model = 'kmv'").join(
        PRICES, left_on="price_date", right_on="date"
    )
    assert (rows["firm_id"].n_unique(), rows["doubt"].count()) == (2, 0)
    assert rows["equity"].to_list() == pytest.approx((1e6 * rows["market_cap"]).to_list())


def test_fmps_prices_are_known_to_be_adjusted(folder):
    rows = PRICES.select(symbol=pl.lit("QRTL"), date=DAY, close=CLOSE, changePercent=0, vwap=CLOSE)
    rows.write_json(folder / "QRTL.json")
    write_sheets(folder)
    init_and_run(folder)
    assert "adjusted_price" in query(folder, "FROM warnings")["kind"]


def company_facts(cik, *, forms=("10-Q", "10-K"), covers=9, income="NetIncomeLoss", **millions):
    def facts(value, unit="USD", *, spans=False, count=9):
        entries = [
            {
                "end": str(end),
                "val": value * 1e6,
                "form": forms[end.month == 12],
                "filed": str(end + timedelta(40)),
            }
            | ({"start": str(end - timedelta(90))} if spans else {})
            for end in ENDS[:count]
        ]
        return {"units": {unit: entries}}

    debts = millions or {"DebtCurrent": 200, "LongTermDebtNoncurrent": 600}
    gaap = {
        name: facts(value)
        for name, value in ({"Assets": 1400, "Liabilities": 1000, "LiabilitiesCurrent": 300} | debts).items()
    }
    gaap |= {
        income: facts(-30, spans=True),
        "WeightedAverageNumberOfSharesOutstandingBasic": facts(10, "shares", spans=True),
    }
    dei = {"EntityCommonStockSharesOutstanding": facts(10, "shares", count=covers)}
    return {"cik": cik, "entityName": "Firm", "facts": {"dei": dei, "us-gaap": gaap}}


def test_the_secs_filings(folder):
    firms = {
        "SOUND": company_facts(1),
        "PROXY": company_facts(2),
        "CLASS": company_facts(3, covers=1),
        "CANA": company_facts(4, forms=("6-K", "40-F")),
        "COMM": company_facts(5, income="NetIncomeLossAvailableToCommonStockholdersBasic"),
        "SEGM": company_facts(6, LongTermDebtNoncurrent=2),
    }
    incomes = firms["PROXY"]["facts"]["us-gaap"]["NetIncomeLoss"]["units"]["USD"]
    incomes.append(incomes[-1] | {"val": -30e3, "form": "DEF 14A", "filed": "2024-06-01"})
    for firm, facts in firms.items():
        (folder / f"CIK{facts['cik']:010}.json").write_text(json.dumps(facts))
        write_yahoo(folder / f"{firm}.csv")
    tickers = {firm: {"cik_str": own["cik"], "ticker": firm, "title": firm} for firm, own in firms.items()}
    (folder / "company_tickers.json").write_text(json.dumps(tickers))
    summary = init_and_run(folder)
    risk = query(folder, "FROM default_risk_latest")
    assert (risk["pd"].count(), risk["pd"].n_unique(), risk["doubt"].count()) == (6, 1, 0)
    assert not risk["flags"].list.contains("adr").any()
    assert figures(folder, "CLASS") == TRUTH
    assert [(firm, list_doubts(doubt)) for firm, doubt in summary.dd_in_doubt["firm_id", "doubt"].rows()] == [
        ("SEGM", ["little_debt"])
    ]


@pytest.mark.parametrize(
    ("name", "rate"), [("09-boe-bank-rate.csv", 0.0525), ("10-ecb-deposit-rate.csv", 0.04)]
)
def test_a_policy_rate_holds_until_it_changes(tmp_path, name, rate):
    shutil.copyfile(CASES / "downloads" / name, tmp_path / name)
    write_yahoo(tmp_path / "QRTL.csv")
    write_sheets(tmp_path)
    init_and_run(tmp_path)
    assert query(tmp_path, "FROM dd_edf WHERE model = 'kmv' AND as_of = '2024-05-31'")[
        "rate"
    ].item() == pytest.approx(rate)


def test_a_delisting_that_names_only_its_security_finds_its_firm(folder):
    shutil.copyfile(CASES / "downloads/13-ciz-stkdelists.csv", folder / "stkdelists.csv")
    PRICES.select(permno=90001, permco=7, dlycaldt=DAY, dlyprc=CLOSE, shrout=10_000).write_csv(
        folder / "dsf.csv"
    )
    write_sheets(folder, ["7"])
    init_and_run(folder)
    store = Project(folder).store
    assert store.read_table(store.current().findings.tables["defaults"]).rows() == [("7", date(2023, 5, 2))]


def test_two_currencies_from_the_first_doubt_to_the_right_figure(folder):
    write_yahoo(folder / "QRTL.csv")
    write_sheets(folder, currency="MXN", **{name: 18 * SHEET[name] for name in SHEET if name != "shares"})
    assert any("add [[fx]]" in warning for warning in init_and_run(folder).warnings)
    config = folder / "brinkline.toml"
    (folder / "peso.csv").write_text("date,rate,currency\n2023-06-01,0.07,MXN\n")
    append(config, '\n[[rates]]\npath = "peso.csv"\n')
    assert (
        "1 firm in doubt in 2024-06 (QRTL): only one side states its currency"
        in command("run", folder).stderr
    )

    edit(config, 'path = "QRTL.csv"', 'path = "QRTL.csv"\ncurrency = "USD"')
    assert list_doubts(brinkline.run(folder).in_doubt["doubt"].item()) == ["no_fx"]
    PRICES.select(observation_date=DAY, DEXMXUS=18.0).write_csv(folder / "DEXMXUS.csv")
    append(config, '\n[[fx]]\npath = "DEXMXUS.csv"\n')
    summary = brinkline.run(folder)
    assert (figures(folder), summary.in_doubt.height) == (TRUTH, 0)
    assert not any("currenc" in warning for warning in summary.warnings)
    assert "DEXMXUS.csv" in command("explain", "QRTL", "2024-06", folder).stdout
    assert command("verify", folder).returncode == 0


def test_a_placeholder_count_is_set_apart_until_the_user_vouches(folder):
    write_yahoo(folder / "QRTL.csv")
    write_sheets(folder, shares=1000)
    summary = init_and_run(folder)
    assert (summary.highest_pd.height, list_doubts(summary.in_doubt["doubt"].item())) == (0, ["low_value"])
    assert query(folder, "FROM default_risk_daily")["doubt"].null_count() == 0
    remedy = 'vouch = ["QRTL"]'
    assert remedy in command("explain", "QRTL", "2024-06", folder).stdout
    append(folder / "brinkline.toml", f"\n[quality]\n{remedy}\n")
    assert brinkline.run(folder).highest_pd["firm_id"].to_list() == ["QRTL"]


def test_assets_and_book_equity_in_one_sheet(tmp_path):
    sheet = {
        "Market cap": pl.col("market_cap"),
        "Total assets": 1800,
        "Total shareholders' equity": 600,
        "Risk-free rate (%)": 3.0,
    }
    PRICES.select(Date=DAY, Ticker=pl.lit("QRTL"), **sheet).write_csv(tmp_path / "sheet.csv")
    init_and_run(tmp_path)
    assert figures(tmp_path) == pytest.approx((400, 1200))


def test_a_wrong_unit_is_one_finding_and_an_old_month_is_called_so(folder):
    firms = ["AAA", "BBB", "CCC"]
    for firm in firms:
        write_yahoo(folder / f"{firm}.csv")
    write_sheets(folder, firms, **{name: SHEET[name] / 1e4 for name in SHEET if name != "shares"})
    init_and_run(folder)
    assert query(folder, "SELECT firm_id, file FROM warnings WHERE kind = 'likely_unit'").rows() == [
        (None, "balance.csv")
    ]
    edit(folder / "brinkline.toml", 'path = "balance.csv"', 'path = "balance.csv"\nscale = 1e4')
    assert (
        "2024-06, which is shown below, was not solved again"
        in command("run", folder, "--to", "2023-06").stdout
    )
    assert "not solved again" not in command("run", folder).stdout
    assert figures(folder, "AAA") == TRUTH
