"""A file that has grown is kept as if it had been read whole."""

import polars as pl
import pytest

from brinkline import readers
from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.ingestion import keeping
from brinkline.store.folder import Store
from brinkline.store.warehouse import activate_loads, locate_rows, read_warehouse

from support.loading import ingest_source

START = "firm_id,date,close,shares\nA,2021-01-04,x,1\nA,2021-01-05,,1\n" + "".join(
    f"{firm},2021-{month:02}-{day:02},{day}.5,100\n"
    for firm in "AB"
    for month in (2, 3)
    for day in range(1, 25)
)
DAY = "A,2021-03-26,7.25,100\nB,2021-04-01,8.25,100\n"


def keep(folder, *contents):
    """The rows with their lines, the rejects and the notices, after each content in turn."""
    folder.mkdir()
    store = Store(folder)
    with store.writing():
        for content in contents:
            (folder / "prices.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
            loads = ingest_source(store, [("prices", Source(path="prices.csv"))], 0)
    with read_warehouse(store) as workspace:
        activate_loads(workspace, loads)
        rows = workspace.sql("FROM raw_prices ORDER BY rank").pl()
        rejects = (
            "SELECT line, reason FROM warehouse.rejects SEMI JOIN active_loads USING (load_id) ORDER BY 1"
        )
        others = (
            workspace.sql(query).fetchall()
            for query in (rejects, "FROM active_loads", "FROM active_chunks ORDER BY 1")
        )
        return pl.concat(
            [rows.select("origin"), locate_rows(workspace, rows)], how="horizontal"
        ).rows(), *others


@pytest.fixture
def resumed(monkeypatch):
    """For each reading, whether it went on from a bookmark."""
    honest, calls = readers.read_file, []
    monkeypatch.setattr(keeping, "LEAST_LINES_TO_RESUME", 50)
    monkeypatch.setattr(
        readers, "read_file", lambda *given: calls.append(bool(given[3:] and given[3])) or honest(*given)
    )
    return calls


@pytest.mark.parametrize(
    ("contents", "expected"),
    [
        ([START, START + DAY, START + DAY + "B,2021-04-02,9.75,100\n"], [False, True, True]),
        (
            [START, START + "É,2021-03-26,?,1\nA,2021-02-26,,1\n\nA,2021\n" + DAY + "Source: us\n"],
            [False, True],
        ),
        ([START.replace("\n", "\r\n"), (START + DAY).replace("\n", "\r\n")], [False, True]),
        (["\ufeff" + START, "\ufeff" + START + DAY], [False, True]),
        ([START, START + DAY, START, START + DAY + DAY], [False, True, True]),
        # An earlier row changed; the last line was cut off; a footer now lies among the rows.
        ([START, START.replace("24.5", "24.6") + DAY], [False, False]),
        ([START + DAY[:-2], START + DAY], [False, False]),
        ([START + "Source: us\n", START + "Source: us\n" + DAY], [False, False]),
        # The tail cannot be read without the rest.
        ([START, START + "A,2021-03-26,1.234,100\n"], [False, True, False]),
        ([START, START + "A,03/26/2021,1.25,100\n"], [False, True, False]),
        ([START, (START + "Café,2021-03-26,1.25,100\n").encode("cp1252")], [False, True, False]),
        ([START, START + "\n"], [False, True, False]),
    ],
)
def test_a_tail_gives_what_the_whole_file_would(tmp_path, resumed, contents, expected):
    grown = keep(tmp_path / "grown", *contents)
    assert resumed == expected
    assert grown == keep(tmp_path / "whole", contents[-1])


def test_a_tail_that_is_no_text_is_refused_with_its_line(tmp_path, resumed):
    with pytest.raises(InputError, match="line 102: this is not text"):
        keep(tmp_path / "grown", START, START + DAY + "\0\n")
