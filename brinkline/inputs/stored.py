"""The forward pass over a version's inputs, as the warehouse holds them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date

import polars as pl

from brinkline.inputs.cleaning import WHOLE_TABLES, RawInputs, name_known_day
from brinkline.inputs.forward import ForwardPass
from brinkline.schema.inputs import INPUT_TABLES, PRICES
from brinkline.store.cache import Cache
from brinkline.store.folder import Store
from brinkline.store.manifest import Basis
from brinkline.store.warehouse import activate_loads, read_warehouse
from brinkline.support.database import register_frames

CHUNKS = pl.Schema({"chunk_id": pl.UInt64, "month": pl.Date, "rows": pl.Int64})


@contextmanager
def open_inputs(store: Store, basis: Basis, only: Mapping[str, str] | None = None) -> Iterator[RawInputs]:
    """`only` may give a table a SQL condition that its rows must meet."""
    with read_warehouse(store) as workspace:
        yield RawInputs(
            workspace, activate_loads(workspace, basis.loads, only), basis.bounds, basis.today, basis.vouched
        )


def pass_through(
    inputs: RawInputs,
    basis: Basis,
    variants: Sequence[bool],
    needed: tuple[date, date] = (date.min, date.max),
) -> ForwardPass:
    """From the very first row, and without the cache."""
    return ForwardPass(inputs, count_prices(inputs), variants, basis.config.get("rate")).run(needed=needed)


def count_prices(inputs: RawInputs) -> dict[date, int]:
    if PRICES.name not in inputs.suites:
        return {}
    days = "SELECT date, count(*) AS rows FROM raw_prices WHERE date IS NOT NULL GROUP BY 1"
    months = f"SELECT last_day(date), sum(rows)::BIGINT FROM ({days}) GROUP BY 1"
    return dict(inputs.connection.sql(months).fetchall())


def index_chunks(inputs: RawInputs, cache: Cache) -> pl.DataFrame:
    """For each chunk in use, in the order of rank: its rows by the month in which they became known.

    Only the chunks that the last run did not have are read.
    """
    active = inputs.connection.sql("SELECT chunk_id, input_table FROM active_chunks ORDER BY rank").pl()
    active = active.filter(~pl.col("input_table").is_in(WHOLE_TABLES))
    held = entry["chunks"] if (entry := cache.find("chunks")) else CHUNKS.to_frame()
    found = [held.join(active, on="chunk_id", how="semi")]
    for (name,), new in active.join(held, on="chunk_id", how="anti").group_by("input_table"):
        register_frames(inputs.connection, new_chunks=new)
        day = name_known_day(INPUT_TABLES[str(name)])
        rows = f"warehouse.{name} SEMI JOIN new_chunks USING (chunk_id)"
        days = f"SELECT chunk_id, {day} AS day, count(*) AS rows FROM {rows} GROUP BY ALL"
        query = (
            f"SELECT chunk_id, last_day(day) AS month, sum(rows)::BIGINT AS rows FROM ({days}) GROUP BY ALL"
        )
        found.append(inputs.connection.sql(query).pl())
    chunks = pl.concat(found).sort("chunk_id", "month")
    cache.keep("chunks", {"chunks": chunks})
    return active.join(chunks.drop_nulls("month"), on="chunk_id", maintain_order="left")
