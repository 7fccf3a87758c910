"""The panel: the joined days of a run of months, as flat arrays sorted by firm and date."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Self

import numpy as np
import polars as pl

from brinkline.estimation.days import Days
from brinkline.inputs.cleaning import RawInputs
from brinkline.inputs.forward import ForwardPass
from brinkline.inputs.steps.moves import DEAD_REPEATS
from brinkline.inputs.steps.state import DEAD, NEVER, REPEATED
from brinkline.inputs.stretch import Stretch
from brinkline.models.numerics.compilation import kernel, kernel_input
from brinkline.models.windows import Integers
from brinkline.schema.inputs import DEBT_ISSUES, IMPLIED_VOLS
from brinkline.support.arrays import ArrayFolder
from brinkline.support.months import day_number, month_end, months_between, window_opening

# Days in one panel, beside those of the first window. More saves little work and costs memory.
BLOCK_ROWS = 2_500_000
NOT_FIGURES = ("firm", "firm_id", "valid_from", "is_new", "expires", "^.*currency$", "doubts", "^.*_origin$")
# A panel holds numbers alone, so a currency's three letters are read as one in base 36.
CURRENCY_NUMBER = pl.col("currency").str.extract("^([A-Za-z]{3})$").str.to_integer(base=36).cast(pl.Int32)


@dataclass(frozen=True)
class Panel:
    """`tables` holds the `sheets` and `rates` that the ids of `days` index, and the side tables.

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
        joined: ForwardPass,
        months: Sequence[date],
        history_months: int,
        repairs: bool = True,
        sides: Container[str] = (),
    ) -> Self:
        """`sides` names the input tables that the models need, of those that only some do."""
        first_day, last_day = window_opening(months[0], history_months), months[-1]
        stretches = list(joined.stretches(first_day, last_day, repairs))
        pieces = pl.concat(
            own.months.select(
                "firm_id", "as_of", "days", stretch=nth, start=pl.col("days").cum_sum() - pl.col("days")
            )
            for nth, own in enumerate(stretches)
        ).filter(pl.col("as_of").is_between(first_day, month_end(last_day)))
        firm_ids, as_of = pieces["firm_id"].unique().sort(), pieces["as_of"].dt
        firm = pieces["firm_id"].cast(pl.Enum(firm_ids)).to_physical().to_numpy()
        month = ((as_of.year() - first_day.year) * 12 + as_of.month() - first_day.month).to_numpy()
        # One month more than there are, so that the last has an end.
        rows = np.zeros((len(firm_ids), months_between(first_day, last_day) + 2), np.int64)
        rows[firm, month] = pieces["days"].to_numpy()
        month_rows = np.cumsum(rows).reshape(rows.shape) - rows
        columns = _gather_days(stretches, pieces.with_columns(target=month_rows[firm, month]))
        columns |= _apply_verdicts(columns, pl.concat(own.cases for own in stretches), firm_ids, month_rows)
        tables = {
            "sheets": pl.concat(own.known for own in stretches),
            "rates": pl.concat(own.rates for own in stretches).with_columns(money=CURRENCY_NUMBER),
            "calendar": pl.DataFrame({"date": joined.digests.priced_days}, {"date": pl.Date}),
        }
        tables = {
            name: own.drop(NOT_FIGURES, strict=False).cast({pl.Date: pl.Int32}).cast({pl.Int32: pl.Float64})
            for name, own in tables.items()
        }
        tables |= _read_sides(joined.inputs, sides, firm_ids, first_day, last_day)
        days = Days(**{name: kernel_input(values, values.dtype) for name, values in columns.items()})
        return cls(
            firm_ids, {name: _to_arrays(own) for name, own in tables.items()}, days, first_day, month_rows
        )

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
            ArrayFolder.save(folder / group, arrays)
        np.save(folder / "month_rows", self.month_rows)
        (folder / "first_day").write_text(self.first_day.isoformat())
        (folder / "firms.arrow").write_bytes(self.firm_ids.to_frame().write_ipc(None).getbuffer())

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Map a saved panel into memory, so that a month reads its own windows and no more."""
        return cls(
            pl.read_ipc((folder / "firms.arrow").read_bytes()).to_series(),
            {
                own.name: dict(ArrayFolder(own))
                for own in folder.iterdir()
                if own.is_dir() and own.name != "days"
            },
            Days(**ArrayFolder(folder / "days")),
            date.fromisoformat((folder / "first_day").read_text()),
            ArrayFolder(folder)["month_rows"],
        )


def _gather_days(stretches: Sequence[Stretch], pieces: pl.DataFrame) -> dict[str, np.ndarray]:
    """A piece is a firm's month: its `days` go from `start` in its stretch to `target`."""
    size = int(pieces["days"].sum())
    if len(stretches) == 1 and size == len(stretches[0].days["date"]):
        return dict(stretches[0].days)
    columns = {name: np.empty(size, values.dtype) for name, values in stretches[0].days.items()}
    before = {"known_id": 0, "rate_id": 0}
    for nth, stretch in enumerate(stretches):
        days, start, target = (
            own.to_numpy() for own in pieces.filter(stretch=nth).select("days", "start", "target")
        )
        for name, values in stretch.days.items():
            shifted = values + np.int32(before[name]) if name in before else values
            bits = f"u{values.itemsize}"
            _copy_pieces(
                kernel_input(shifted.view(bits), bits),
                *(kernel_input(own, np.int64) for own in (days, start, target)),
                columns[name].view(bits),
            )
        before = {
            "known_id": before["known_id"] + stretch.known.height,
            "rate_id": before["rate_id"] + stretch.rates.height,
        }
    return columns


