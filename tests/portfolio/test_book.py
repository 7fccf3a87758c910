"""A lender's book, against a calculation that follows the manual and shares no code with the product."""

import io
import json
import math
import shutil
from datetime import date
from pathlib import Path

import fastexcel
import numpy as np
import polars as pl
import pytest

import brinkline
from brinkline.models.lifetime import Hazards
from brinkline.portfolio.borrowers import find_borrowers
from brinkline.simulation import write_project

from support.projects import append, command, edit, keep_main_sources, query

MODELS = json.loads((Path(brinkline.__file__).parent / "risk/reference.json").read_text())["models"]
SHAPES = {
    "distance": (0, 12, math.asinh),
    "leverage": (0.05, 50, math.log),
    "past_return": (-0.97, 1, math.log1p),
    "volatility": (0.1, 1.5, math.log),
    "loss_ratio": (0, 2, lambda x: math.log(x + 0.05)),
    "cash_ratio": (0.01, 3, math.log),
    "market_volatility": (0.2, 0.6, lambda x: math.log(x / 0.2)),
}
HEADER = "Facility,Ticker,EAD,LGD (%),Maturity,Start date,Interest rate,PD\n"
# The borrower, as a place among the firms with a pd, and the rest of the line.
LOANS = [
    (0, "1000000,45,2025-12-31,2022-03-15,0.06,"),
    (0, "250000,60,2025-02-10,2024-12-31,,"),
    (1, "5000000,35,2027-06-30,2022-01-31,0.045,"),
    (2, "750000,45,2034-12-31,2023-07-01,0.08,"),
    (3, "1200000,100,2054-05-05,2024-12-02,0.03,"),
    (4, "90000,10,2028-01-15,2022-11-30,-0.005,0.09"),
    (5, "3000000,40,2025-01-03,,0.05,"),
    (6, "410000,55,2029-09-09,2023-02-28,,"),
    (7, "800000,45,2027-12-31,2022-06-06,0.12,"),
    (8, "660000,25,2026-08-20,2024-01-10,0.07,"),
    ("Private Mills", "500000,50,2030-03-31,2022-01-01,0.09,0.025"),
    ("Private Docks", "120000,30,2025-07-01,,,0.004"),
]
GAPS = """G1,Nobody,7000,45,2027-01-01,,,
G2,{0},500,45,2024-06-30,,,
G3,{0},60,,2027-01-01,,,
G4,{0},9000,45,,,,
"""


@pytest.fixture
def lender(build_once, market, tmp_path, with_prefect):
    def run_a_book(folder):
        write_project(market, folder / "p")
        keep_main_sources(folder / "p")
        firms = brinkline.score(market.prices, market.fundamentals, market.rates).drop_nulls("pd")
        firms = firms.filter(pl.len().over("firm_id") > 36, as_of=date(2024, 12, 31))["firm_id"].to_list()
        lines = [
            f"L{n},{who if isinstance(who, str) else firms[who]},{rest}\n"
            for n, (who, rest) in enumerate(LOANS)
        ]
        (folder / "p/data/defaults.csv").write_text("firm_id,date\nGONE,2024-03-01\n")
        failed = "D1,GONE,2000,40,2023-01-01,,0.1,\nD2,GONE,100,40,2027-01-01,2024-09-01,,0.05\n"
        (folder / "p/loans.csv").write_text(HEADER + "".join(lines) + GAPS.format(firms[0]) + failed)
        append(folder / "p/brinkline.toml", '\n[[exposures]]\npath = "loans.csv"\n')
        done = command("run", folder / "p")
        assert done.returncode == 0, done.stderr
        (folder / "p/stdout").write_text(done.stdout)

    return shutil.copytree(build_once(run_a_book) / "p", tmp_path / "p")


def read_book(folder):
    return {row["exposure_id"]: row for row in query(folder, "FROM expected_losses").to_dicts()}


def list_intensities(row, first, months):
    """Of default and of other exits, for so many months after the `first`."""

    def intensity(weights, month):
        total = 0
        for name, at_knots in weights.items():
            low, high, shape = SHAPES.get(name, (1, 1, float))
            value = shape(min(max(low if row.get(name) is None else row[name], low), high))
            total += value * np.interp(math.log(month), np.log([1, 12, 36]), at_knots)
        return math.exp(total)

    model = MODELS[row["basis"]]
    return [
        [intensity(model[kind], first + k) for kind in ("default", "other_exit")]
        for k in range(1, months + 1)
    ]


def add_up(intensities, months, rate=0.0):
    total, there = 0.0, 1.0
    for k, (default, other) in enumerate(intensities, 1):
        total += there * (1 - math.exp(-default)) * max(min(months - k + 1, 1), 0) / (1 + rate) ** (k / 12)
        there *= math.exp(-default - other)
    return total


