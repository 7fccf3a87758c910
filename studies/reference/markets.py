"""The fitting markets, as each kind of user would have them, with what followed each firm-month."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

import brinkline
from brinkline.api.frames import measure_frames
from brinkline.risk.defaults import list_first_defaults, month_number
from brinkline.risk.snapshots import measure_snapshots
from brinkline.risk.terms import add_terms, measure_distance

# The day up to which each market's bankruptcies are listed.
LISTED_TO = {"us-2021": date(2025, 12, 31), "us-2015": date(2018, 3, 31)}
FILES = ("prices.parquet", "fundamentals.parquet", "rates.csv", "defaults.csv")
_DEFAULTS = (
    "Bankruptcies: 8-K filings under item 1.03, as listed in aakaashdlimaye/bankruptcy-prediction-dataset "
    "(model-transcribed, with model-labelled exclusions), and the LoPucki Bankruptcy Research Database."
)
SOURCES = {
    "us-2021": [
        "Prices: Nasdaq's screener, by way of rreichel3/US-Stock-Symbols.",
        "Statements: SimFin.",
        _DEFAULTS,
    ],
    "us-2015": [
        "Prices and statements: Yahoo and the SEC, collected by Chang-Hung Liang in eliangcs/pystock-data, "
        "CC BY-SA 4.0.",
        _DEFAULTS,
    ],
}
# Its debt columns hold liabilities, so it says nothing about a model of debt.
LACKS_DEBT = "us-2015"


@dataclass(frozen=True)
class Market:
    folder: Path

    @cached_property
    def tables(self) -> dict[str, Any]:
        tables = {
            name: pl.read_parquet(self.folder / f"{name}.parquet") for name in ("prices", "fundamentals")
        }
        lists = {name: self.read(name) for name in ("rates", "firms")}
        return tables | lists | {"income_months": 3}

    def read(self, name: str) -> pl.DataFrame:
        return pl.read_csv(self.folder / f"{name}.csv", try_parse_dates=True, infer_schema_length=None)

    def list_samples(self) -> Iterator[tuple[str, pl.DataFrame]]:
        """Each basis, with the firm-months that have at least its inputs."""
        for owed in ("liabilities", "debt"):
            for pace in ([], ["monthly"]):
                inputs = self._measure(uses_debt=owed == "debt", is_monthly=bool(pace))
                for parts in (["income", "cash"], ["income"], ["cash"], []):
                    lacking = {"yearly_income": "income" not in parts, "cash": "cash" not in parts}
                    rows = add_terms(
                        inputs.with_columns(pl.when(not lacks).then(name) for name, lacks in lacking.items())
                    )
                    basis = "+".join([owed, *parts, *pace])
                    yield basis, rows.filter(basis=basis)
                if not pace:
                    basis = f"{owed}+snapshot"
                    yield basis, self._as_snapshots(inputs).filter(basis=basis)

    def _as_snapshots(self, inputs: pl.DataFrame) -> pl.DataFrame:
        """As `brinkline solve` sees them, given the plain deviation of a year's returns."""
        rows = inputs.join(self._equity_vols, on=["firm_id", "as_of"], maintain_order="left")
        given = (
            rows[name].to_numpy() for name in ("equity", "equity_vol", "liabilities", "rate", "uses_debt")
        )
        return add_terms(rows.with_columns(measure_snapshots(*given))).filter(status="ok")

    @cached_property
    def _equity_vols(self) -> pl.DataFrame:
        with warnings.catch_warnings(action="ignore", category=brinkline.DataWarning):
            return brinkline.estimate(**self.tables, models=["naive"]).select(
                "firm_id", "as_of", "equity_vol"
            )

    def with_cri_distance(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Those of the rows that the model `cri` can solve, with its distance beside the usual one."""
        with warnings.catch_warnings(action="ignore", category=brinkline.DataWarning):
            cri = brinkline.estimate(**self.tables, models=["cri"]).filter(status="ok")
        figures = (cri[name].to_numpy() for name in ("asset_value", "asset_vol", "default_point", "rate"))
        distances = cri.select("firm_id", "as_of", cri="dd", discounted_cri=measure_distance(*figures))
        return rows.join(distances, on=["firm_id", "as_of"], maintain_order="left")

    def _measure(self, *, uses_debt: bool, is_monthly: bool) -> pl.DataFrame:
        tables = dict(self.tables)
        if uses_debt:
            tables["fundamentals"] = tables["fundamentals"].drop("total_liabilities")
        if is_monthly:
            by_month = (
                tables["prices"].sort("firm_id", "date").group_by("firm_id", month=month_number("date"))
            )
            ends = by_month.agg(pl.col("date", "close", "shares").last(), (1 + pl.col("ret")).product() - 1)
            tables["prices"] = ends.drop("month")
        with warnings.catch_warnings(action="ignore", category=brinkline.DataWarning):
            return self._add_outcomes(measure_frames(**tables)).filter(status="ok")

    def _add_outcomes(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Months until the default, until another exit, and until the lists of defaults and of prices end.

        A firm that is delisted and files later has not left: its default counts.
        """
        defaults = list_first_defaults(self.read("defaults").with_columns(available_at=pl.lit(None, pl.Date)))
        month, end = month_number("as_of"), LISTED_TO[self.folder.name]
        last = month.max().over("firm_id")
        return (
            rows.join(
                self.tables["firms"].select("firm_id", "is_financial"),
                on="firm_id",
                how="left",
                maintain_order="left",
            )
            .join(defaults, on="firm_id", how="left", maintain_order="left")
            .with_columns(
                to_default=pl.col("default_month") - month,
                to_exit=pl.when(pl.col("default_month").is_null(), last < month.max()).then(last + 1 - month),
                listed_for=end.year * 12 + end.month - 1 - month,
                priced_for=month.max() - month,
                market=pl.lit(self.folder.name),
            )
            .filter(pl.col("to_default").fill_null(1) > 0)
        )
