import json
import os
import subprocess
import sys

import pytest

import brinkline

from support.projects import command, edit, real_command

JPM = ["solve", "--equity", 387.4, "--equity-vol", 0.227, "--debt", 516.093, "--rate", 0.0214]


@pytest.mark.parametrize("arguments", [["--help"], JPM])
def test_quick_commands_import_neither_prefect_nor_great_expectations(arguments, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    done = real_command(*arguments)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "typer" in imported
    assert not imported & {"prefect", "great_expectations"}


def test_solve_prints_the_bank_example():
    done = real_command(*JPM, "--format", "json")
    assert json.loads(done.stdout)[0]["dd"] == pytest.approx(5.7281, abs=1e-4)
    assert done.stderr == ""


def test_solve_warns_about_percentages():
    done = command("solve", "--equity", 387.4, "--equity-vol", 22.7, "--debt", 516, "--rate", 2.14)
    assert "write 0.227" in done.stderr
    assert "write 0.0214" in done.stderr


def test_a_mistake_exits_2_with_its_cause(project, tmp_path):
    edit(project / "brinkline.toml", "rates.csv", "gone.csv")
    mistakes = {
        "gone.csv": ["run", project],
        "YYYY-MM": ["run", project, "--from", "May"],
        "brinkline.toml does not exist": ["run", tmp_path],
        "brinkline run": ["sql", "SELECT 1", project],
        "--equity": [*JPM, "--equity", -1],
    }
    for cause, arguments in mistakes.items():
        done = command(*arguments)
        assert (done.returncode, cause in done.stderr) == (2, True), done.stderr


def test_sql_prints_each_format_and_changes_nothing(project):
    brinkline.run(project, "2024-12", "2024-12")
    query = "SELECT DISTINCT as_of, ['a', 'b'] AS list, '[bold]' AS text, NULL::DOUBLE AS nothing FROM dd_edf"
    printed = {
        form: command("sql", query, project, "--format", form).stdout for form in ("table", "csv", "json")
    }
    assert printed["table"].splitlines()[-1].split() == ["2024-12-31", "a,", "b", "[bold]"]
    assert printed["csv"] == "as_of,list,text,nothing\n2024-12-31,a;b,[bold],\n"
    assert json.loads(printed["json"]) == [
        {"as_of": "2024-12-31", "list": ["a", "b"], "text": "[bold]", "nothing": None}
    ]
    for refused in ("DELETE FROM dd_edf", "CREATE TABLE mine AS SELECT 1", "SELECT nonsense FROM dd_edf"):
        assert command("sql", refused, project).returncode == 2


def test_a_command_needs_neither_its_terminal_nor_any_output():
    terminal, device = os.openpty()
    call = [sys.executable, "-P", "-m", "brinkline", *map(str, JPM), "--format", "csv"]
    with subprocess.Popen(call, stdout=device, stderr=device) as without_terminal:
        os.close(terminal)
        os.close(device)
        assert subprocess.run(call, preexec_fn=lambda: os.close(1)).returncode == 0
    assert without_terminal.returncode == 0