def test_a_dozen_loans_agree_with_a_plain_calculation(lender):
    book, risk = read_book(lender), query(lender, "FROM default_risk")
    today, compared = risk["price_date"].max(), 0
    for n, (who, rest) in enumerate(LOANS):
        loan, (exposure, lgd, maturity, start, rate, own_pd) = book[f"L{n}"], rest.split(",")
        months, rate = 12 * (date.fromisoformat(maturity) - today).days / 365.25, float(rate or 0)
        rows = risk.filter(firm_id=loan["firm_id"]).sort("as_of")
        if isinstance(who, str):
            curve = [[-math.log(1 - float(own_pd)) / 12, 0]] * 400
        else:
            curve = list_intensities(rows.row(-1, named=True), 0, 400)
            assert loan["pd"] == rows["pd"][-1] == pytest.approx(add_up(curve, 12), rel=1e-9)
        stake = float(exposure) * float(lgd) / 100
        expected = {
            "pd_1y": add_up(curve, min(months, 12)),
            "pd_lifetime": add_up(curve, months),
            "loss_1y": stake * add_up(curve, min(months, 12), rate),
            "loss_lifetime": stake * add_up(curve, months, rate),
        }
        if start and rows.height:
            known = rows.filter(pl.col("as_of") <= date.fromisoformat(start))
            then = add_up(
                list_intensities(known.row(-1, named=True), rows.height - known.height, 400), months
            )
            expected["pd_lifetime_at_start"], compared = then, compared + 1
            assert loan["much_worse"] == (expected["pd_lifetime"] >= 3 * then and loan["pd"] >= 0.003)
        assert {name: loan[name] for name in expected} == pytest.approx(expected, rel=1e-9)
    assert compared == 9
    assert book["L1"]["pd_lifetime_at_start"] == book["L1"]["pd_lifetime"]


def test_the_losses_of_many_simulated_lives_average_to_the_expected_loss():
    rng, draws = np.random.default_rng(3), 100_000
    default, other = rng.uniform(0.001, 0.01, (2, 36, 8))
    months, rate, stake = rng.integers(3, 120, 8), rng.uniform(0, 0.1, 8), rng.uniform(1, 9, 8)
    losses, there = np.zeros(draws), np.ones((draws, 8), bool)
    for k in range(1, 121):
        fails = there & (rng.exponential(size=there.shape) < default[min(k, 36) - 1])
        losses += fails @ (stake * (k <= months) / (1 + rate) ** (k / 12))
        there &= ~fails & (rng.exponential(size=there.shape) > other[min(k, 36) - 1])
    expected = Hazards.from_intensities(default, other).within(months, rate) @ stake
    assert abs(losses.mean() - expected) < 3 * losses.std() / draws**0.5 < expected / 100


def test_every_line_is_kept_and_every_total_says_what_it_leaves_out(lender):
    book = read_book(lender)
    statuses = {
        name: (book[name]["status"], book[name]["loss_1y"] is None) for name in ("G1", "G2", "G3", "G4")
    }
    assert [*statuses.values()] == [
        ("unknown_borrower", True),
        ("matured", True),
        ("invalid_input", True),
        ("ok", False),
    ]
    assert (book["G4"]["loss_lifetime"], book["G3"]["line"]) == (None, 16)
    assert (book["D1"]["status"], book["D1"]["loss_1y"], book["D1"]["loss_lifetime"]) == (
        "defaulted",
        800,
        800,
    )
    assert (book["D2"]["status"], book["D2"]["pd"]) == ("ok", 0.05)
    assert command("export", lender / "book.xlsx", lender, "--table", "expected_losses").returncode == 0
    workbook = fastexcel.read_excel(lender / "book.xlsx")
    assert workbook.load_sheet(0).to_polars().height == len(book) == 18
    totals = workbook.load_sheet("totals").to_polars()
    assert totals.filter(grade="total")["loss_1y"].item() == pytest.approx(
        sum(row["loss_1y"] or 0 for row in book.values())
    )
    for text in (
        (lender / "stdout").read_text(),
        (lender / "report.html").read_text(),
        " ".join(totals["grade"].drop_nulls()),
    ):
        assert "leave out 7.56k in 3 loans" in text
        assert "a further 9k in 1 loan" in text
    years = json.loads(command("explain", "L3", lender, "--format", "json").stdout)[0]["years"]
    assert (len(years), sum(year["loss"] for year in years)) == (
        10,
        pytest.approx(book["L3"]["loss_lifetime"]),
    )
    assert "Loan L1 to" in command("explain", book["L1"]["firm_id"], lender).stdout


