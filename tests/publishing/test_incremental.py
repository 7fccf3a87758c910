"""A run does the work that a change calls for, and ends where a fresh run would."""

import json
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline import readers
from brinkline.inputs import forward
from brinkline.schema.derived import MONTHLY_TABLES, RUN_TABLES
from brinkline.simulation import simulate_market
from brinkline.store import published_database
from brinkline.store.folder import Store
from brinkline.store.mending import find_path

from support.made_up import KEY, make_prices, make_sheet, stack, weekdays
from support.projects import assert_same_tables, published, query, run_afresh
from support.slips import known_by, make_slipping_market

VERSIONED = ["dd_edf", *RUN_TABLES]


class Desk:
    """A project whose files are overwritten whole, sorted by firm, as a vendor's extracts are."""

    def __init__(self, folder, tables, until):
        self.folder, self.tables, self.until, self.models, self.settings = folder, tables, until, ["kmv"], {}
        self.top = []
        folder.mkdir()

    def known(self):
        return known_by(self.tables, self.until)

    def add_month(self):
        self.until = pl.select(pl.lit(self.until).dt.offset_by("1d").dt.month_end()).item()

    def add_days(self, days=3):
        self.until += timedelta(days)

    def correct_price(self, row):
        prices = self.tables["prices"]
        factor = pl.when(pl.int_range(pl.len()) == row).then(1.07).otherwise(1)
        self.tables["prices"] = prices.with_columns(pl.col("^(close|market_cap)$") * factor)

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
    tables = {name: getattr(market, name) for name in ("prices", "fundamentals", "rates", "firms")}
    return Desk(tmp_path / "desk", tables, date(2023, 6, 30))


def test_each_change_costs_only_its_own_partitions(desk, monkeypatch):
    desk.run()
    first = published(desk.folder)
    with monkeypatch.context() as patched:
        patched.setattr(readers, "read_file", lambda *_: pytest.fail("an unchanged file was parsed again"))
        assert not desk.run().published

    desk.add_month()
    desk.run()
    assert desk.solved() == [(date(2023, 7, 31), "kmv")]
    # The overwritten file has added only its new month to the warehouse.
    with duckdb.connect(desk.folder / "store/warehouse.duckdb", read_only=True) as warehouse:
        assert warehouse.sql("SELECT count(*) FROM prices").fetchall()[0] == (desk.known()["prices"].height,)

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
    monkeypatch.setattr(forward, "STRETCH_ROWS", 3000)
    desk = Desk(tmp_path / "desk", make_slipping_market(seed, firms=8), date(2024, 2, 26))
    desk.tables["debt_issues"] = simulate_market(firms=8, years=3, seed=seed).debt_issues
    failed = desk.tables["firms"]["firm_id"][:3]
    desk.tables["defaults"] = pl.DataFrame(
        {"firm_id": failed, "date": [date(2023, 2, 9), date(2023, 5, 9), date(2023, 9, 9)]}
    )
    desk.models = ["kmv", ["bank_accounting", "mle_survival"][seed]]
    desk.top = ["term_structure = true", "daily_months = 1", "calibration = { min_defaults = 2 }"]

    def roll_on():
        """The first months leave the file, so later ones become too short to have a term structure."""
        desk.tables["prices"] = desk.tables["prices"].filter(pl.col("date") >= date(2022, 3, 1))

    def report_a_default_late():
        late = {
            "firm_id": desk.tables["prices"]["firm_id"][-1],
            "date": date(2022, 12, 5),
            "available_at": desk.until,
        }
        desk.tables["defaults"] = stack(desk.tables["defaults"], pl.DataFrame([late]))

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
        desk.add_days,
        desk.add_days,
        report_a_default_late,
        lambda: desk.correct_price(int(rng.integers(desk.known()["prices"].height))),
        restate,
        roll_on,
        drop_some_rows,
        lambda: desk.tables.pop("firms"),
        lambda: desk.settings.update(capital_changes=str(rng.choice(["step", "hold"])), window_months=9),
    ]
    history = {}
    for some in [[], *np.array_split(rng.permutation(changes), 5)]:
        for change in some:
            change()
        version = desk.run().version
        history[version] = {name: query(desk.folder, f"FROM {name} ORDER BY ALL") for name in VERSIONED}
        expected = brinkline.estimate(**desk.known(), models=desk.models, **desk.settings).sort(KEY)
        assert_frame_equal(published(desk.folder), expected, check_exact=True)
        solved = history[version]["dd_edf"].filter(model="kmv", status="ok")
        assert history[version]["term_structure"].height == 5 * solved.height
    for version, name in product(history, VERSIONED):
        rows = query(desk.folder, f"FROM {name}_at({version}) ORDER BY ALL")
        assert_frame_equal(rows, history[version][name], check_exact=True)
    assert query(desk.folder, "FROM calibrated_edf")["edf"].count()
    assert_same_tables(desk.folder, run_afresh(desk.folder, tmp_path / "fresh"))


