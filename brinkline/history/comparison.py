"""`brinkline diff`: the rows that differ between two versions, and why."""

from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from brinkline.config.settings import SIDE_TABLES, Model
from brinkline.schema.columns import Table
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.schema.published import DD_EDF
from brinkline.store.changes import compare_loads, describe_model_changes
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis, Load, Manifest
from brinkline.store.partitions import read_partition
from brinkline.store.rounding import find_changes
from brinkline.store.warehouse import read_warehouse
from brinkline.support.database import Connection, fetch_sql
from brinkline.support.months import month_end, window_opening

# The tables that every model reads, with how many months before its window a row can still bear on it.
REACH_MONTHS = {"prices": 0, "fundamentals": 36, "rates": 19, "fx": 19, "firms": 0, "links": 0}

DIFFERENCES = pl.Schema(
    {name: DD_EDF[name].dtype for name in DD_EDF.key}
    | dict.fromkeys(("change", "status_before", "status_after"), pl.String())
    | dict.fromkeys(("dd_before", "dd_after", "dd_move"), pl.Float64())
    | {"cause": pl.String()}
)
TOUCHED = pl.Schema({"firm_id": pl.String(), "month": pl.Date(), "table": pl.String(), "cause": pl.String()})


def compare_versions(store: Store, old: Manifest, new: Manifest) -> pl.DataFrame:
    """The rows that were added, removed or changed by more than rounding, the largest moves of DD first."""
    before, after = ({(part.as_of, part.model): part for part in side.partitions} for side in (old, new))
    touched: dict[tuple[int, int], pl.DataFrame] = {}
    found = [DIFFERENCES.to_frame()]
    with read_warehouse(store) as workspace:
        for as_of, name in sorted(before | after):
            was, now = before.get((as_of, name)), after.get((as_of, name))
            if was and now and was.sha256 == now.sha256:
                continue
            rows = compare_rows(
                DD_EDF, *(read_partition(store, p) if p else DD_EDF.schema.to_frame() for p in (was, now))
            )
            pair = was.basis if was else 0, now.basis if now else 0
            bases = old.bases[pair[0]], new.bases[pair[1]]
            if pair not in touched:
                touched[pair] = pl.concat([TOUCHED.to_frame(), *_find_touched(workspace, *bases)])
            model = next(model for basis in bases[::-1] for model in basis.models if model.name == name)
            settings = describe_model_changes(*bases, name) + ["vouch changed"] * (
                bases[0].vouched != bases[1].vouched
            )
            found.append(_add_causes(rows, as_of, model, settings, touched[pair]))
    return pl.concat(found).sort(
        pl.col("dd_move").abs(), descending=True, nulls_last=True, maintain_order=True
    )


def compare_derived(store: Store, old: Manifest, new: Manifest, table: Table) -> pl.DataFrame:
    """As `compare_versions`, for a table that each run derives, and without causes."""
    before, after = ({p.as_of: p.sha256 for p in side.derived.get(table.name, ())} for side in (old, new))
    months = {as_of for as_of, _ in before.items() ^ after.items()}
    rows = compare_rows(table, *(store.read_derived(side, table.name, months) for side in (old, new)))
    move = pl.col(f"{table.figure}_move").abs()
    return rows.sort(move, descending=True, nulls_last=True, maintain_order=True)


def list_other_changes(old: Manifest, new: Manifest) -> list[str]:
    """The tables of `backtest` and `portfolio` that differ."""
    return [
        name for name in old.analyses | new.analyses if old.parts.get(name, []) != new.parts.get(name, [])
    ]


def compare_rows(table: Table, before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    values, figure = [name for name in table.names if name not in table.key], table.figure
    was, now = (rows.with_columns(is_there=True) for rows in (before, after))
    both = was.join(now, on=table.key, how="full", suffix="_after", coalesce=True).sort(table.key)
    compared = ("is_there", *values)
    differs = find_changes(both.select(compared), both.select(**{name: f"{name}_after" for name in compared}))
    shown = [name for name in ("status", figure) if name in values]
    return both.filter(differs.select(pl.any_horizontal(pl.all())).to_series()).select(
        *table.key,
        pl.when(pl.col("is_there").is_null())
        .then(pl.lit("added"))
        .when(pl.col("is_there_after").is_null())
        .then(pl.lit("removed"))
        .otherwise(pl.lit("changed"))
        .alias("change"),
        *(side for name in shown for side in (pl.col(name).alias(f"{name}_before"), f"{name}_after")),
        (pl.col(f"{figure}_after") - pl.col(f"{figure}")).alias(f"{figure}_move"),
    )


def _find_touched(workspace: Connection, old: Basis, new: Basis) -> Iterator[pl.DataFrame]:
    """For each file that differs, the firms and months of its differing rows. Null stands for all."""
    links = workspace.sql("SELECT DISTINCT source_id AS firm_id, firm_id AS linked FROM warehouse.links").pl()
    for verb, was, now in compare_loads(old, new):
        load: Load = now or was  # type: ignore[assignment]
        table = INPUT_TABLES[load.input_table]
        rows = fetch_sql(
            workspace,
            "history/changed_inputs",
            {"old": was.load_id if was else -1, "new": now.load_id if now else -1},
            table=table.name,
            firm_id="firm_id" if table.key[0] == "firm_id" else "NULL::VARCHAR",
            known_from="available_at" if table.name == "fundamentals" else table.dated_by or "NULL::DATE",
        )
        linked = rows.join(links, on="firm_id").select(firm_id="linked", month="month")
        yield pl.concat([rows, linked]).with_columns(
            table=pl.lit(table.name), cause=pl.lit(f"{load.file} {verb}")
        )


def _add_causes(
    rows: pl.DataFrame, as_of: date, model: Model, settings: Sequence[str], touched: pl.DataFrame
) -> pl.DataFrame:
    """The changed settings, and the files with a differing row that can reach the firm's window."""
    opening = window_opening(as_of, 1 + model.months_back(as_of.month)[-1])
    earliest = {table: month_end(opening, -months) for table, months in REACH_MONTHS.items()}
    if model.base in SIDE_TABLES:
        earliest[SIDE_TABLES[model.base]] = date.min
    in_reach = touched.filter(
        pl.col("table").is_in(list(earliest)),
        pl.col("month")
        .is_between(pl.col("table").replace_strict(earliest, default=None), as_of)
        .fill_null(True),
    )
    of_all = [*settings, *in_reach.filter(pl.col("firm_id").is_null())["cause"].unique(maintain_order=True)]
    of_firms = in_reach.group_by("firm_id").agg(pl.col("cause").unique(maintain_order=True).str.join("; "))
    cause = pl.concat_str(
        "cause", pl.lit("; ".join(of_all) or None, pl.String), separator="; ", ignore_nulls=True
    )
    return rows.join(of_firms, on="firm_id", how="left", maintain_order="left").with_columns(
        cause=cause.replace("", "the months asked for, or a file's order")
    )