@kernel
def _copy_pieces(
    values: np.ndarray, lengths: Integers, starts: Integers, targets: Integers, out: np.ndarray
) -> None:
    """It takes bits, so that it is compiled once for each width."""
    for piece in range(len(lengths)):
        source, target = values[starts[piece] :], out[targets[piece] :]
        for row in range(lengths[piece]):
            target[row] = source[row]


def _apply_verdicts(
    days: Mapping[str, np.ndarray], cases: pl.DataFrame, firm_ids: pl.Series, month_rows: Integers
) -> dict[str, np.ndarray]:
    """For each day, the first on which it was known to be wrong."""
    spike_until, refuted_at = np.full((2, len(days["date"])), NEVER, np.int32)
    # A dead price is left out from its own day on, and takes the first repeats of its run with it.
    dead = np.flatnonzero(days["marks"] & DEAD)
    known_from, opening = days["date"][dead], month_rows[np.searchsorted(month_rows[:, -1], dead, "right"), 0]
    for _ in range(DEAD_REPEATS):
        spike_until[dead] = np.minimum(spike_until[dead], known_from)
        goes_on = (dead > opening) & (days["marks"][dead - 1] & (REPEATED | DEAD) == REPEATED)
        dead, known_from, opening = dead[goes_on] - 1, known_from[goes_on], opening[goes_on]
    verdicts = cases.filter(pl.col("first") <= pl.col("last")).join(
        firm_ids.to_frame().with_row_index("firm"), on="firm_id"
    )
    for firm, subject, day, first, last, needs in verdicts.select(
        "firm", "subject", pl.col("day").to_physical(), "first", "last", "needs"
    ).iter_rows():
        start, end = month_rows[firm, 0], month_rows[firm, -1]
        rows = slice(*start + np.searchsorted(days["date"][start:end], [first, last + 1]))
        known = (spike_until if subject == "spike" else refuted_at)[rows]
        np.minimum(known, day, out=known, where=days["marks"][rows] & needs == needs)
    return {"spike_until": spike_until, "refuted_at": refuted_at}


def _read_sides(
    inputs: RawInputs, sides: Container[str], firm_ids: pl.Series, first_day: date, last_day: date
) -> dict[str, pl.DataFrame]:
    firms, tables = firm_ids.to_frame().with_row_index("firm"), {}
    if IMPLIED_VOLS.name in sides:
        quotes = inputs.read(IMPLIED_VOLS, first_day, last_day).join(firms, on="firm_id")
        tables["implied_vols"] = inputs.query("joins/implied_vols", quotes=quotes)
    if DEBT_ISSUES.name in sides:
        outstanding = f"issue_date <= DATE '{last_day}' AND maturity_date >= DATE '{first_day}'"
        issues = inputs.clean(DEBT_ISSUES, outstanding).rows.join(firms, on="firm_id")
        tables["debt_schedule"] = inputs.query("joins/debt_schedule", issues=issues)
    return tables


def _to_arrays(rows: pl.DataFrame) -> dict[str, np.ndarray]:
    """A blank is NaN."""
    arrays = {column.name: column.to_numpy() for column in rows}
    return {name: kernel_input(values, values.dtype) for name, values in arrays.items()}


def name_currencies(numbers: np.ndarray) -> pl.Series:
    """Undoes `CURRENCY_NUMBER`."""
    known = pl.Series(numbers, nan_to_null=True).cast(pl.Int64)
    names = {number: np.base_repr(number, 36) for number in known.drop_nulls().unique()}
    return known.replace_strict(names, default=None, return_dtype=pl.String)


def join_blocks(
    joined: ForwardPass,
    history_months: int,
    months: Sequence[date] | None = None,
    *,
    repairs: bool = True,
    sides: Container[str] = (),
) -> Iterator[tuple[list[date], Panel]]:
    """Some of the priced months, or all, a block at a time with its panel."""
    sizes = joined.digests.sizes
    for block in split_into_blocks(months or list(sizes), sizes):
        yield block, Panel.join(joined, block, history_months, repairs, sides)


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