def test_a_new_day_reads_no_month_before_its_window_and_an_old_correction_wears_off(
    desk, market, monkeypatch
):
    monkeypatch.setattr(forward, "STRETCH_ROWS", 3000)
    desk.models, desk.until, desk.tables["defaults"] = ["kmv", "naive"], date(2024, 10, 15), market.defaults
    desk.top = ["daily_months = 1", "calibration = { min_defaults = 1 }"]
    desk.run()
    store, spans, files = Store(desk.folder), [], set()
    join, read = forward.ForwardPass._join, Path.open
    monkeypatch.setattr(
        forward.ForwardPass,
        "_join",
        lambda own, span, *a, **k: spans.append(span) or join(own, span, *a, **k),
    )
    monkeypatch.setattr(Path, "open", lambda path, *a, **k: files.add(path) or read(path, *a, **k))
    # These two show all of history.
    monkeypatch.setattr("brinkline.tasks.reporting.refresh_report", lambda _: None)
    monkeypatch.setattr("brinkline.store.publication.refresh_database", lambda _: None)
    manifest, window = store.current(), date(2023, 10, 1)
    desk.add_days(1)
    desk.run()
    assert min(span.first for span in spans) == window
    monthly = (part for name in ("_risk_inputs", *MONTHLY_TABLES) for part in manifest.derived.get(name, ()))
    assert files.isdisjoint(find_path(store, p) for p in (*manifest.partitions, *monthly) if p.as_of < window)
    assert query(desk.folder, "FROM versions").height < len(store.versions())

    spans.clear()
    desk.correct_price(desk.tables["prices"]["date"].index_of(date(2021, 2, 10)))
    desk.run()
    assert max(span.first for span in spans) < date(2022, 2, 1)


def roll_past_the_prices_before_a_spike():
    """With too few moves before it, a leap on the eve of a window is no longer taken for one."""
    prices = make_prices(days=weekdays(date(2020, 6, 1)), vol=0.2)
    is_high = pl.col("date").is_between(date(2020, 9, 30), date(2020, 10, 1))
    prices = prices.with_columns(pl.col("market_cap") * pl.when(is_high).then(1.65).otherwise(1))
    before = {"prices": prices, "fundamentals": make_sheet("A", date(2020, 6, 30), date(2020, 8, 1))}
    return before, before | {"prices": prices.filter(pl.col("date") >= date(2020, 9, 28))}


def correct_the_assets_of_a_sheet_in_thousands():
    """No model reads the assets, but they decide whether the next sheet refutes this one."""

    def with_assets(assets):
        old = make_sheet(long_term_debt=0.08, total_liabilities=0.1, total_assets=assets)
        figures = {"long_term_debt": 80.0, "total_liabilities": 100.0, "total_assets": 200.0}
        new = make_sheet("A", date(2021, 3, 31), date(2021, 5, 10), **figures)
        return {"prices": make_prices(days=weekdays(date(2020, 6, 1))), "fundamentals": stack(old, new)}

    return with_assets(200.0), with_assets(0.2)


@pytest.mark.parametrize(
    "change", [roll_past_the_prices_before_a_spike, correct_the_assets_of_a_sheet_in_thousands]
)
def test_a_change_that_only_alters_a_verdict_has_its_windows_solved_again(desk, change):
    desk.top, found = ["daily_months = 0", "rate = 0.03"], []
    for desk.tables in change():
        desk.run("2021-09", "2021-09")
        found.append(published(desk.folder))
    expected = brinkline.estimate(**desk.tables, rates=0.03).filter(as_of=date(2021, 9, 30))
    assert_frame_equal(found[1], expected, check_exact=True)
    assert found[0]["dd"][0] != pytest.approx(found[1]["dd"][0], rel=1e-4)


def rename_a_frame(path):
    if path.suffix == ".json":
        path.write_text(path.read_text().replace('"digests"', '"digestr"'))


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(b"["), rename_a_frame])
def test_a_lost_or_damaged_cache_costs_only_time(desk, harm):
    desk.top = ["daily_months = 0"]
    desk.run("2023-06")
    for path in sorted(Store(desk.folder).cache.iterdir())[:: 2 if harm is Path.unlink else 1]:
        harm(path)
    desk.add_month()
    desk.run("2023-06")
    expected = brinkline.estimate(**desk.known()).filter(pl.col("as_of") >= date(2023, 6, 1)).sort(KEY)
    assert_frame_equal(published(desk.folder), expected, check_exact=True)
    assert desk.solved() == [(date(2023, 7, 31), "kmv")]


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
