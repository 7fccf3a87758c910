"""Whole runs on inputs with slips: the figure, the warning, the lists and the alerts."""

import shutil
from datetime import date

import polars as pl
import pytest

import brinkline
from brinkline.project import Project
from brinkline.publishing import basis

from support.cases import CASES, copy_case
from support.projects import append, command, init_and_run, last_rows, query

pytestmark = pytest.mark.usefixtures("with_prefect")


def test_a_stray_price(tmp_path):
    folder = copy_case("files/01-price-spike", tmp_path)
    summary = init_and_run(folder)
    row = last_rows(folder, "kmv_rf")["QRTL"]
    assert (round(row["dd"], 2), row["flags"]) == (4.59, ["price_spike"])
    assert any("2021-03-13" in warning and "Data.csv, line" in warning for warning in summary.warnings)
    assert "adjusted_price" in query(folder, "FROM warnings")["kind"]
    assert "left out: close is" in command("explain", "QRTL", "2021-06", folder).stdout
    assert command("verify", folder).returncode == 0


@pytest.mark.parametrize(("name", "dd"), [("03-low-rates-percent", 3.28), ("05-short-debt-dropped", 3.47)])
def test_folders(tmp_path, name, dd):
    folder = copy_case(f"files/{name}", tmp_path)
    init_and_run(folder)
    assert last_rows(folder, "kmv_rf")["QRTL"]["dd"] == pytest.approx(dd, abs=0.005)


def test_wrds(tmp_path):
    folder = copy_case("vendors/wrds", tmp_path)
    init_and_run(folder)
    rows = last_rows(folder, "kmv")
    equities = {firm: row["equity"] / 1e6 for firm, row in rows.items()}
    expected = {"001001": 4155, "001003": 4155, "001004": 4155, "001005": 415, "001006": 3739}
    assert equities == pytest.approx(expected, rel=0.01)
    assert rows["001004"]["dd"] == pytest.approx(9.48, rel=0.01)
    assert "adr" in rows["001003"]["flags"]
    assert "carried_price" in rows["001004"]["flags"]
    store = Project(folder).store
    assert store.read_table(store.current().findings.tables["defaults"])["firm_id"].to_list() == [
        "001002",
        "001007",
    ]


def test_free_data_and_the_ratio_of_a_receipt(tmp_path):
    folder = copy_case("vendors/free", tmp_path)
    summary = init_and_run(folder)
    rows = last_rows(folder, "kmv")
    points = {firm: rows[firm]["default_point"] / 1e6 for firm in ("CTRL", "REIT", "NOTE", "INSR")}
    assert points == {"CTRL": 1000, "REIT": 10 + 1490 / 2, "NOTE": 1000, "INSR": 100_000}
    assert "carried_debt" in rows["NOTE"]["flags"]
    warned = query(folder, "SELECT kind, firm_id FROM warnings").rows()
    assert {("adjusted_price", "FLAT"), ("adr", "ADSX")} <= set(warned)
    assert summary.in_doubt["firm_id"].to_list() == ["ADSX"]
    assert "ADSX" not in summary.highest_pd["firm_id"]
    assert "1 figure in doubt" in summary.report.read_text()

    (folder / "ratios.csv").write_text("firm_id,adr_ratio\nADSX,10\n")
    append(folder / "brinkline.toml", '\n[[firms]]\npath = "ratios.csv"\n')
    assert brinkline.run(folder).in_doubt.is_empty()
    assert last_rows(folder, "kmv")["ADSX"]["dd"] == pytest.approx(rows["CTRL"]["dd"])


def test_own_suites_behave_as_in_great_expectations(tmp_path):
    folder = copy_case("files/01-price-spike", tmp_path)
    init_and_run(folder)
    (folder / "expectations").mkdir()
    shutil.copyfile(CASES / "vendors/gx/prices.json", folder / "expectations/prices.json")
    assert brinkline.run(folder).published
    assert "expectation_failed" in query(folder, "FROM alerts")["kind"]
    shutil.copyfile(CASES / "vendors/gx/prices.cap.json", folder / "expectations/prices.cap.json")
    with pytest.raises(brinkline.QualityError, match="market_cap"):
        brinkline.run(folder)


def test_a_row_from_the_future_waits_for_its_day(tmp_path, monkeypatch):
    folder = copy_case("files/05-short-debt-dropped", tmp_path)
    append(folder / "caps.csv", "QRTL,2042-01-06,400000000\n")
    assert init_and_run(folder).last_month == date(2021, 6, 30)
    assert "dated 2042-01-06" in query(folder, "FROM quarantine")["reason"].item()
    monkeypatch.setattr(basis, "find_today", lambda: date(2042, 1, 5))
    assert not brinkline.run(folder).published
    monkeypatch.setattr(basis, "find_today", lambda: date(2042, 1, 6))
    assert brinkline.run(folder).last_month == date(2042, 1, 31)
    assert query(folder, "FROM quarantine").is_empty()


def test_warnings_come_by_the_rows_that_they_touch_and_name_few_firms(project):
    path = project / "data/fundamentals.csv"
    sheets = pl.read_csv(path.read_bytes(), infer_schema=False)
    stranger = sheets.head(1).with_columns(firm_id=pl.lit("UNPRICED"), available_at=pl.lit("1990-01-01"))
    is_early = pl.col("period_end") == pl.col("period_end").min()
    changed = sheets.with_columns(pl.when(~is_early).then("available_at"), short_term_debt=None)
    pl.concat([changed, stranger], how="vertical_relaxed").write_csv(path)
    warnings = brinkline.run(project).warnings
    blank, undated = (
        next(n for n, w in enumerate(warnings) if words in w) for words in ("is blank", "no publication")
    )
    assert blank < undated
    assert warnings[blank].split(")")[0].count(",") == 5
    assert not any("UNPRICED" in warning for warning in warnings)
