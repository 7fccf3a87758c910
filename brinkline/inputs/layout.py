"""A stretch's rows and the firms' states, laid out as the compiled steps take them."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import polars as pl

from brinkline.ingestion.chunks import hash_columns
from brinkline.inputs.steps import state
from brinkline.inputs.steps.prices import SILENT_DAYS
from brinkline.inputs.steps.walk import Firms, Prices
from brinkline.models.numerics.compilation import kernel_input
from brinkline.models.windows import Integers
from brinkline.support.months import day_number

CLASS_KEY = ["firm_id", "security_id"]
NO_FIRMS = pl.DataFrame(schema={"firm_id": pl.String, "state": pl.Binary})
NO_CLASSES = pl.DataFrame(schema=dict.fromkeys([*CLASS_KEY, "currency"], pl.String) | {"state": pl.Binary})
FIGURES = Prices._fields[Prices._fields.index("close") :]


class Layout:
    """Firms are numbered in the order of their ids. `calendar` has each day from first price to last."""

    def __init__(
        self,
        prices: pl.DataFrame,
        filings: pl.DataFrame,
        left: Mapping[str, pl.DataFrame],
        firms: pl.DataFrame,
    ) -> None:
        kept_firms, kept_classes = left.get("firms", NO_FIRMS), left.get("classes", NO_CLASSES)
        key = [name for name in CLASS_KEY if name in prices]
        quoted = prices.select(key).unique()
        ids = pl.concat([kept_firms["firm_id"], quoted["firm_id"], filings["firm_id"]])
        self.firm_ids = ids.unique().sort()
        self._firms = self.firm_ids.to_frame()
        for more in (kept_firms, firms.select("firm_id", "adr_ratio", "is_vouched")):
            self._firms = self._firms.join(more, on="firm_id", how="left", maintain_order="left")
        classes = pl.concat([kept_classes, quoted], how="diagonal").unique(
            CLASS_KEY, keep="first", maintain_order=True
        )
        self.classes = classes.with_columns(
            firm=self._number(classes["firm_id"]),
            security=hash_columns(classes.select("security_id")).view(np.int64),
        ).sort("firm", "security")
        self._kept_currencies = kept_classes["currency"]
        self._quoted_currencies = prices.get_column("currency", default=pl.Series(dtype=pl.String)).unique()
        day = prices["date"].to_physical().to_numpy()
        self.first_day = int(day.min()) if len(day) else 0
        days = np.arange(self.first_day, day.max(initial=self.first_day - 1) + 1, dtype=np.int32)
        self.calendar = pl.Series("date", days).cast(pl.Date)
        self.prices, self.day_rows = self._sort_prices(prices, day)

    def sort_filings(self, filings: pl.DataFrame) -> pl.DataFrame:
        """Of one day's, the latest period comes first, and so passes over the others."""
        numbered = filings.with_columns(firm=self._number(filings["firm_id"]))
        return numbered.sort("firm", "available_at", "period_end", descending=[False, False, True])

    def start(self, filing_rows: Integers) -> Firms:
        """Fresh copies of the states that were left."""
        classes = _unpack(self.classes["state"], state.SHARE_CLASS)
        classes["security"] = self.classes["security"].to_numpy()
        class_rows, adr_ratio = find_rows(self.classes["firm"], len(self.firm_ids)), self._firms["adr_ratio"]
        states = _unpack(self._firms["state"], state.FIRM)
        is_vouched = kernel_input(self._firms["is_vouched"].fill_null(False), np.bool_)
        return Firms(states, classes, class_rows, filing_rows, kernel_input(adr_ratio.to_numpy()), is_vouched)

    def keep(self, states: tuple[np.ndarray, np.ndarray], last: date) -> dict[str, pl.DataFrame]:
        """The states, written alike whenever they mean the same, so that a correction wears off."""
        firms, classes = states
        in_order = (classes["next_slot"][..., None] + np.arange(state.RECENT)) % state.RECENT
        classes["recent"], classes["next_slot"] = np.take_along_axis(classes["recent"], in_order, -1), 0
        firms["origin"] = 0
        names = pl.concat([self._kept_currencies, self._quoted_currencies]).drop_nulls().unique()
        currency = pl.Series(classes["currency"]).replace_strict(
            code_currencies(names), names, default=None, return_dtype=pl.String
        )
        is_alive = classes["is_known"] & (day_number(last) - classes["day"] <= SILENT_DAYS)
        return {
            "firms": self.firm_ids.to_frame().with_columns(state=_pack(firms)),
            "classes": self.classes.select(*CLASS_KEY, currency=currency, state=_pack(classes)).filter(
                is_alive
            ),
        }

    def _number(self, firm_ids: pl.Series) -> pl.Series:
        return firm_ids.cast(pl.Enum(self.firm_ids)).to_physical().cast(pl.Int32)

    def _sort_prices(self, rows: pl.DataFrame, day: np.ndarray) -> tuple[Prices, Integers]:
        """With the entry at which each firm's days will begin."""
        firm, firms = self._number(rows["firm_id"]).to_numpy(), len(self.firm_ids)
        if self.classes["security_id"].count():
            places = self.classes.select("firm", "security_id").with_row_index()
            named = rows.select(
                firm=pl.Series(firm),
                security_id=pl.col("security_id") if "security_id" in rows else pl.lit(None, pl.String),
            )
            joined = named.join(
                places, on=["firm", "security_id"], how="left", nulls_equal=True, maintain_order="left"
            )
            share_class = joined["index"].cast(pl.Int32).to_numpy()
        else:
            share_class = find_rows(self.classes["firm"], firms).astype(np.int32)[firm]
        firm_day = firm.astype(np.int64) * len(self.calendar) + (day - self.first_day)
        # The order of one day's classes does not matter: they are summed in that of their states.
        order = slice(None) if (firm_day[1:] >= firm_day[:-1]).all() else np.argsort(firm_day, kind="stable")
        firm_day = firm_day[order]
        firm_rows = np.searchsorted(firm_day, np.arange(firms + 1) * len(self.calendar))
        repeats = np.flatnonzero(firm_day[1:] == firm_day[:-1])

        def column(values: pl.Series | np.ndarray | None, kind: type) -> np.ndarray:
            return kernel_input([] if values is None else np.asarray(values)[order], kind)

        prices = Prices(
            kernel_input(firm_rows, np.int64),
            column(share_class, np.int32),
            column(day, np.int32),
            column(rows["origin"], np.int64),
            column(code_currencies(rows["currency"]) if "currency" in rows else None, np.int32),
            column(rows["is_receipt"].fill_null(False) if "is_receipt" in rows else None, np.bool_),
            *(column(rows.get_column(name, default=None), np.float64) for name in FIGURES),
        )
        return prices, kernel_input(firm_rows - np.searchsorted(repeats, firm_rows), np.int64)


