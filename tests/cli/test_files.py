"""init, read and export."""

import csv
import io
import tomllib
import zipfile

import polars as pl
from polars.testing import assert_frame_equal

import brinkline
from brinkline.config.file import load_config

from support.projects import append, command, copy_shared, published, real_command


def test_init_then_run_gives_what_the_real_markets_own_configuration_does(tmp_path, us_2022):
    found = copy_shared("us-2022", tmp_path / "found")
    (found / "brinkline.toml").unlink()
    assert command("init", found).returncode == 0
    brinkline.run(found)
    assert_frame_equal(published(found), published(us_2022), check_exact=True)


def test_init_finds_a_simulated_markets_sources_and_never_overwrites(new_project):
    settings = new_project / "brinkline.toml"
    written, before = load_config(settings), settings.read_text()
    assert (command("init", new_project).returncode, settings.read_text()) == (2, before)
    settings.unlink()
    assert "truth.csv" in command("init", new_project).stdout
    stated = [(table, source.model_copy(update={"income_months": None})) for table, source in written.sources]
    assert load_config(settings).sources == stated


def test_init_takes_one_series_of_rates(tmp_path):
    (tmp_path / "DGS1.csv").write_text("observation_date,DGS1\n2021-01-04,0.10\n")
    (tmp_path / "factors.csv").write_text(
        ",Mkt-RF,SMB,HML,RF\n202101,1.5,0.1,0.2,0.01\n202102,1.1,0.1,0.2,0.01\n"
    )
    command("init", tmp_path)
    written = tomllib.loads((tmp_path / "brinkline.toml").read_text())
    assert (written["rates"], written["market"]) == ([{"path": "DGS1.csv"}], [{"path": "factors.csv"}])


def test_init_says_what_is_lacking(tmp_path):
    (tmp_path / 'odd "name" [1].csv').write_text("date,rate\n2021-01-04,0.03\n")
    done = command("init", tmp_path)
    assert "No source of prices" in done.stderr
    assert "No source of fundamentals" in done.stderr
    assert "no source of prices" in command("run", tmp_path).stderr


def test_read_prints_the_rows_that_a_run_would_use(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    file = tmp_path / "sheets.csv"
    file.write_text(
        "Ticker,Period End,Total Debt\n"
        "007,2021-03-31,2\nNA,2020-12-31,-1\n007,2020-12-31,1.5\n007,2021-03-31,2\n"
    )
    done = real_command(
        "read", file, "--as", "fundamentals", "--set", "scale=1e3", "--set", "lag_days=1", "--format", "csv"
    )
    assert done.stdout == (
        "firm_id,period_end,available_at,total_debt\n007,2020-12-31,2021-01-01,1500.0\n007,2021-03-31,2021-04-01,2000.0\n"
    )
    assert "line 3 is left out" in done.stderr
    assert "prefect" not in done.stderr


def test_export_writes_each_format_and_no_formula(project, market, tmp_path):
    firm = market.firms["firm_id"][0]
    names = pl.DataFrame({"firm_id": market.firms["firm_id"][:3], "name": ["=1+1", "{=2+2}", "@SUM(A1)"]})
    names.write_csv(project / "names.csv")
    append(project / "brinkline.toml", '\n[[firms]]\npath = "names.csv"\n')
    brinkline.run(project, "2021-06", "2021-06")
    for name in ("out.csv", "out.xlsx"):
        assert command("export", tmp_path / name, project, "--latest").returncode == 0
    assert command("export", tmp_path / "out.parquet", project).returncode == 0
    assert_frame_equal(pl.read_parquet(tmp_path / "out.parquet"), published(project), check_row_order=False)

    rows = list(csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text())))
    assert {row["name"] for row in rows if row["firm_id"] == firm} == {"'=1+1"}
    assert (
        sorted(float(row["dd"]) for row in rows if row["dd"])
        == published(project)["dd"].drop_nulls().sort().to_list()
    )
    assert b"<f" not in zipfile.ZipFile(tmp_path / "out.xlsx").read("xl/worksheets/sheet1.xml")
    assert set(names["name"]) <= set(pl.read_excel(tmp_path / "out.xlsx")["name"])
    for refused in (project / "names.csv", tmp_path / "out.pdf"):
        assert command("export", refused, project).returncode == 2
