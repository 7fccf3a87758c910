"""The two commonest inputs: one sheet with everything, and a row a firm."""

import io
import tomllib

import polars as pl
import pytest
import xlsxwriter

import brinkline

from support.cases import copy_case
from support.made_up import make_prices, make_rates, make_sheet
from support.projects import append, command, init_and_run, last_rows, query


def one_sheet():
    return make_prices().select(
        Date="date", **{"Market Value": "market_cap", "ST Debt": 60.0, "LT Debt": 80.0}
    )


def test_one_sheet_serves_three_tables(tmp_path, with_prefect):
    folder = copy_case("files/08b-single-sheet-panel", tmp_path)
    assert "lookahead" in command("init", folder).stderr
    assert tomllib.loads((folder / "brinkline.toml").read_text())["fundamentals"] == [
        {"path": "panel.csv", "lag_days": 0}
    ]
    brinkline.run(folder)
    row = last_rows(folder, "kmv_rf")["QRTL"]
    assert (row["default_point"], round(row["dd"], 2)) == (500, 2.61)
    assert "zero_lag" in row["flags"]
    alone = brinkline.estimate(pl.read_csv(folder / "panel.csv"), models=["kmv_rf"])
    assert alone.filter(firm_id="QRTL")["dd"][-1] == row["dd"]


def test_total_debt_alone_becomes_the_default_point(tmp_path, with_prefect):
    folder = copy_case("files/21-total-debt-only", tmp_path)
    init_and_run(folder)
    assert last_rows(folder, "kmv_rf")["QRTL"]["dd"] == pytest.approx(4.09, abs=0.005)


def test_a_constant_rate_and_a_firm_found_by_its_name(tmp_path, with_prefect):
    one_sheet().write_csv(tmp_path / "quartel.csv")
    (tmp_path / "firms.csv").write_text("firm_id,name\nquartel,Quartel Parks plc\n")
    assert "rate = 0.04" in command("init", tmp_path).stderr
    append(tmp_path / "brinkline.toml", "\nrate = 0.04\n")
    brinkline.run(tmp_path)
    row = last_rows(tmp_path, "kmv")["quartel"]
    assert "constant_rate" in row["flags"]
    assert row["dd"] == brinkline.estimate(make_prices(), make_sheet(), make_rates(0.04))["dd"][-1]
    assert (
        query(tmp_path, "FROM default_risk_latest")["pd"].item()
        == brinkline.score(one_sheet(), rates=0.04)["pd"][-1]
    )
    assert command("explain", "quartel parks", "2021-12", tmp_path).stdout.startswith("quartel in 2021-12")
    assert command("verify", tmp_path).returncode == 0


def test_a_rate_in_percent_is_refused():
    with pytest.raises(brinkline.InputError, match=r"write 0\.04"):
        brinkline.estimate(one_sheet(), rates=4)


def test_one_message_lists_all_that_is_left(tmp_path):
    (tmp_path / "A.csv").write_text("Date,Close\n01/02/2021,5\n02/03/2021,6\n")
    (tmp_path / "sheet.csv").write_text("ticker,shares,short_term_debt\nA,10,5\n")
    said = command("init", tmp_path).stderr
    for line in ("3 things", 'date_order = "dmy"', 'date = "YYYY-MM-DD"', "rate = 0.04"):
        assert line in said


def test_read_exits_2_when_no_row_can_be_read(tmp_path):
    (tmp_path / "A.csv").write_text("Date,Close\n2021-02-01,-5\n")
    assert command("read", tmp_path / "A.csv").returncode == 2


def test_read_names_a_fault_of_the_file_itself(tmp_path):
    (tmp_path / "A.csv").touch()
    assert "the file is empty" in command("read", tmp_path / "A.csv").stderr
    (tmp_path / "A.csv").write_bytes(b"Name,Date,Item,Value\n" + b"\xb1\xea,2023-12-31,Total debt,5\n")
    assert "`encoding`" in command("read", tmp_path / "A.csv").stderr