def find_rows(firm: pl.Series, firms: int) -> Integers:
    """Where each firm's rows begin, in a table that is sorted by its number, and where the last one's end."""
    return kernel_input(np.searchsorted(firm.to_numpy(), np.arange(firms + 1)), np.int64)


def code_currencies(names: pl.Series) -> pl.Series:
    """A number for each, the same in every stretch."""
    distinct = names.unique().replace("", None).drop_nulls()
    codes = (hash_columns(distinct.to_frame("currency")) >> np.uint64(34)).astype(np.int32) + 1
    return names.replace_strict(distinct, codes, default=state.NO_CURRENCY, return_dtype=pl.Int32)


def to_records(rows: pl.DataFrame) -> np.ndarray:
    """One record a row, which is all that a step is handed."""
    columns = {column.name: column.to_numpy() for column in rows}
    records = np.empty(
        rows.height, np.dtype([(name, own.dtype) for name, own in columns.items()], align=True)
    )
    for name, values in columns.items():
        records[name] = values
    return records


def _pack(records: np.ndarray) -> pl.Series:
    return pl.Series(records.view(f"V{records.itemsize}").tolist(), dtype=pl.Binary)


def _unpack(states: pl.Series, kind: np.dtype) -> np.ndarray:
    return np.frombuffer(bytearray().join(states.fill_null(bytes(kind.itemsize))), kind)
