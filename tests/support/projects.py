"""Working with a project folder as a user does."""

import shutil
import subprocess
import sys

import brinkline
from brinkline.ingestion.discovery import discover_sources
from brinkline.ingestion.first_config import write_config

from support.made_up import KEY
from support.shared import shared_data, shared_path


def copy_shared(name, scratch):
    folder = shutil.copytree(shared_data(name), scratch / name, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    return folder


def query(folder, sql):
    with brinkline.connect(folder) as connection:
        return connection.sql(sql).pl()


def published(folder):
    return query(folder, "FROM dd_edf").sort(KEY)


def command(*arguments, **options):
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


def copy_case(name, scratch):
    folder = shutil.copytree(shared_path(f"cases/{name}"), scratch / "case", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    return folder


def init_and_run(folder):
    """As a new user does. A configuration that came with the folder stays."""
    if not (folder / "brinkline.toml").exists():
        (folder / "brinkline.toml").write_text(write_config(discover_sources(folder)))
    return brinkline.run(folder)


def last_rows(folder, model):
    rows = query(folder, f"FROM dd_edf_latest WHERE model = '{model}'")
    return {row["firm_id"]: row for row in rows.iter_rows(named=True)}
