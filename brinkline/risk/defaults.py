"""A firm's default, and from when it counts."""

from datetime import date

import polars as pl


def month_number(day: str) -> pl.Expr:
    return pl.col(day).dt.year() * 12 + pl.col(day).dt.month().cast(pl.Int32) - 1


def list_known_defaults(defaults: pl.DataFrame) -> pl.DataFrame:
    """Each firm's default: its `date`, and from when it was `known`. The first to be known counts."""
    dated = defaults.select("firm_id", "date", known=pl.max_horizontal("date", "available_at"))
    return dated.sort("known", "date", "firm_id").unique("firm_id", keep="first", maintain_order=True)


def list_first_defaults(defaults: pl.DataFrame) -> pl.DataFrame:
    """The same, as each firm's `default_month` and `known_month`."""
    return list_known_defaults(defaults).select(
        "firm_id", default_month=month_number("date"), known_month=month_number("known")
    )


def list_defaulted(known_defaults: pl.DataFrame, day: date) -> list[str]:
    return sorted(known_defaults.filter(pl.col("known") <= day)["firm_id"])
