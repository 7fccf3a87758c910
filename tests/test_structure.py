"""The shape of the code, where `make lint` does not hold it."""

import ast
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
MAPPED = ("expectations", "flows", "sql", "tasks")
MODULES = [path for top in ("brinkline", *MAPPED) for path in (ROOT / top).rglob("*.py")]
# What Prefect's manual documents for users.
PUBLIC_PREFECT = {
    "prefect",
    *(f"prefect.{name}" for name in ("artifacts", "cache_policies", "context", "events", "exceptions")),
    *(f"prefect.{name}" for name in ("futures", "runner", "runtime", "settings", "states", "task_runners")),
    *("prefect.client.orchestration", "prefect.client.schemas.schedules"),
    *("prefect.deployments.runner", "prefect.types.entrypoint"),
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (name.name for name in node.names)


def test_one_module_uses_the_internals_of_prefect():
    users = {
        path.name
        for path in MODULES
        if {name for name in imports_of(path) if name.split(".")[0] == "prefect"} - PUBLIC_PREFECT
    }
    assert users == {"internals.py"}


def test_no_folder_holds_over_25_modules():
    assert max(len(list(folder.glob("*.py"))) for folder in {path.parent for path in MODULES}) <= 25


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in MODULES}
    assert set(listed) == {f"brinkline.{name}" if name in MAPPED else name for name in found}


def test_an_upward_import_breaks_the_contract(tmp_path):
    for name in ("brinkline", *MAPPED):
        target = tmp_path / "brinkline" / (name if name in MAPPED else "")
        shutil.copytree(ROOT / name, target, ignore=shutil.ignore_patterns("__pycache__"))
    with (tmp_path / "brinkline/store/files.py").open("a") as file:
        file.write("import brinkline.ingestion.chunks\n")
    call = [Path(sys.executable).with_name("lint-imports"), ROOT / "pyproject.toml", "--no-cache"]
    done = subprocess.run(call, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert "brinkline.store is not allowed to import brinkline.ingestion" in done.stdout