def test_solve_a_file(tmp_path):
    done = command("solve", copy_case("files/07-snapshot.csv", tmp_path), "--format", "csv")
    rows = pl.read_csv(io.StringIO(done.stdout))
    assert rows["Company"].to_list() == ["Quartel", "Brevano", "Ostwick"]
    assert rows["dd"].to_list() == pytest.approx([4.167, 1.719, 8.207], abs=5e-4)
    linear = (rows["asset_value"] - rows["default_point"]) / (rows["asset_value"] * rows["asset_vol"])
    assert rows["dd_linear"].to_list() == pytest.approx(linear.to_list())
    assert rows["pd"][2] < rows["pd"][0] < 0.005 < rows["pd"][1] < 0.2


def test_solve_keeps_every_row_and_writes_a_file(tmp_path):
    text = (
        "Firm;Price;Shares;Equity vol;ST debt;LT debt\n=A;38,74;10;22,7%;16,093;1000\n"
        "B;x;10;30%;1;2\nC;5;10;30%;0;0\n"
    )
    (tmp_path / "firms.csv").write_text(text)
    assert "--rate 0.04" in command("solve", tmp_path / "firms.csv").stderr
    done = command("solve", tmp_path / "firms.csv", "--rate", "0.0214", "--out", tmp_path / "out.csv")
    assert "line 3" in done.stderr
    rows = pl.read_csv(tmp_path / "out.csv")
    assert rows.select("Firm", "status").rows() == [("'=A", "ok"), ("B", "missing_input"), ("C", "no_debt")]
    assert rows["dd"][0] == pytest.approx(brinkline.solve(387.4, 0.227, 516.093, 0.0214)["dd"].item())


def test_solve_finds_the_sheet_and_a_volatility_named_for_its_span(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        pl.DataFrame({"Step": [1, 2], "Note": ["a", "b"]}).write_excel(book, "Notes")
        figures = {"Market cap": [387.4], "volatility_1y_pct": 22.7, "Debt": 516.093, "Rate": 0.0214}
        pl.DataFrame(figures).write_excel(book, "Inputs")
    done = command("solve", tmp_path / "book.xlsx", "--format", "csv")
    assert pl.read_csv(io.StringIO(done.stdout))["dd"].item() == pytest.approx(5.7281, abs=1e-4)


def test_read_uses_a_block_of_a_configuration_that_is_not_finished(tmp_path):
    (tmp_path / "A.csv").write_text("Date,Debt\n2021-12-31,5\n")
    (tmp_path / "brinkline.toml").write_text('[[fundamentals]]\npath = "A.csv"\nscale = 1e3\nrate = 0.04\n')
    assert ",5000.0" in command("read", tmp_path / "A.csv", "--format", "csv").stdout


def test_a_rate_that_looks_like_percent_is_a_question(tmp_path):
    (tmp_path / "r.csv").write_text("date,rate\n2014-01-02,0.555\n2014-02-03,0.549\n")
    assert command("read", tmp_path / "r.csv").returncode == 2
    assert 'path = "r.csv"\n    unit = "percent"' in command("init", tmp_path).stderr


def test_a_horizon_of_one_year_overrides_a_files_own(tmp_path):
    (tmp_path / "firms.csv").write_text("Equity (E),Volatility,Debt (D),r,T\n387.4,0.227,516.093,0.0214,5\n")
    for options, years in (((), 5), (("--horizon", "1"), 1)):
        done = command("solve", tmp_path / "firms.csv", "--format", "csv", *options)
        expected = brinkline.solve(387.4, 0.227, 516.093, 0.0214, horizon=years)["dd"].item()
        assert pl.read_csv(io.StringIO(done.stdout))["dd"].item() == pytest.approx(expected)


def test_a_wide_table_of_total_debt_becomes_the_default_point(tmp_path):
    for name in ("market_cap", "total_debt"):
        (tmp_path / f"{name}.csv").write_text("Date,QRTL,BRVN\n2023-12-31,5,6\n")
    command("init", tmp_path)
    assert tomllib.loads((tmp_path / "brinkline.toml").read_text())["settings"] == {
        "default_point": "total_debt"
    }
