"""A run does the work that a change calls for, and ends where a fresh run would."""

import json
from datetime import date
from itertools import product

import duckdb
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline import readers
from brinkline.schema.derived import RUN_TABLES
from brinkline.simulation import simulate_market
from brinkline.store import published_database

from support.made_up import KEY
from support.projects import assert_same_tables, published, query, run_afresh

KNOWN_FROM = {"prices": "date", "fundamentals": "available_at", "rates": "date", "debt_issues": "issue_date"}
VERSIONED = ["dd_edf", *RUN_TABLES]


class Desk:
    """A project whose files are overwritten whole, sorted by firm, as a vendor's extracts are."""

    def __init__(self, folder, market, until):
        self.folder, self.until, self.models, self.settings = folder, until, ["kmv"], {}
        self.tables = {name: getattr(market, name) for name in KNOWN_FROM} | {"firms": market.firms}
        self.top = []
        folder.mkdir()

    def known(self):
        return {
            name: rows.filter(pl.col(KNOWN_FROM[name]) <= self.until) if name in KNOWN_FROM else rows
            for name, rows in self.tables.items()
        }

    def add_month(self):
        self.until = pl.select(pl.lit(self.until).dt.offset_by("1d").dt.month_end()).item()

    def correct_price(self, row):
        prices = self.tables["prices"]
        self.tables["prices"] = prices.with_columns(
            prices["close"].clone().scatter(row, prices["close"][row] * 1.07)
        )

    def run(self, *months):
        lines = [
            f"models = {json.dumps(self.models)}",
            *self.top,
            "[settings]",
            *(f"{k} = {v!r}" for k, v in self.settings.items()),
        ]
        for name, rows in self.known().items():
            rows.sort(rows.columns[0], maintain_order=True).write_csv(self.folder / f"{name}.csv")
            lines += [f"[[{name}]]", f'path = "{name}.csv"']
        (self.folder / "brinkline.toml").write_text("\n".join(lines))
        return brinkline.run(self.folder, *months)

    def solved(self):
        sql = "SELECT as_of, model FROM partitions QUALIFY NOT reused AND version = max(version) OVER ()"
        return sorted(query(self.folder, sql).rows())


@pytest.fixture
def desk(tmp_path, market, with_prefect):
    return Desk(tmp_path / "desk", market, date(2023, 6, 30))


def test_each_change_costs_only_its_own_partitions(desk, monkeypatch):
    desk.run()
    first = published(desk.folder)
    with monkeypatch.context() as patched:
        patched.setattr(readers, "read_file", lambda *_: pytest.fail("an unchanged file was parsed again"))
        assert not desk.run().published

    desk.add_month()
    desk.run()
    assert desk.solved() == [(date(2023, 7, 31), "kmv")]

    desk.correct_price(desk.tables["prices"]["date"].index_of(date(2021, 6, 30)))
    desk.run()
    months = pl.date_range(date(2021, 6, 1), date(2022, 5, 1), "1mo", eager=True).dt.month_end()
    assert desk.solved() == [(month, "kmv") for month in months]

    desk.models.append("naive")
    assert desk.run().changes == ["naive: model added", "31 partitions added"]
    assert {model for _, model in desk.solved()} == {"naive"}

    rows = published(desk.folder).height
    desk.settings["horizon"] = 2.0
    desk.run("2023-02", "2023-03")
    assert len(desk.solved()) == 4
    assert published(desk.folder).height == rows
    assert_frame_equal(query(desk.folder, "FROM dd_edf_at(1)").sort(KEY), first, check_exact=True)