def test_portfolio_and_stress_take_the_book_and_add_up_a_borrowers_loans(lender):
    rated = [row for row in read_book(lender).values() if row["pd"]]
    expected = sum(row["exposure"] * row["lgd"] * row["pd"] for row in rated)
    found = json.loads(command("portfolio", lender, "--scenarios", 5000, "--format", "json").stdout)
    assert (found["probabilities"], found["firms"], found["exposure_left_out"]) == ("pd", 12, 7560)
    assert found["expected_loss"] == pytest.approx(expected)
    rows = pl.read_csv(io.StringIO(command("stress", lender, "--equity", "-40%", "--format", "csv").stdout))
    assert rows["loss_before"].sum() == pytest.approx(expected)
    assert rows["loss_after"].sum() > 1.2 * expected
    (lender / "marked.csv").write_text(
        f"Ticker,EAD,LGD,PD\n{read_book(lender)['L0']['firm_id']},100,0.5,100%\n"
    )
    marked = command(
        "stress", lender, "--equity", "-40%", "--portfolio", lender / "marked.csv", "--format", "json"
    )
    assert json.loads(marked.stdout)[0]["loss_after"] == 50
    assert rows.filter(status="no_figure")["exposure"].sum() == 7560


def test_diff_tells_risk_from_the_book_and_alerts_are_about_the_borrowers(lender):
    before = read_book(lender)
    borrower = before["L2"]["firm_id"]
    others = query(
        lender, "FROM default_risk_latest ANTI JOIN expected_losses USING (firm_id) WHERE pd < 0.04"
    )
    fallen = [borrower, others["firm_id"][0]]
    prices = pl.read_csv(
        max((lender / "data/prices").iterdir()), try_parse_dates=True, schema_overrides={"firm_id": pl.String}
    )
    last = prices.filter(date=prices["date"].max())
    days = [
        last.with_columns(
            pl.col("^(close|market_cap)$")
            * pl.when(pl.col("firm_id").is_in(fallen)).then(0.7**n).otherwise(1 + n / 999),
            date=date(2025, 1, 1 + n),
        )
        for n in range(1, 10)
    ]
    pl.concat(days).drop("ret", strict=False).write_csv(lender / "data/prices/2025.csv")
    (lender / "later.csv").write_text(
        f"{HEADER}L3,{before['L3']['name']},{LOANS[3][1].replace('750000', '375000')}\n"
    )
    append(lender / "brinkline.toml", '[[exposures]]\npath = "later.csv"\n')
    edit(lender / "loans.csv", "L6,", "N1,")
    book = brinkline.run(lender).book
    after, moves = read_book(lender), dict(book.moves["cause", "loss_lifetime"].rows())
    assert moves["changed terms"] == pytest.approx(-after["L3"]["loss_lifetime"])
    assert moves["loans that left"] == -before["L6"]["loss_lifetime"]
    assert moves["risk, and time passing"] > before["L2"]["loss_lifetime"]
    total, earlier = (sum(row["loss_lifetime"] or 0 for row in side.values()) for side in (after, before))
    assert sum(moves.values()) == pytest.approx(total - earlier)
    assert "changed terms" in command("diff", 1, 2, lender).stdout
    assert book.much_worse.filter(exposure_id="L2")["is_new"].item()
    told = set(query(lender, "FROM alerts")["firm_id"])
    assert (fallen[0] in told, fallen[1] in told) == (True, False)
    assert fallen[1] in query(lender, "FROM early_warnings WHERE until IS NULL")["firm_id"]


@pytest.mark.parametrize(
    ("written", "firm"),
    [
        *[("F", "F"), ("brk-b", "BRK.B"), ("0000037996", "F"), ("Ford Motor Co.", "F"), ("FORD", "FORD")],
        *[("Ford", None), ("Johnson and Johnson", "JNJ"), ("Alphabet", None), ("Inc", None)],
    ],
)
def test_a_borrower_is_found_by_its_identifier_or_by_a_name_that_only_one_has(written, firm):
    names = {
        "F": "Ford Motor Company Common Stock",
        "FORD": "Forward Industries Inc.",
        "BRK.B": None,
        "JNJ": "Johnson & Johnson",
    }
    names |= {"GOOG": "Alphabet Inc. Class C Capital Stock", "GOOGL": "Alphabet Inc. Class A Common Stock"}
    found = find_borrowers(
        pl.DataFrame({"firm_id": [written], "name": [None]}, {"firm_id": pl.String, "name": pl.String}),
        names,
        pl.DataFrame({"firm_id": [*names], "name": [*names.values()]}),
        pl.DataFrame({"source_id": ["0000037996"], "firm_id": ["F"]}),
    )
    assert found["firm", "could_be"].row(0) == (firm, "GOOG or GOOGL" if written == "Alphabet" else None)
