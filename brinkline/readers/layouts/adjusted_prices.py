"""Prices that a vendor has adjusted up to the download, back to what was quoted."""

from dataclasses import replace

import polars as pl

from brinkline.config.source import Source
from brinkline.readers.columns.layout import Layout, Notify
from brinkline.schema.columns import Column

DIVIDEND = Column("dividend", "DOUBLE", "The dividend on its ex-date, adjusted for later splits.")
DAY = ["firm_id", "date"]


def settle_adjustment(layout: Layout, source: Source) -> Layout:
    """`layout`, with an adjusted `close` undone where the file lists its splits, and else marked."""
    if not layout.reads("close") or not (layout.adjusted if source.adjusted is None else source.adjusted):
        return layout
    if layout.reads("split_ratio"):
        return replace(layout.then(_undo), whole=True)
    return layout.then(lambda rows, notify: rows.with_columns(is_adjusted=True))


def _undo(rows: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    close = pl.col("close")
    security = [name for name in ("firm_id", "security_id") if name in rows.columns]
    key = [*security, "date"]
    factor = _later(pl.when(pl.col("split_ratio") > 0).then("split_ratio").otherwise(1.0), product=True)
    if "adj_close" in rows.columns:
        _check_last_day(rows, notify)
    else:
        rows = rows.with_columns(adj_close=close)
        if "dividend" in rows.columns:
            # Yahoo multiplies earlier prices by 1 - dividend / previous close. The reciprocal of all
            # such later multipliers is 1 + the sum of dividend / previous adjusted close.
            previous = pl.when(close > 0).then(close).forward_fill().shift()
            factor *= 1 + _later((pl.col("dividend") / previous).fill_null(0.0), product=False)
    # A repeated row must not count its split twice.
    days = rows.drop_nulls("date").unique(key, keep="last").sort(key)
    factors = days.select(*key, factor=factor.over(security))
    rows = rows.join(factors, on=key, how="left", maintain_order="left")
    return rows.with_columns(close * pl.col("factor").fill_null(1.0))


def _later(values: pl.Expr, product: bool) -> pl.Expr:
    """The product or the sum of `values` over the rows after each."""
    running = values.cum_prod(reverse=True) if product else values.cum_sum(reverse=True)
    return running.shift(-1, fill_value=float(product))


def _check_last_day(rows: pl.DataFrame, notify: Notify) -> None:
    last = rows.drop_nulls([*DAY, "close", "adj_close"]).sort(DAY).unique("firm_id", keep="last")
    # Wider than the rounding of prices that were stored in single precision.
    early = last.filter((pl.col("adj_close") / pl.col("close") - 1).abs() > 1e-5)
    if early.height:
        notify(
            f"the prices of {early['firm_id'].sort()[0]} are adjusted for events after their last row, "
            "so a later split would not be undone. Download them up to the present."
        )
