"""The examples of the README and the manual, run on a small simulated demo.

The `console` blocks start servers that never return; tests/orchestration covers those.
"""

import re
import shlex
import textwrap
import tomllib
from pathlib import Path

import pytest

import brinkline
from brinkline.config.file import Config
from brinkline.simulation import write_project

from support.projects import command, query

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(language):
    pattern = rf"^ *```{language}\n(.*?)^ *```"
    return [
        textwrap.dedent(block)
        for page in PAGES
        for block in re.findall(pattern, page.read_text(), re.S | re.M)
    ]


def test_the_commands_python_and_sql_run(tmp_path, market, with_prefect, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_project(market, tmp_path / "demo")
    brinkline.run("demo")
    for recipe in blocks("sql"):
        assert query("demo", recipe).height, recipe
    for example in blocks("python"):
        exec(example, {})
    lines = [
        shlex.split(line, comments=True)
        for block in blocks("sh")
        for line in block.replace("\\\n", "").splitlines()
    ]
    calls = [words[1:] for words in lines if words[:1] == ["brinkline"]]
    assert len(calls) > 5
    for call in calls:
        done = command(*call)
        assert done.returncode == 0, (call, done.stderr)


@pytest.mark.parametrize("block", blocks("toml"), ids=lambda block: block.split()[0])
def test_a_configuration_is_valid(block):
    required = {table: [{"path": "x"}] for table in ("prices", "fundamentals", "rates")}
    assert Config(**required | tomllib.loads(block)).resolved_models


def test_the_one_table_of_the_guide_gives_a_figure(tmp_path, with_prefect):
    (table,) = blocks("csv")
    (tmp_path / "firm.csv").write_text(table)
    assert [command(name, tmp_path).returncode for name in ("init", "run")] == [0, 0]
    assert query(tmp_path, "SELECT pd > 0, doubt FROM default_risk_latest").rows() == [(True, None)]


def test_every_link_between_pages_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text()):
            other = page.parent / target if target else page
            assert other.exists(), (page.name, target)
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", other.read_text().lower())
                assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles], (
                    page.name,
                    anchor,
                )
