"""Digests of the joined inputs, by day and by month. Fingerprints are made of them."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np
import polars as pl

from brinkline.ingestion.chunks import hash_columns
from brinkline.inputs.cleaning import name_known_day
from brinkline.schema.inputs import DEBT_ISSUES, FUNDAMENTALS, IMPLIED_VOLS, MARKET
from brinkline.support.months import month_end

# The tables that are read beside the joined days.
SIDE_TABLES = (IMPLIED_VOLS, DEBT_ISSUES, MARKET, FUNDAMENTALS)
SCHEMA = pl.Schema({"table": pl.String, "day": pl.Date, "digest": pl.Int128})


def digest_rows(tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """By month. An issue of debt counts from its own month until it has been repaid."""
    found = [SCHEMA.to_frame()]
    for table in (table for table in SIDE_TABLES if table.name in tables and tables[table.name].height):
        rows = tables[table.name]
        digest = pl.lit(pl.Series(hash_columns(rows.drop("origin")).view(np.int64)).cast(pl.Int128))
        changes = [(pl.col(name_known_day(table)), digest)]
        if table is DEBT_ISSUES:
            changes.append(
                (pl.col("maturity_date").clip(upper_bound=date(9000, 1, 1)).dt.offset_by("1mo"), 0 - digest)
            )
        found += (
            rows.select(table=pl.lit(table.name), day=day.dt.month_end(), digest=own) for day, own in changes
        )
    return pl.concat(found).group_by("table", "day").sum().sort("table", "day")


class Digests:
    """`sizes` counts the firm-days of each month that has prices, and `priced_days` lists their days."""

    def __init__(self, rows: pl.DataFrame) -> None:
        self._sides = Counter[tuple[str, date]]()
        for table, day, digest in rows.drop_nulls("table").select(*SCHEMA).iter_rows():
            self._sides[table, day] += digest
        self._days = {
            repairs: days.select("day", "firms", pl.col("prices", "accounts").cast(pl.Int128))
            for (repairs,), days in rows.filter(pl.col("firms") > 0).group_by("repairs")
        }
        self._months = {
            (name, repairs): dict(days.group_by(pl.col("day").dt.month_end()).agg(pl.sum(name)).iter_rows())
            for repairs, days in self._days.items()
            for name in ("firms", "prices", "accounts")
        }
        repairs = next(iter(self._days), None)
        self.sizes: dict[date, int] = dict(sorted(self._months.get(("firms", repairs), {}).items()))
        self.priced_days: list[date] = self._days[repairs]["day"].to_list() if self._days else []

    def of_months(
        self, tables: Iterable[str], as_of: date, months_back: Iterable[int], repairs: bool = True
    ) -> list[int]:
        """Of "prices" (all that every model sees), "accounts" (the rest of a filing) or a side table."""
        months = [month_end(as_of, -back) for back in months_back]
        return [self._of_month(table, month, repairs) for table in tables for month in months]

    def of_days(self, first: date, last: date, repairs: bool) -> tuple[int, ...]:
        days = self._days[repairs]
        start, end = days["day"].search_sorted(pl.Series([first, last]), "left")
        return days[start : end + 1].filter(pl.col("day") <= last).select("prices", "accounts").sum().row(0)

    def _of_month(self, table: str, month: date, repairs: bool) -> int:
        if (table, repairs) in self._months:
            return int(self._months[table, repairs].get(month, 0))
        if table == DEBT_ISSUES.name:
            return sum(
                digest for (name, day), digest in self._sides.items() if name == table and day <= month
            )
        return self._sides[table, month]