@pytest.mark.parametrize("seed", range(2))
def test_any_sequence_of_changes_ends_as_a_fresh_run_does(tmp_path, with_prefect, monkeypatch, seed):
    if seed:
        # As a large project does, amend the old database and do not build a new one.
        monkeypatch.setattr(published_database, "LEAST_ROWS_TO_AMEND", 0)
        monkeypatch.setattr(published_database, "MOST_WASTE", 100)
    rng = np.random.default_rng(seed)
    desk = Desk(tmp_path / "desk", simulate_market(firms=6, years=4, seed=seed), date(2024, 2, 29))
    desk.models = ["kmv", ["bank_accounting", "mle_survival"][seed]]
    desk.top = ["term_structure = true", "daily_months = 1"]
    desk.tables["edf_map"] = pl.DataFrame({"dd": [0, 4], "edf": [0.1, 0.001]})

    def roll_on():
        """The first months leave the file, so later ones become too short to have a term structure."""
        desk.tables["prices"] = desk.tables["prices"].filter(pl.col("date") >= date(2021, 3, 1))

    def restate():
        sheets = desk.known()["fundamentals"]
        old = sheets[int(rng.integers(sheets.height))]
        new = old.with_columns(
            pl.col("long_term_debt", "total_liabilities") * 1.3, pl.col("available_at").dt.offset_by("9d")
        )
        desk.tables["fundamentals"] = pl.concat([desk.tables["fundamentals"], new])

    def drop_some_rows():
        for name in ("prices", "rates", "debt_issues"):
            rows = desk.tables[name]
            start = int(rng.integers(rows.height))
            desk.tables[name] = pl.concat([rows[:start], rows[start + max(rows.height // 30, 1) :]])

    changes = [
        desk.add_month,
        lambda: desk.correct_price(int(rng.integers(desk.known()["prices"].height))),
        restate,
        roll_on,
        drop_some_rows,
        lambda: desk.tables.pop("firms"),
        lambda: desk.settings.update(capital_changes=str(rng.choice(["step", "hold"])), window_months=9),
    ]
    history = {}
    for change in [lambda: None, *rng.permutation(changes)]:
        change()
        version = desk.run().version
        history[version] = {name: query(desk.folder, f"FROM {name} ORDER BY ALL") for name in VERSIONED}
        tables = {name: rows for name, rows in desk.known().items() if name != "edf_map"}
        expected = brinkline.estimate(**tables, models=desk.models, **desk.settings).sort(KEY)
        assert_frame_equal(published(desk.folder), expected, check_exact=True)
        solved = history[version]["dd_edf"].filter(model="kmv", status="ok")
        assert history[version]["term_structure"].height == 5 * solved.height
    for version, name in product(history, VERSIONED):
        rows = query(desk.folder, f"FROM {name}_at({version}) ORDER BY ALL")
        assert_frame_equal(rows, history[version][name], check_exact=True)
    assert_same_tables(desk.folder, run_afresh(desk.folder, tmp_path / "fresh"))


def test_a_month_that_loses_all_its_rows_of_a_table_loses_them_in_every_view(desk, monkeypatch):
    monkeypatch.setattr(published_database, "LEAST_ROWS_TO_AMEND", 0)
    monkeypatch.setattr(published_database, "MOST_WASTE", 100)
    desk.top, desk.until = ["term_structure = true", "daily_months = 0"], date(2021, 4, 30)
    whole, counts = desk.tables["prices"], []
    for first in (date(2021, 1, 1), date(2021, 2, 1), date(2021, 1, 1)):
        desk.tables["prices"] = whole.filter(pl.col("date") >= first)
        desk.run()
        counts.append(query(desk.folder, "FROM term_structure WHERE month(as_of) = 3").height)
    assert counts[0] == counts[2] > counts[1] == 0
    assert query(desk.folder, "FROM term_structure_at(2) WHERE month(as_of) = 3").is_empty()


def test_an_overwritten_file_adds_only_its_new_month_to_the_warehouse(desk):
    desk.run("2023-06")
    desk.add_month()
    desk.run("2023-06")
    with duckdb.connect(desk.folder / "store/warehouse.duckdb", read_only=True) as warehouse:
        assert warehouse.sql("SELECT count(*) FROM prices").fetchall()[0] == (desk.known()["prices"].height,)
