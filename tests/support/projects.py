"""Working with a project folder as a user does."""

import io
import shutil
import subprocess
import sys
import warnings
from contextlib import redirect_stderr, redirect_stdout

import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.cli import obey
from brinkline.ingestion.discovery import discover_sources
from brinkline.ingestion.first_config import write_config

from support.made_up import KEY
from support.shared import shared_data

RECORDS_OF_RUNS = {"versions", "partitions", "alerts", "early_warnings"}


def copy_shared(name, scratch):
    folder = shutil.copytree(shared_data(name), scratch / name, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    return folder


def keep_main_sources(folder):
    """Of a simulated project: prices, balance sheets, rates, firms and defaults."""
    config = folder / "brinkline.toml"
    config.write_text(config.read_text().partition("# Optional: month-end")[0])


def query(folder, sql):
    with brinkline.connect(folder) as connection:
        return connection.sql(sql).pl()


def published(folder):
    return query(folder, "FROM dd_edf").sort(KEY)


def assert_same_tables(folder, other, **tolerance):
    """Every published table and view, but for those that record the runs themselves."""
    names = set(query(folder, "SHOW TABLES")["name"]) - RECORDS_OF_RUNS
    for name in sorted(name for name in names if not name.startswith("_")):
        ours, theirs = (query(side, f"FROM {name}").drop("version", strict=False) for side in (folder, other))
        if name == "quality_results":
            # Only rows that are new to the run are counted.
            ours, theirs = ours.drop("checked"), theirs.drop("checked")
        try:
            assert_frame_equal(ours, theirs, check_exact=not tolerance, check_row_order=False, **tolerance)
        except AssertionError as error:
            raise AssertionError(f"{name} differs: {error}") from None


def run_afresh(folder, target):
    """The same files and settings in a new project."""
    shutil.copytree(folder, target, ignore=shutil.ignore_patterns("store", "*.duckdb", "*.html"))
    brinkline.run(target)
    return target


def command(*arguments):
    """Run the command line in this process, which spares the seconds that imports take."""
    out, errors = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(errors), warnings.catch_warnings():
        warnings.simplefilter("default", brinkline.DataWarning)
        with pytest.raises(SystemExit) as ended:
            obey([*map(str, arguments)])
    printed = (stream.getvalue().replace("\r\n", "\n") for stream in (out, errors))
    return subprocess.CompletedProcess(arguments, ended.value.code or 0, *printed)


def real_command(*arguments, **options):
    """Run the command line in a process of its own."""
    call = [sys.executable, "-P", "-m", "brinkline", *map(str, arguments)]
    done = subprocess.run(call, capture_output=True, text=True, timeout=600, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def append(path, text):
    path.write_text(path.read_text() + text)


def init_and_run(folder):
    """As a new user does. A configuration that came with the folder stays."""
    if not (folder / "brinkline.toml").exists():
        (folder / "brinkline.toml").write_text(write_config(discover_sources(folder)))
    return brinkline.run(folder)


def last_rows(folder, model):
    rows = query(folder, f"FROM dd_edf_latest WHERE model = '{model}'")
    return {row["firm_id"]: row for row in rows.iter_rows(named=True)}
