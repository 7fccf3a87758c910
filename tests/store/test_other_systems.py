"""What Windows and macOS do, by making the system calls behave so."""

import fcntl
import os
import subprocess
from pathlib import Path

import pytest

from brinkline.errors import BrinklineError
from brinkline.orchestration import environment
from brinkline.store import files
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
