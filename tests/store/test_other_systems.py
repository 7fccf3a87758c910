"""What Windows and macOS do, by making the system calls behave so."""

import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from brinkline.config.source import Source
from brinkline.errors import BrinklineError
from brinkline.ingestion.files import list_files
from brinkline.orchestration import environment, server_main
from brinkline.store import files
from brinkline.store.folder import Store
from brinkline.support import shell
from brinkline.support.processes import apart_from_terminal


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_rename_over_an_open_file_is_tried_again_and_then_explained(tmp_path, monkeypatch, refusals):
    target, honest, attempts = tmp_path / "brinkline.duckdb", Path.replace, []
    target.write_bytes(b"old")

    def replace(draft, onto):
        attempts.append(draft)
        if len(attempts) <= refusals:
            raise PermissionError(13, "Access is denied")
        return honest(draft, onto)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(files, "RENAME_PAUSES", (0, 0, 0))
    if refusals == 2:
        files.write_whole(target, b"new")
    else:
        with pytest.raises(BrinklineError, match="has it open"):
            files.write_whole(target, b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new" if refusals == 2 else b"old"]


def test_macos_gets_a_full_sync(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda _, request: calls.append(request))
    files.write_whole(tmp_path / "file", b"x")
    assert calls == [51]


def test_windows_gets_a_process_group(monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    assert apart_from_terminal() == {"creationflags": 512}


def test_the_systems_proxy_survives_the_exception_for_loopback(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(environment, "getproxies", lambda: {"https": "http://proxy.example:8080"})
    expected = {"https_proxy": "http://proxy.example:8080", "no_proxy": "localhost"}
    assert environment.bypass_proxy_for("http://localhost:4200/api") == expected
    assert environment.bypass_proxy_for("https://localhost.example/api") == {}


@pytest.mark.parametrize(
    ("variable", "expected"),
    [
        ("SHELL", """A=1 B="$C" go 'D:\\Jo'"'"'s risk'"""),
        ("PROMPT", """set "A=1" && set "B=%C%" && go "D:\\Jo's risk\""""),
        ("OTHER", "$env:A='1'; $env:B=$env:C; go 'D:\\Jo''s risk'"),
    ],
)
def test_a_printed_command_suits_the_shell_of_windows(monkeypatch, variable, expected):
    monkeypatch.setattr(shell, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(shell, "os", SimpleNamespace(environ={variable: "set"}))
    folder = shell.quote_argument("D:\\Jo's risk")
    assert f"{shell.spell_variables({'A': '1'}, {'B': 'C'})}go {folder}" == expected


def test_the_server_watches_its_parent_on_a_pipe_that_is_not_standard_input():
    code = (
        "import os; from brinkline.orchestration.server_main import take_standard_input\n"
        "pipe = take_standard_input(); print(os.read(0, 1), os.read(pipe, 1))"
    )
    done = subprocess.run([sys.executable, "-P", "-c", code], input=b"x", capture_output=True, timeout=60)
    assert done.stdout.strip() == b"b'' b'x'"


def test_the_server_leaves_its_folder_before_removing_it(tmp_path, monkeypatch):
    honest, folder = shutil.rmtree, tmp_path / "server"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setattr(shutil, "rmtree", lambda path, **_: Path.cwd() == path or honest(path))
    monkeypatch.setattr(os, "_exit", lambda _: None)
    server_main.vanish(folder)
    assert not folder.exists()


def test_the_order_of_files_does_not_depend_on_how_paths_compare(tmp_path, monkeypatch):
    for name in ("a.csv", "B.csv"):
        (tmp_path / name).touch()
    monkeypatch.setattr(Path, "__lt__", lambda one, other: str(one).lower() < str(other).lower())
    assert [file.name for file in list_files(Store(tmp_path), Source(path="*.csv"))] == ["B.csv", "a.csv"]
