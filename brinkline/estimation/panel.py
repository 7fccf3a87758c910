"""The panel: the joined days of a run of months, as flat arrays sorted by firm and date."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Self

import numpy as np
import polars as pl

from brinkline.estimation.days import MIXED_CURRENCY, NO_CURRENCY, Days, sum_classes
from brinkline.estimation.prices import sort_prices
from brinkline.inputs.joins import choosing_repairs
from brinkline.models.numerics.compilation import kernel_input
from brinkline.models.windows import Integers
from brinkline.support.database import Connection, fetch_sql, query_sql
from brinkline.support.months import day_number, month_end, months_between, window_opening

# Prices joined at once, beside those of the first window. More saves little work and costs memory.
BLOCK_ROWS = 3_000_000
BATCH_ROWS = 131_072

TABLES = ("sheets", "rates", "calendar")
SIDES = {"implied_vols": "implied_vols", "debt_issues": "debt_schedule"}


@dataclass(frozen=True)
class Panel:
    """`tables[name]` holds the columns of sql/joins/panel_<name>.sql, which the ids of `days` index.

    `month_rows[firm, month]` is the row of `days` at which a month begins, counted from that of `first_day`.
    """

    firm_ids: pl.Series
    tables: dict[str, dict[str, np.ndarray]]
    days: Days
    first_day: date
    month_rows: Integers

    @classmethod
    def join(
        cls,
        connection: Connection,
        months: Sequence[date],
        history_months: int,
        repairs: bool = True,
        sides: Container[str] = (),
    ) -> Self:
        """`sides` names the input tables that the models need, of those that only some do."""
        with choosing_repairs(connection, repairs):
            names = [*TABLES, *(table for name, table in SIDES.items() if name in sides)]
            return cls._join(connection, months, history_months, names)

    @classmethod
    def _join(
        cls, connection: Connection, months: Sequence[date], history_months: int, names: Sequence[str]
    ) -> Self:
        first_day, last_day = window_opening(months[0], history_months), months[-1]
        firm_ids = connection.sql("SELECT firm_id FROM priced_firms ORDER BY firm").pl().to_series()
        tables = {name: _fetch_arrays(connection, f"joins/panel_{name}") for name in names}
        span = {"first_day": first_day, "last_day": last_day}
        # One month more than there are, so that the last has an end.
        rows, day_bits = np.zeros((2, len(firm_ids), months_between(first_day, last_day) + 2), np.int64)
        counted = _fetch_arrays(connection, "joins/panel_counts", span)
        slots = counted["firm"], counted["month"]
        rows[slots], day_bits[slots] = counted["rows"], counted["day_bits"]
        codes = {
            "months": rows.shape[1],
            "nothing_known": len(tables["sheets"]["auto"]) - 1,
            "no_rate": len(tables["rates"]["rate"]) - 1,
            "no_currency": NO_CURRENCY,
            "mixed_currency": MIXED_CURRENCY,
        }
        batches = query_sql(connection, "joins/panel", span | codes).to_arrow_reader(BATCH_ROWS)
        days, bounds = sum_classes(sort_prices(batches, rows.ravel(), day_bits.ravel()))
        month_rows = np.searchsorted(bounds, np.cumsum(rows).reshape(rows.shape) - rows)
        return cls(firm_ids, tables, days, first_day, month_rows)

    def find_rows_after(self, firms: range, days: Sequence[date]) -> Integers:
        """[firm, day]: the firm's first row that is later than the day, or where that would be."""
        months = np.array([months_between(self.first_day, day) for day in days])
        month_rows, dates = self.month_rows[firms.start : firms.stop], self.days.date
        low, high = month_rows[:, np.maximum(months, 0)], month_rows[:, months + 1]
        if all(day == month_end(day) for day in days):
            return high
        limits = np.array([day_number(day) for day in days])
        while (is_open := low < high).any():
            middle = (low + high) // 2
            is_later = dates[np.minimum(middle, len(dates) - 1)] > limits
            low, high = (
                np.where(is_open & ~is_later, middle + 1, low),
                np.where(is_open & is_later, middle, high),
            )
        return low

    def save(self, folder: Path) -> None:
        for group, arrays in (self.tables | {"days": self.days._asdict()}).items():
            (folder / group).mkdir(parents=True)
            for name, values in arrays.items():
                np.save(folder / group / name, values)
        np.save(folder / "month_rows", self.month_rows)
        (folder / "first_day").write_text(self.first_day.isoformat())
        (folder / "firms.arrow").write_bytes(self.firm_ids.to_frame().write_ipc(None).getbuffer())

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Map a saved panel into memory, so that a month reads its own windows and no more."""
        return cls(
            pl.read_ipc((folder / "firms.arrow").read_bytes()).to_series(),
            {
                name: _map_folder(folder / name)
                for name in (*TABLES, *SIDES.values())
                if (folder / name).is_dir()
            },
            Days(**_map_folder(folder / "days")),
            date.fromisoformat((folder / "first_day").read_text()),
            _map(folder / "month_rows.npy"),
        )


def _fetch_arrays(
    connection: Connection, name: str, parameters: Mapping[str, date] | None = None
) -> dict[str, np.ndarray]:
    columns = query_sql(connection, name, parameters).fetchnumpy()
    return {column: kernel_input(values, np.asarray(values).dtype) for column, values in columns.items()}


def _map_folder(folder: Path) -> dict[str, np.ndarray]:
    return {path.stem: _map(path) for path in folder.iterdir()}


def _map(path: Path) -> np.ndarray:
    return np.asarray(np.load(path, mmap_mode="r"))


def join_blocks(
    connection: Connection,
    history_months: int,
    months: Sequence[date] | None = None,
    *,
    repairs: bool = True,
    sides: Container[str] = (),
) -> Iterator[tuple[list[date], Panel]]:
    """Some of the priced months, or all, a block at a time with its panel."""
    sizes = dict(fetch_sql(connection, "joins/month_sizes").iter_rows())
    for block in split_into_blocks(months or list(sizes), sizes):
        yield block, Panel.join(connection, block, history_months, repairs, sides)


def split_into_blocks(months: Sequence[date], rows: Mapping[date, int]) -> Iterator[list[date]]:
    """Group sorted months so that each group spans about `BLOCK_ROWS` prices at most."""
    rows_so_far = dict(zip(rows, np.cumsum(list(rows.values())), strict=True))
    block: list[date] = []
    for month in months:
        if block and rows_so_far[month] - rows_so_far[block[0]] > BLOCK_ROWS:
            yield block
            block = []
        block.append(month)
    if block:
        yield block
