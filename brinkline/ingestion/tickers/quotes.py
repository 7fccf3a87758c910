"""A ticker's prices as they were quoted, so that a later split or dividend changes no earlier row."""

from pathlib import Path

import polars as pl

from brinkline.ingestion.remote.failures import FetchError

SCHEMA = pl.Schema({"date": pl.Date, "close": pl.Float64, "split_ratio": pl.Float64, "dividend": pl.Float64})
# Yahoo keeps prices in single precision, and divides them anew at each split.
JITTER = 2e-5
# A source may drop a stray day. With fewer of the days that it had, its answer is cut short.
LEAST_SHARE_KEPT = 0.98


def write_quotes(quotes: pl.DataFrame, draft: Path, copy: Path) -> None:
    """`quotes` has the columns of SCHEMA. The file adds the return."""
    rows = quotes.select(*SCHEMA).cast(SCHEMA).fill_nan(None).filter(pl.col("date").is_not_null())
    # A split on a day without a price shows in the next price.
    rows = (
        rows.unique("date", keep="last")
        .sort("date")
        .with_columns(
            pl.col("dividend").fill_null(0),
            pl.when(pl.col("split_ratio") > 0).then("split_ratio").otherwise(1.0),
        )
    )
    has_price = (pl.col("close") > 0).fill_null(False)
    rows = (
        rows.group_by(pl.when(has_price).then("date").backward_fill(), maintain_order=True)
        .agg(pl.last("close"), pl.col("split_ratio").product(), pl.sum("dividend"))
        .drop_nulls("date")
    )
    if rows.is_empty():
        raise FetchError("the answer has no prices")
    if copy.exists():
        held = pl.read_csv(copy.read_bytes(), schema_overrides=SCHEMA)
        if (
            held.join(rows, on="date", how="semi").height < LEAST_SHARE_KEPT * held.height
            or rows["date"][-1] < held["date"][-1]
        ):
            raise FetchError("the answer lacks days that the last one had")
        rows = rows.join(held, on="date", how="left", suffix="_held", maintain_order="left").with_columns(
            pl.when((pl.col(name) - pl.col(f"{name}_held")).abs() <= JITTER * pl.col("close"))
            .then(f"{name}_held")
            .otherwise(name)
            .alias(name)
            for name in ("close", "dividend")
        )
    worth = (pl.col("close") + pl.col("dividend")) * pl.col("split_ratio")
    rows.select(*SCHEMA, ret=worth / pl.col("close").shift() - 1).write_csv(draft)
