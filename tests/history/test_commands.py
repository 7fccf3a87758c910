import json
import math

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import brinkline
from brinkline.history.explanation import split_change
from brinkline.history.verification import verify_store
from brinkline.publishing.recipes import RECIPES
from brinkline.store.folder import Store
from brinkline.support import database
from brinkline.support.months import month_end

from support.made_up import KEY
from support.projects import command, published, query


def as_json(*arguments):
    return json.loads(command(*arguments, "--format", "json").stdout)


def test_versions_record_the_run_and_what_changed(kept):
    versions = as_json("versions", kept)
    assert versions[1]["changes"] == "data/prices/2024.csv changed; 12 partitions changed"
    assert versions[2]["changes"] == "naive: window_months 12 -> 6; 1 partition changed"
    assert json.loads(versions[2]["config"])["model"] == {"naive": {"window_months": 6}}
    assert json.loads(versions[0]["libraries"])["duckdb"] == duckdb.__version__
    assert len({version["flow_run_id"] for version in versions}) == 3
    with pytest.raises(duckdb.Error, match="no such version"):
        query(kept, "FROM dd_edf_at(9)")


def test_explain_points_at_the_lines_of_files_that_are_gone(kept, three_versions, market):
    firm = market.prices["firm_id"][-1]
    found = as_json("explain", firm, "2024-11", kept)
    row = found["row"]
    assert (
        row["dd"]
        == published(kept).filter(pl.col("as_of").dt.month() == 11, firm_id=firm, model="kmv")["dd"].item()
    )
    starts = {
        "first price": f"{firm},{row['window_start']}",
        "last price": f"{firm},{row['price_date']}",
        "balance sheet": f"{firm},{row['period_end']},{row['available_at']}",
        "rate": f"{row['rate_date']},{row['rate']}",
    }
    sources = {source["input"]: source for source in found["sources"]}
    for name, start in starts.items():
        lines = (three_versions.parent / sources[name]["file"]).read_text().splitlines()
        assert lines[sources[name]["line"] - 1].startswith(start)
    assert abs(found["change"].pop("other")) < 0.05
    assert set(found["change"]) == {"equity", "debt", "volatility", "drift"}
    risk = found["default_risk"]
    assert (
        risk["row"]["pd"]
        == query(kept, f"SELECT pd FROM default_risk WHERE firm_id = '{firm}' AND month(as_of) = 11").item()
    )
    assert risk["typical_pd"] * math.prod(risk["factors"].values()) == pytest.approx(risk["row"]["pd"])
    assert risk["previous_pd"] * math.prod(risk["change"].values()) == pytest.approx(risk["row"]["pd"])
    assert f"DD {row['dd']:.4f}" in command("explain", firm, "2024-11", kept).stdout
    assert "Did you mean" in command("explain", firm + "x", "2024-11", kept).stderr


def test_a_move_is_put_down_to_the_factor_that_moved():
    before = {
        "equity": 50,
        "default_point": 100,
        "asset_value": 150,
        "asset_vol": 0.2,
        "drift": 0.1,
        "horizon": 1,
        "dd": 2,
    }
    change = split_change(before, before | {"drift": 0.2, "dd": 2.5})
    assert change == pytest.approx({"equity": 0, "debt": 0, "volatility": 0, "drift": 0.5, "other": 0})


def test_explain_says_what_is_missing(project, market):
    firm = market.prices["firm_id"][-1]
    market.fundamentals.filter(pl.col("firm_id") != firm).write_csv(project / "data/fundamentals.csv")
    brinkline.run(project, "2024-12")
    assert "Missing: a balance sheet" in command("explain", firm, "2024-12", project).stdout


def test_diff_names_the_rows_and_their_causes(kept, market):
    rows = pl.DataFrame(as_json("diff", 1, 3, kept))
    of_price = rows.filter(pl.col("cause").str.contains("2024.csv"))
    assert (of_price.height, set(of_price["firm_id"])) == (12, {market.prices["firm_id"][-1]})
    assert set(rows.filter(pl.col("cause").str.contains("window_months 12 -> 6"))["model"]) == {"naive"}
    assert rows["dd_move"].drop_nulls().abs().is_sorted(descending=True)
    assert f"{rows.height} changed" in command("diff", 1, 3, kept).stdout


def test_rollback_and_prune_keep_what_is_needed(kept):
    first = query(kept, "FROM dd_edf_at(1)").sort(KEY)
    third = published(kept)
    assert command("rollback", 1, kept).returncode == 0
    assert_frame_equal(published(kept), first, check_exact=True)
    assert command("prune", "--keep", 2, kept).returncode == 0
    assert query(kept, "SELECT version FROM versions").to_series().to_list() == [3, 4]
    assert_frame_equal(query(kept, "FROM dd_edf_at(3)").sort(KEY), third, check_exact=True)
    command("prune", "--keep", 1, kept)
    assert len(list(kept.glob("store/partitions/*/*"))) == 16
    assert command("verify", kept, "--months", 1).returncode == 0
    assert command("rollback", 1, kept).returncode == 2


def test_verify_rebuilds_the_database_and_names_and_repairs_a_partition(kept):
    before = published(kept)
    (kept / "brinkline.duckdb").unlink()
    done = command("verify", kept, "--months", 4)
    # Before December, naive has older inputs than the other models.
    parts = [
        part
        for name, own in Store.published(kept).current().derived.items()
        for part in own
        if name in RECIPES
    ]
    solved, derived = 7, sum(part.as_of == month_end(part.as_of) for part in parts)
    assert (done.returncode, done.stdout.count("to the last bit")) == (0, solved + derived)
    with duckdb.connect(kept / "brinkline.duckdb") as tampering:
        tampering.execute("UPDATE dd_edf SET dd = dd + 1 WHERE rowid = 3")
    assert "rebuilt" in command("verify", kept, "--months", 0).stdout
    assert_frame_equal(published(kept), before, check_exact=True)

    damaged = next(kept.glob("store/partitions/2024-10/*"))
    damaged.write_bytes(damaged.read_bytes()[:-1] + b"x")
    done = command("verify", kept, "--months", 0)
    assert (done.returncode, damaged.name in done.stdout) == (1, True)
    assert command("verify", kept, "--months", 0, "--repair").returncode == 0


def test_verify_notices_an_altered_input(kept):
    with duckdb.connect(kept / "store/warehouse.duckdb") as tampering:
        tampering.execute("UPDATE rates SET rate = 0.5 WHERE rowid = 3")
    assert "copy of data/rates.csv is damaged" in command("verify", kept).stdout


def test_verify_catches_a_leak_that_the_dates_do_not_show(project, monkeypatch):
    honest = database._template

    def leaky(name):
        text = honest(name).template.replace(
            "short_part + 0.5 * long_part", "max(long_part) OVER (PARTITION BY firm_id)"
        )
        return type(honest(name))(text)

    monkeypatch.setattr(database, "_template", leaky)
    brinkline.run(project, "2022-01", "2022-01")
    failed, of_days = (v for v in verify_store(Store.published(project), 1, 0, repair=False) if not v.passed)
    assert failed.detail.startswith("2022-01, solved again")
    assert of_days.detail.startswith("2022-01 of default_risk_daily")
    assert "differs in" in failed.detail
