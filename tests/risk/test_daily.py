"""The daily rows, the list of early warnings, and shocks."""

import io
from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.stats import norm

import brinkline
from brinkline.api.frames import measure_frames
from brinkline.config.operations import EarlyWarnings
from brinkline.config.settings import Model, Settings
from brinkline.config.source import Source
from brinkline.evaluation.watch_list import judge_list
from brinkline.ingestion.timing import settle_rows
from brinkline.inputs.cleaning import define_raw_view
from brinkline.inputs.joins import join_inputs
from brinkline.project import Project
from brinkline.risk.daily import score_days
from brinkline.risk.early_warnings import find_spells
from brinkline.risk.stress import SHOCKS, stress_distance, stress_risk
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.schema.risk import OWN_WEIGHTS
from brinkline.simulation import simulate_market
from brinkline.support.database import open_database
from brinkline.support.months import month_end

from support.made_up import make_prices, make_rates, make_sheet, stack, weekdays
from support.projects import command, query

pytestmark = pytest.mark.filterwarnings("ignore::brinkline.DataWarning")

KNOWN_FROM = {"prices": "date", "fundamentals": "available_at", "rates": "date"}


def daily_rows(tables, days, model="kmv"):
    with open_database() as connection:
        for name, table in INPUT_TABLES.items():
            rows = settle_rows(tables.get(name, table.schema.to_frame()), table, Source(path="frame"))
            define_raw_view(connection, table, rows.with_columns(origin=pl.int_range(pl.len())))
        join_inputs(connection)
        headline, own = Model(model, model, Settings()), OWN_WEIGHTS.schema.to_frame()
        return pl.concat(score_days(connection, days, headline, own, True))


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2))])
def test_a_day_needs_nothing_later_and_a_months_last_is_the_month(seed):
    rng, market = np.random.default_rng(seed), simulate_market(firms=12, years=3, seed=seed)
    tables = {name: getattr(market, name) for name in KNOWN_FROM}
    strays = pl.Series(np.where(rng.random(market.prices.height) < 0.02, 10.0, 1.0))
    tables["prices"] = market.prices.with_columns(pl.col("close") * strays).sample(fraction=0.97, seed=seed)
    cuts = rng.choice(market.prices["date"].unique().sort().to_list()[300:], 4).tolist()
    days = sorted({*cuts, *map(month_end, cuts)})
    whole = daily_rows(tables, days)
    assert whole["pd"].count() > 6 * len(days)
    for cut in cuts:
        known = {name: rows.filter(pl.col(KNOWN_FROM[name]) <= cut) for name, rows in tables.items()}
        assert_frame_equal(daily_rows(known, [cut]), whole.filter(date=cut), check_exact=True)
    months = (
        brinkline.score(**tables).with_columns(brinkline.estimate(**tables)["dd"]).rename({"as_of": "date"})
    )
    ends = pl.col("date").is_in(list(map(month_end, cuts)))
    assert_frame_equal(
        whole.filter(ends),
        months.filter(ends).select(whole.columns).sort("date", "firm_id"),
        check_exact=True,
    )


def test_a_days_window_is_the_twelve_months_to_it():
    prices, day = make_prices(days=weekdays(date(2020, 3, 2))), date(2021, 11, 17)
    tables = {"prices": prices, "fundamentals": make_sheet(), "rates": make_rates()}
    inside = prices.filter(pl.col("date").is_between(date(2020, 11, 18), day))
    expected = brinkline.estimate(inside, make_sheet(), make_rates(), window_months=13)["dd"][-1]
    assert daily_rows(tables, [day])["dd"].item() == expected


def spells_of(paths, sector=None):
    days = [month_end(date(2021, 1, 1), n) for n in range(len(paths["A"]))]
    rows = pl.DataFrame(
        [(f, d, pd) for f, path in paths.items() for d, pd in zip(days, path, strict=False)],
        ["firm_id", "as_of", "pd"],
        orient="row",
    )
    rows = rows.with_columns(flags=pl.lit([], pl.List(pl.String)))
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


def test_no_shock_changes_nothing_and_a_larger_loss_never_lowers_pd(market):
    tables = [getattr(market, name) for name in KNOWN_FROM]
    inputs, solved = measure_frames(*tables), brinkline.estimate(*tables)

    def shocks(**given):
        return inputs.select("firm_id", **dict.fromkeys(SHOCKS, 0.0) | given)

    assert stress_risk(inputs, shocks(), None).equals(brinkline.score(*tables).select("pd", "grade"))
    assert stress_distance(solved, shocks()).equals(solved["dd"])
    pds = [stress_risk(inputs, shocks(equity=-loss), None)["pd"] for loss in (0.0, 0.1, 0.3, 0.6, 0.9, 0.999)]
    assert (np.diff([pd.drop_nulls().to_numpy() for pd in pds], axis=0) >= 0).all()
    assert pds[3].mean() > 2 * pds[0].mean()
    for name in ("volatility", "liabilities"):
        assert (stress_risk(inputs, shocks(**{name: 0.5}), None)["pd"] >= pds[0]).all()


