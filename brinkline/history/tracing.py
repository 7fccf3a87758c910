"""The input rows behind one firm's figure, and those that were set aside."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from brinkline.config.settings import Model
from brinkline.inputs.cleaning import RawInputs
from brinkline.inputs.steps import state
from brinkline.inputs.stored import open_inputs, pass_through
from brinkline.schema.inputs import FUNDAMENTALS, IMPLIED_VOLS, INPUT_TABLES, PRICES
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis
from brinkline.store.warehouse import locate_rows
from brinkline.support.database import quote_text
from brinkline.support.months import day_number, window_opening

Row = Mapping[str, Any]

DEBTS = (
    "short_term_debt",
    "long_term_debt",
    "total_debt",
    "total_liabilities",
    "total_assets",
    "book_equity",
)
USED = pl.Schema({"input": pl.String, "date": pl.Date, "origin": pl.Int64})


class Trace(NamedTuple):
    sources: list[dict[str, Any]]
    sheet: dict[str, float]
    set_aside: list[dict[str, Any]]


def trace_row(store: Store, basis: Basis, row: Row, model: Model) -> Trace:
    """The forward pass is made again for this firm alone, up to the day of its price."""
    firm, day, repairs = quote_text(row["firm_id"]), row["price_date"], model.settings.repairs
    of_firm = f"firm_id IN (SELECT {firm} UNION SELECT source_id FROM warehouse.links WHERE firm_id = {firm})"
    only = {name: of_firm for name, table in INPUT_TABLES.items() if table.key[0] == "firm_id"}
    with open_inputs(store, basis, only) as inputs:
        stretches = list(
            pass_through(inputs, basis, [repairs], (date.min, day)).stretches(date.min, day, repairs)
        )
        months = pl.concat(own.months for own in stretches)
        is_own = np.repeat((months["firm_id"] == row["firm_id"]).to_numpy(), months["days"].to_numpy())
        dates, marks = (
            np.concatenate([own.days[name] for own in stretches])[is_own] for name in ("date", "marks")
        )
        first_day = window_opening(row["as_of"], model.settings.window_months)
        cases = pl.concat(own.cases for own in stretches).filter(firm_id=row["firm_id"])
        set_aside = _list_set_aside(cases, first_day, day, int(marks[dates >= day_number(first_day)][0]))
        last = months.filter(firm_id=row["firm_id"]).row(-1, named=True)
        used = locate_rows(inputs.connection, _list_used(inputs, row, last, model))
        sheets = inputs.read(FUNDAMENTALS).filter(firm_id=row["firm_id"], origin=last["sheet_origin"] or -1)
        return Trace(
            [
                {name: own[name] for name in ("input", "date", "file", "line")}
                | {"sha256": basis.loads[own["position"]].sha256}
                for own in used.iter_rows(named=True)
            ],
            {name: sheets[name][0] for name in DEBTS if sheets[name].count()},
            locate_rows(inputs.connection, set_aside).drop("position").to_dicts(),
        )


def _list_used(inputs: RawInputs, row: Row, last: Row, model: Model) -> pl.DataFrame:
    def read(name: str, table: Any, first: date, day: date) -> list[tuple[Any, ...]]:
        rows = inputs.read(table, first, day).filter(firm_id=row["firm_id"])
        newest = rows.filter(pl.col("date") == pl.max("date")).sort("origin")
        return [(name, *own) for own in newest.select("date", "origin").iter_rows()]

    day, start = row["price_date"], row["window_start"]
    is_counted = last["marks"] & state.FILED_COUNT and last["equity"] is not None
    used = [
        *(read("first price", PRICES, start, start) if start else []),
        *read("last price", PRICES, day, day),
        ("share count", None, last["count_origin"] if is_counted else None),
        ("balance sheet", row["available_at"], last["sheet_origin"]),
        *[("income", last["income_available_at"], last["income_origin"])]
        * (last["income_origin"] != last["sheet_origin"]),
        ("rate", last["rate_date"], last["rate_origin"]),
        ("exchange rate", None, last["fx_origin"]),
        *(
            read("implied volatility", IMPLIED_VOLS, day.replace(day=1), row["as_of"])
            if model.base == "implied_vol"
            else []
        ),
    ]
    return pl.DataFrame(used, USED, orient="row").drop_nulls("origin")


def _list_set_aside(cases: pl.DataFrame, first_day: date, day: date, opening_marks: int) -> pl.DataFrame:
    """The cases that bear on a window: those told within it, and those that its first day still rests on."""
    found = []
    told = cases.filter(pl.col("detail").is_not_null(), pl.col("subject") != "share_jump")
    newest_before = told.filter(pl.col("day") < first_day).unique("subject", keep="last")
    standing = newest_before.filter(pl.col("marks") > 0, pl.col("marks") & opening_marks == pl.col("marks"))
    for case in pl.concat([standing, told.filter(pl.col("day") >= first_day)]).iter_rows(named=True):
        refuting = cases.filter(
            pl.lit(day_number(case["dated"])).is_between("first", "last"),
            pl.col("needs") & case["marks"] == pl.col("needs"),
            subject=case["subject"],
        )
        if case["subject"] == "carried":
            found += [(day, case["origin"], "carried", f"the last price of {case['detail']}")] * (
                case["day"] == day
            )
            continue
        is_replaced = case["marks"] & (state.REPLACED_SHARES | state.REPLACED_SHEET)
        treatment = (
            "replaced" if is_replaced else "undecided" if case["marks"] & state.UNDECIDED else "doubted"
        )
        is_left_out = refuting.height or not case["marks"]
        found.append(
            (case["dated"], case["origin"], "left out" if is_left_out else treatment, case["detail"])
        )
    schema = {"date": pl.Date, "origin": pl.Int64, "treatment": pl.String, "detail": pl.String}
    return pl.DataFrame(found, schema, orient="row").sort("date", "origin")
