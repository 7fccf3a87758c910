"""A firm's default, and from when it counts."""

import polars as pl


def month_number(day: str) -> pl.Expr:
    return pl.col(day).dt.year() * 12 + pl.col(day).dt.month().cast(pl.Int32) - 1


def list_first_defaults(defaults: pl.DataFrame) -> pl.DataFrame:
    """Each firm's `default_month` and `known_month`. The first to be known counts, and so never moves."""
    dated = defaults.with_columns(known=pl.max_horizontal("date", "available_at"))
    first = dated.sort("known", "date", "firm_id").unique("firm_id", keep="first", maintain_order=True)
    return first.select("firm_id", default_month=month_number("date"), known_month=month_number("known"))