def test_a_shocked_dd_is_that_of_the_call_at_the_held_volatility():
    row = brinkline.solve(400, 0.35, 300, 0.03)
    vol = row["asset_vol"].item()
    after = stress_distance(
        row, pl.DataFrame([dict.fromkeys(SHOCKS, 0.0) | {"equity": -0.75, "rate": 0.02}])
    ).item()
    assets = 300 * np.exp(after * vol - 0.05 + vol**2 / 2)
    assert assets * norm.cdf(after + vol) - 300 * np.exp(-0.05) * norm.cdf(after) == pytest.approx(100)


def test_stress_from_the_command_line(project):
    brinkline.run(project, "2024-11")
    newest = query(project, "FROM default_risk_latest WHERE pd IS NOT NULL ORDER BY firm_id")
    one, other = newest["firm_id"][:2]
    (project / "shocks.csv").write_text(f"firm_id,equity\n,-20%\n{one},0\n")
    (project / "book.csv").write_text(f"firm_id,exposure,lgd\n{one},100,0.5\n{other},200,0.4\n")
    files = ("--scenario", project / "shocks.csv", "--portfolio", project / "book.csv")
    done = command("stress", project, *files, "--format", "csv")
    rows = pl.read_csv(io.StringIO(done.stdout), schema_overrides={"firm_id": pl.String}).sort("firm_id")
    assert rows["loss_before"].to_list() == pytest.approx([50 * newest["pd"][0], 80 * newest["pd"][1]])
    assert (rows["pd_after"] > rows["pd_before"]).to_list() == [False, True]
    assert "held" in done.stderr
    assert "percent sign" in command("stress", project, "--equity", "-30").stderr
    assert query(project, "FROM versions").height == 1


def test_a_month_of_weekday_runs_alerts_as_a_person_would_want(tmp_path, with_prefect):
    firms, days = "ABCDEFGHIJKL", weekdays(date(2020, 9, 1))
    prices = stack(*(make_prices(firm, days, vol=0.25, seed=seed) for seed, firm in enumerate(firms)))
    sheets = [make_sheet(firm, short_term_debt=100.0, long_term_debt=80.0) for firm in firms]
    repaid = make_sheet("B", date(2021, 9, 30), date(2021, 12, 21), short_term_debt=0.5, long_term_debt=0.5)
    stack(*sheets, repaid).write_csv(tmp_path / "sheets.csv")
    blocks = '[[prices]]\npath = "prices.csv"\n[[fundamentals]]\npath = "sheets.csv"\n'
    (tmp_path / "brinkline.toml").write_text(f'models = ["kmv"]\nrate = 0.03\ndaily_months = 1\n{blocks}')
    day, firm = pl.col("date").dt.day() * (pl.col("date") > date(2021, 11, 30)), pl.col("firm_id")
    # A falls by 90% on the 14th. B falls by 80% on the 6th, and shows its debt repaid on the 21st.
    # Nine feeds die after the 17th.
    factor = pl.when(firm == "A", day >= 14).then(0.1).when(firm == "B", day >= 6).then(0.2)
    prices = prices.with_columns(pl.col("market_cap") * factor.otherwise(1.0)).filter(
        (firm < "D") | (day <= 17)
    )
    told, new_days = {}, {}
    for today in (2, 3, 6, 7, 14, 15, 21, 24, 27, 28):
        tick = pl.when(firm == "A", day == 3, today == 3).then(0.01).otherwise(1.0)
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
        3: [("dd_crossed", "A"), ("warning_entered", "A")],
        6: [("dd_crossed", "B"), ("warning_entered", "B"), ("warning_left", "A")],
        14: [("dd_crossed", "A"), ("warning_entered", "A")],
        21: [("warning_left", "B")],
        27: [("firms_dropped", None)],
    }
    assert (new_days[7], new_days[15], new_days[28]) == ([7], [15], [28])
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
    blank = pl.Series([[]] * len(firms), dtype=pl.List(pl.String))
    observed = [
        (day, pl.DataFrame({"firm_id": firms, "pd": own.clip(0, 1), "flags": blank}))
        for day, own in zip(days, levels, strict=True)
    ]
    sectors = pl.DataFrame({"firm_id": firms, "sector": ["Food", "Oil"] * 15})
    whole = find_spells(observed, sectors, EarlyWarnings())
    assert whole.filter(kind="sharp_rise").height > 10
    monkeypatch.setattr("brinkline.risk.early_warnings.DAYS_AT_ONCE", at_once)
    assert_frame_equal(find_spells(observed, sectors, EarlyWarnings()), whole)
