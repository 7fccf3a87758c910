"""The fitting markets, as each kind of user would have them, with what followed each firm-month."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

import brinkline
from brinkline.api.frames import measure_frames
from brinkline.risk.defaults import list_first_defaults, month_number
from brinkline.risk.market import add_market, measure_market
from brinkline.risk.snapshots import measure_snapshots
from brinkline.risk.terms import add_terms
from brinkline.schema.inputs import MARKET


class Span(NamedTuple):
    """The month ends that are fitted on, and the day up to which the market's bankruptcies are listed."""

    first: date
    last: date
    listed_to: date


# India's insolvency code began in December 2016. us-2020's list ends a year after the crash.
FITTED = {
    "us-2021": Span(date.min, date.max, date(2025, 12, 31)),
    "us-2020": Span(date.min, date(2020, 3, 31), date(2021, 3, 31)),
    "us-2015": Span(date.min, date.max, date(2018, 3, 31)),
    "in-2016": Span(date(2016, 12, 1), date.max, date(2026, 11, 30)),
}
# No fit sees these.
CASEBOOKS = {
    "us-banks-2023": Span(date.min, date.max, date(2024, 12, 31)),
    "us-financials-2008": Span(date.min, date.max, date(2019, 12, 31)),
    "cn-2016": Span(date.min, date.max, date(2020, 7, 31)),
}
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
    "us-2020": [
        "Prices: the SEC's fails-to-deliver files, and Nasdaq's company lists. Statements: SimFin.",
        _DEFAULTS,
    ],
    "in-2016": [
        "Prices: the NSE's bhavcopies. Statements: screener.in, by way of kartiksngh/vistas-codebase.",
        "Admissions to insolvency: the IBBI, by way of aditya-bad/fein (model-transcribed and "
        "model-matched).",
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

    @property
    def span(self) -> Span:
        return (FITTED | CASEBOOKS)[self.folder.name]

    @cached_property
    def rows(self) -> pl.DataFrame:
        """Its firm-months as they are, each with the `basis` that a run would give it."""
        return add_terms(self._measure(uses_debt=False, is_monthly=False))

    def list_samples(self) -> Iterator[tuple[str, pl.DataFrame]]:
        """Each basis, with the firm-months that have its inputs. One that has no others `is_natural`."""
        for owed in ("liabilities", "debt"):
            for pace in ([], ["monthly"]):
                is_given = owed == "liabilities" and not pace
                inputs = (
                    self.rows
                    if is_given
                    else add_terms(self._measure(uses_debt=owed == "debt", is_monthly=bool(pace)))
                )
                for parts in (["income", "cash"], ["income"], ["cash"], []):
                    lacking = {"yearly_income": "income" not in parts, "cash": "cash" not in parts}
                    basis = "+".join([owed, *parts, *pace])
                    fewer = inputs.with_columns(
                        *(pl.when(not lacks).then(name) for name, lacks in lacking.items()),
                        is_natural=pl.col("basis") == basis,
                    )
                    yield basis, add_terms(fewer).filter(basis=basis)
                if not pace:
                    basis = f"{owed}+snapshot"
                    yield basis, self._as_snapshots(inputs).filter(basis=basis).with_columns(is_natural=False)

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
            return brinkline.estimate(
                **self.tables, models=["naive"], default_point="total_liabilities"
            ).select("firm_id", "as_of", "equity_vol")

    def _measure(self, *, uses_debt: bool, is_monthly: bool) -> pl.DataFrame:
        tables = dict(self.tables)
        if uses_debt:
            tables["fundamentals"] = tables["fundamentals"].drop(
                "total_liabilities", "book_equity", strict=False
            )
        if is_monthly:
            by_month = (
                tables["prices"].sort("firm_id", "date").group_by("firm_id", month=month_number("date"))
            )
            growth = (1 + pl.col("^ret$")).product() - 1, pl.col("^split_ratio$").replace(0, 1).product()
            ends = by_month.agg(pl.col("date", "close", "shares").last(), *growth)
            tables["prices"] = ends.drop("month")
        with warnings.catch_warnings(action="ignore", category=brinkline.DataWarning):
            rows = self._add_outcomes(add_market(measure_frames(**tables), self._index))
        return rows.filter(pl.col("as_of").is_between(self.span.first, self.span.last), status="ok")

    @cached_property
    def _index(self) -> pl.DataFrame:
        """Two of the US markets come with a monthly or a short index, so all take the long daily one."""
        file = (
            self.folder.parent / "us-market-daily.csv"
            if self.folder.name.startswith("us-")
            else self.folder / "market.csv"
        )
        return measure_market(
            pl.read_csv(file, try_parse_dates=True) if file.exists() else MARKET.schema.to_frame()
        )

    def _add_outcomes(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Months until the default, until another exit, and until the lists of defaults and of prices end.

        A firm that is delisted and files later has not left: its default counts.
        """
        defaults = list_first_defaults(self.read("defaults").with_columns(available_at=pl.lit(None, pl.Date)))
        month, end = month_number("as_of"), self.span.listed_to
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
