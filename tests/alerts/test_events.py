"""Credit alerts are events: new or corrected data cause them, and each is told once."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import brinkline

from support.made_up import make_prices, make_sheet, stack, weekdays
from support.mornings import Mornings, with_mishaps
from support.projects import command, query

DAY, FIRM = pl.col("date"), pl.col("firm_id")
SINCE = date(2020, 10, 1)


class Desk:
    def __init__(self, folder):
        self.folder, self.told = folder, 0

    def run(self, prices, sheets, top='models = ["kmv"]', months=(), **more):
        """Returns the kind and the firm of each new alert."""
        blocks = ""
        for name, rows in ({"prices": prices, "fundamentals": sheets} | more).items():
            rows.write_csv(self.folder / f"{name}.csv")
            blocks += f'[[{name}]]\npath = "{name}.csv"\n'
        (self.folder / "brinkline.toml").write_text(f"rate = 0.03\n{top}\n{blocks}")
        self.summary = brinkline.run(self.folder, *months)
        self.alerts = self.query("FROM alerts")[self.told :]
        self.told += self.alerts.height
        return self.alerts["kind", "firm_id"].rows()

    def query(self, sql):
        return query(self.folder, sql)


@pytest.fixture
def desk(tmp_path, with_prefect):
    return Desk(tmp_path)


def zigzag(firm, last, factor=1.0, swing=0.035):
    """A price that goes up and down by turns, so that its figures hardly move but for `factor`."""
    rows = pl.DataFrame({"firm_id": firm, "date": weekdays(SINCE, last)})
    wave = np.exp(swing * (np.arange(rows.height) // 2 % 2) * 2)
    return rows.with_columns(market_cap=pl.Series(100 * wave) * factor)


def owing(firm, amount, known=date(2020, 11, 1), period_end=date(2020, 9, 30)):
    return make_sheet(
        firm, period_end, known, total_liabilities=amount, short_term_debt=amount, long_term_debt=0.0
    )


def test_mornings_with_a_holiday_late_sheets_a_wrong_tick_and_a_restart(tmp_path, with_prefect):
    firms, days = "ABCDEFGH", weekdays(SINCE, date(2022, 1, 6))
    # A crashes, C defaults after a crash, and D's new debt is filed on 30 December and comes late.
    crash = pl.when(FIRM.is_in(["A", "C"]), date(2021, 12, 29) <= DAY).then(0.15).otherwise(1.0)
    prices = stack(*(make_prices(firm, days, vol=0.3, seed=seed) for seed, firm in enumerate(firms)))
    borrowed = owing("D", 2500.0, date(2021, 12, 30), date(2021, 9, 30))
    tables = {
        "prices": prices.with_columns(pl.col("market_cap") * crash),
        "fundamentals": stack(*(owing(firm, 150.0) for firm in firms), borrowed),
        "defaults": pl.DataFrame({"firm_id": ["Z", "C"], "date": [SINCE, date(2022, 1, 5)]}),
    }
    deliveries = with_mishaps(
        shut=list("EFGH"),
        holiday=date(2022, 1, 3),
        late=["D"],
        late_days=5,
        ticked="B",
        tick_day=date(2021, 12, 30),
    )
    mornings, told = (
        Mornings(tmp_path / "desk", tables, days[-8], 'models = ["kmv_rf"]\nrate = 0.03\ndaily_months = 1'),
        {},
    )
    for day in days[-8:-1]:
        if day == date(2022, 1, 3):
            mornings.restart()
        told[day.day] = sorted(
            f"{own['kind']} {own['firm_id'] or ''}".strip() for own in mornings.run(day, deliveries(day))
        )
    assert mornings.faults == []
    assert told == {
        28: ["feed_stale"],
        29: ["dd_crossed A", "dd_crossed C", "warning_entered A", "warning_entered C"],
        30: ["dd_crossed B", "warning_entered B"],
        31: ["warning_left B"],
        3: [],
        4: ["dd_crossed D", "history_revised", "warning_entered D"],
        5: ["warning_left C"],
    }
    words = {(own["kind"], own["firm_id"]): own["message"] for own in mornings.alerts}
    assert "Its pd of 2021-12-30 was corrected" in words["warning_left", "B"]
    assert "It defaulted on 2022-01-05" in words["warning_left", "C"]
    statuses = query(
        mornings.folder, "SELECT status, pd FROM default_risk_daily WHERE firm_id = 'C' ORDER BY date"
    )
    assert (statuses["status"][-2:].to_list(), statuses["pd"][-1]) == (["ok", "defaulted"], None)
    assert command("verify", mornings.folder, "--months", 1).returncode == 0


def test_a_day_that_rolls_out_moves_nobody(desk):
    """On 11 August alone, A was over the level, and B, which entered in May, was under half of it."""
    last, august = date(2021, 11, 11), date(2021, 8, 11)
    prices, sheets = stack(zigzag("A", last), zigzag("B", last)), [owing("A", 600.0), owing("B", 600.0)]
    for firm, day, amount in (("A", august, 1200.0), ("B", date(2021, 5, 31), 1200.0), ("B", august, 100.0)):
        sheets += [owing(firm, amount, day), owing(firm, 600.0, day + timedelta(1))]
    level = 1.3 * brinkline.score(prices, sheets[0], 0.03).filter(firm_id="A")["pd"][-1]
    top = (
        f'models = ["kmv"]\nearly_warnings = {{ pd_level = {level}, rise = 100 }}\nquality = '
        f'{{ vouch = ["A", "B"] }}'
    )
    desk.run(prices.filter(last > DAY), stack(*sheets), top)
    before = desk.query("FROM early_warnings")
    assert ("A", august, None) in before["firm_id", "since", "until"].rows()
    assert before.filter(firm_id="B")["until"][-1] == august
    assert desk.run(prices, stack(*sheets), top) == []
    assert desk.query("FROM early_warnings").equals(before)


def test_a_holiday_on_the_first_drops_no_firm(desk):
    firms, monday = ["US1", "US2", "EU1", "EU2"], date(2021, 11, 1)
    prices = stack(*(make_prices(firm, weekdays(SINCE, monday), vol=0.9) for firm in firms))
    sheets = stack(*(owing(firm, 1500.0 if firm == "EU1" else 20.0) for firm in firms))
    top = 'models = ["naive"]\ndaily_months = 0'
    desk.run(prices.filter(monday > DAY), sheets, top)
    assert desk.run(prices.filter((monday > DAY) | FIRM.str.starts_with("US")), sheets, top) == []
    for view in ("default_risk_latest", "dd_edf_latest"):
        assert desk.query(f"SELECT month(as_of) FROM {view} ORDER BY firm_id").to_series().to_list() == [
            10,
            10,
            11,
            11,
        ]
    assert desk.summary.highest_pd["firm_id"][0] == "EU1"
    assert "of 4 with a price" in desk.summary.report.read_text()
    (book := desk.folder / "book.csv").write_text("firm_id,exposure,lgd\nUS1,100,0.5\nEU1,100,0.5\n")
    stressed = command("stress", desk.folder, "--equity", "-30%", "--portfolio", book, "--format", "csv")
    assert (stressed.returncode, stressed.stdout.count("\n")) == (0, 3)
    assert command("portfolio", book, desk.folder, "--scenarios", 5000).returncode == 0
    expected = 50 * desk.query("SELECT sum(pd) FROM default_risk_latest WHERE firm_id LIKE '%1'").item()
    assert desk.query("SELECT expected_loss FROM portfolio_summary").item() == pytest.approx(expected)


def test_a_price_of_five_days_is_not_stale_near_a_months_end():
    prices = stack(
        *(
            make_prices(firm, weekdays(last=date(2021, 12, last)))
            for firm, last in (("A", 28), ("B", 23), ("C", 20))
        )
    )
    rows = (
        brinkline.score(prices, stack(*map(make_sheet, "ABC")), 0.03)
        .unique("firm_id", keep="last")
        .sort("firm_id")
    )
    assert rows["flags"].list.contains("stale_price").to_list() == [False, False, True]


@pytest.mark.parametrize("daily_months", [0, 1])
def test_a_late_sheet_alerts_and_a_low_dd_is_told_once_across_a_new_year(desk, daily_months):
    top = (
        f'models = ["kmv_rf"]\ndaily_months = {daily_months}\nearly_warnings = '
        f"{{ pd_level = 1, rise_level = 1 }}"
    )
    prices = stack(*(make_prices(firm, weekdays(SINCE, date(2022, 1, 4)), vol=0.7, seed=3) for firm in "AB"))
    old, monday = stack(owing("A", 10.0), owing("B", 10.0)), date(2021, 12, 6)
    sheets = stack(
        old,
        *(
            owing(f, 3000.0, date(2021, *day), date(2021, 9, 30))
            for f, day in (("A", (11, 30)), ("B", (12, 1)))
        ),
    )
    top += '\nquality = { vouch = ["A", "B"] }\nalerts = { dd_level = 2 }'
    desk.run(prices.filter(monday > DAY), old, top)
    told = desk.run(prices.filter(monday >= DAY), sheets, top)
    assert told == [("history_revised", None), ("dd_crossed", "A"), ("dd_crossed", "B")]
    assert desk.alerts["date"].drop_nulls().to_list() == [monday] * 2
    assert desk.run(prices, sheets, top) == []


def test_a_limited_run_touches_nothing_outside_its_months(desk):
    prices, sheets, names = (
        make_prices(days=weekdays(SINCE), vol=0.9),
        owing("A", 1500.0),
        ("dd_edf", "default_risk", "term_structure"),
    )

    def read_all(condition):
        monthly = [desk.query(f"FROM {name} WHERE {condition} ORDER BY ALL") for name in names]
        daily = desk.query(f"FROM default_risk_daily WHERE {condition.replace('as_of', 'date')} ORDER BY ALL")
        return [rows.rows() for rows in (*monthly, daily, desk.query("FROM early_warnings"))]

    desk.run(prices.filter(date(2021, 12, 10) >= DAY), sheets, 'models = ["kmv"]\nterm_structure = true')
    early, late = read_all("as_of < '2021-11-01'"), read_all("as_of > '2021-11-30'")
    assert all(early + late)
    crashed = prices.with_columns(
        pl.col("market_cap") * pl.when(date(2021, 12, 14) < DAY).then(0.2).otherwise(1)
    )
    told = desk.run(crashed, sheets, 'models = ["naive"]\ndaily_months = 1', ("2021-11", "2021-11"))
    assert [kind for kind, firm in told if firm] == []
    assert (read_all("as_of < '2021-11-01'"), read_all("as_of > '2021-11-30'")) == (early, late)
    assert (
        "2021-12, which is shown below"
        in command("run", desk.folder, "--from", "2021-11", "--to", "2021-11").stdout
    )
    for call in (["explain", "A", "2021-12"], ["stress", "--equity", "-10%"], ["verify", "--months", 2]):
        assert command(*call, desk.folder).returncode == 0


def test_a_firm_whose_filings_or_prices_stop_is_shown_and_stays_listed(desk):
    firms, friday = ("FILES", "TRADES", "FAILS", "SOUND"), date(2022, 3, 25)
    days = weekdays(SINCE, date(2022, 4, 29))
    prices = stack(*(make_prices(firm, days, vol=0.3 if firm == "SOUND" else 1.2) for firm in firms))
    prices = prices.filter((friday >= DAY) | FIRM.is_in(["FILES", "SOUND"]))
    later = (owing(firm, 1500.0, date(2021, 11, 1), date(2021, 9, 30)) for firm in firms[1:])
    sheets, top = (
        stack(*(owing(firm, 1500.0) for firm in firms), *later),
        'models = ["kmv"]\ndaily_months = 1',
    )
    desk.run(prices.filter(friday >= DAY), sheets, top)
    last = dict(desk.query("SELECT firm_id, pd FROM default_risk_latest").rows())
    defaults = pl.DataFrame({"firm_id": ["FAILS"], "date": [date(2022, 4, 4)]})
    told = desk.run(prices.filter(date(2022, 4, 5) >= DAY), sheets, top, defaults=defaults)
    assert [own for own in told if own[1]] == [("warning_left", "FAILS"), ("figure_lost", "FILES")]
    assert desk.query("SELECT status, pd FROM default_risk_latest WHERE firm_id = 'FAILS'").rows() == [
        ("defaulted", None)
    ]
    assert "FAILS" not in [*desk.summary.highest_pd["firm_id"], *desk.summary.riskiest["firm_id"]]
    assert desk.run(prices, sheets, top, defaults=defaults) == [("figure_lost", "TRADES")]
    lost = {row["firm_id"]: row for row in desk.query("FROM lost_figures").to_dicts()}
    assert {firm: row["status"] for firm, row in lost.items()} == {
        "FILES": "stale_fundamentals",
        "TRADES": "no_price",
        "FAILS": "defaulted",
    }
    assert (lost["TRADES"]["last_pd"], lost["TRADES"]["last_pd_date"]) == (last["TRADES"], friday)
    assert set(desk.query("FROM early_warnings WHERE until IS NULL")["firm_id"]) == {"FILES", "TRADES"}
    assert "It has had no price since 2022-03-25" in desk.summary.report.read_text()


def test_new_rules_are_one_alert_and_a_rollback_repeats_none(desk):
    prices = stack(*(make_prices(firm, weekdays(SINCE), vol=0.3, seed=2) for firm in "AB"))
    prices = prices.with_columns(
        pl.col("market_cap") * pl.when(FIRM == "A", date(2021, 12, 20) <= DAY).then(0.15).otherwise(1)
    )
    sheets, top = stack(owing("A", 150.0), owing("B", 150.0)), 'models = ["kmv"]\ndaily_months = 1'
    desk.run(prices.filter(date(2021, 12, 17) >= DAY), sheets, top)
    assert ("warning_entered", "A") in desk.run(prices.filter(date(2021, 12, 21) >= DAY), sheets, top)
    assert command("rollback", 1, desk.folder).returncode == 0
    assert desk.run(prices.filter(date(2021, 12, 22) >= DAY), sheets, top) == []
    assert desk.run(prices, sheets, f"{top}\nearly_warnings = {{ pd_level = 1e-6 }}") == [
        ("rules_changed", None)
    ]
    assert "1 firm entered: B" in desk.alerts["message"].item()
    assert desk.query("SELECT firm_id, day(since) FROM early_warnings ORDER BY 1").rows() == [
        ("A", 20),
        ("B", 22),
    ]


def two_firms(last):
    return stack(*(make_prices(firm, weekdays(SINCE, last), vol=0.3, seed=2) for firm in "AB"))


SOUND = stack(owing("A", 150.0), owing("B", 150.0))
BORROWED = stack(SOUND, owing("B", 2500.0, date(2021, 10, 20), date(2021, 9, 30)))
NEWS = [("warning_entered", "B"), ("dd_crossed", "B")]


@pytest.mark.parametrize("mishap", ["holiday", "withdrawn price", "new settings"])
def test_a_late_sheet_is_told_whatever_else_the_morning_brings(desk, mishap):
    monday, top = date(2021, 11, 1), 'models = ["kmv_rf"]\ndaily_months = 0'
    with_a = two_firms(monday).filter((monday > DAY) | (FIRM == "A"))
    without = with_a.filter(monday > DAY)
    before, after = (with_a, without) if mishap == "withdrawn price" else (without, with_a)
    desk.run(before, SOUND, top)
    top += "\nsettings = { min_obs = 51 }\nearly_warnings = { peer_multiple = 6 }" * (
        mishap == "new settings"
    )
    assert [own for own in desk.run(after, BORROWED, top) if own[1]] == NEWS


def test_a_default_is_told_again_after_a_mistaken_one_and_a_dropped_firm_is_called_so(desk):
    top, prices = 'models = ["kmv_rf"]\ndaily_months = 0', two_firms(date(2021, 11, 12))

    def run(day, failed, rows=prices):
        defaults = pl.DataFrame({"firm_id": ["Z", *failed], "date": date(2021, 11, day)})
        return [
            own
            for own in desk.run(rows.filter(date(2021, 11, day) >= DAY), BORROWED, top, defaults=defaults)
            if own[1]
        ]

    run(8, "")
    assert run(9, "A") == [("defaulted", "A")]
    assert run(10, "") == []
    assert run(11, "A", prices.filter(firm_id="A")) == [("warning_left", "B"), ("defaulted", "A")]
    assert "no longer in the files of prices" in desk.alerts.filter(firm_id="B")["message"].item()
