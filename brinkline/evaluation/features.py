"""One row a firm and month, with each model's figures, the hazard models' covariates and what followed."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np
import polars as pl

from brinkline.config.settings import Model
from brinkline.inputs.cleaning import RawInputs
from brinkline.models.windows import Booleans
from brinkline.risk.defaults import list_first_defaults, month_number
from brinkline.schema.inputs import DEFAULTS, FUNDAMENTALS, MARKET
from brinkline.store.folder import Store
from brinkline.store.manifest import Partition
from brinkline.store.partitions import read_partitions
from brinkline.support.frames import join_alike
from brinkline.support.months import EPOCH, window_opening

KEY = ["firm_id", "as_of"]
COVARIATES = ("ln_equity", "ln_debt", "inverse_equity_vol", "excess_return", "ni_ta")

YEAR = 12
# A failing firm is often delisted some months before it files.
GRACE_MONTHS = 12
# Earnings expire with their balance sheet, within so many calendar months.
EARNINGS_MONTHS = 19
DISTANCE = pl.when(pl.col("status") == "no_debt").then(float("inf")).otherwise("dd")


def build_features(
    store: Store, inputs: RawInputs, partitions: Sequence[Partition], models: Sequence[Model]
) -> pl.DataFrame:
    """`dd_<model>` is infinite for a firm without debt, the safest of all."""

    def read(model: Model, *columns: str) -> pl.DataFrame:
        own = (partition for partition in partitions if partition.model == model.name)
        return read_partitions(store, sorted(own, key=attrgetter("as_of")), [*KEY, *columns])

    # The headline model's, or in a month that a limited run left without it, the next model's.
    rank = {model.name: nth for nth, model in enumerate(models)}
    partitions = [part for part in partitions if part.model in rank]
    leading = {part.as_of: part for part in sorted(partitions, key=lambda part: -rank[part.model])}
    columns = [*KEY, "equity", "default_point", "equity_vol", "rate"]
    rows = read_partitions(store, [leading[as_of] for as_of in sorted(leading)], columns)
    naive = _find_naive(models)
    rows = rows.hstack(_read_context(inputs, rows, count_return_months(models)))
    for model in models:
        figures = read(
            model, "status", "dd", "edf", "asset_vol", *(["drift"] if model is naive else [])
        ).select(
            *KEY,
            DISTANCE.alias(f"dd_{model.name}"),
            pl.col("edf", "asset_vol").name.suffix(f"_{model.name}"),
            *([pl.col("drift").alias("past_return")] if model is naive else []),
        )
        # The models have the same rows in the same order, unless a limited run added one of them.
        rows = join_alike(rows, figures, KEY)
    past_return = pl.col("past_return") if naive else pl.lit(None, pl.Float64)
    rows = rows.with_columns(
        ln_equity=pl.col("equity").log(),
        ln_debt=pl.when(pl.col("default_point") > 0).then(pl.col("default_point").log()),
        inverse_equity_vol=pl.when(pl.col("equity_vol") > 0).then(1 / pl.col("equity_vol")),
        excess_return=past_return - pl.col("market_return"),
    )
    return add_outcomes(rows, inputs.read(DEFAULTS))


def read_distances(store: Store, partitions: Sequence[Partition]) -> pl.DataFrame:
    """Each row's `dd`, which is infinite for a firm without debt."""
    rows = read_partitions(store, partitions, [*KEY, "model", "status", "dd"])
    return rows.select(*KEY, "model", dd=DISTANCE)


def count_return_months(models: Sequence[Model]) -> int:
    """The span of the past return, over which the market's is taken too."""
    naive = _find_naive(models)
    return naive.settings.window_months if naive else YEAR


def _find_naive(models: Sequence[Model]) -> Model | None:
    return next((model for model in models if model.base == "naive"), None)


def _read_context(inputs: RawInputs, rows: pl.DataFrame, window_months: int) -> pl.DataFrame:
    first, last = rows.select(pl.min("as_of"), last=pl.max("as_of")).row(0) if rows.height else (EPOCH, EPOCH)
    return inputs.query(
        "evaluation/monthly_context",
        {"window_months": window_months},
        months=rows.select(KEY).with_row_index("nth"),
        fundamentals=inputs.read(FUNDAMENTALS, window_opening(first, EARNINGS_MONTHS), last),
        market=inputs.read(MARKET, window_opening(first, window_months), last),
    )


def add_outcomes(rows: pl.DataFrame, defaults: pl.DataFrame) -> pl.DataFrame:
    """Sorted by month and firm, with what is known only from the firm's `known_month`.

    `has_defaulted`: the firm's first default is not after `as_of`.
    `within_year`: it defaults in the next twelve months, listed or not. A firm that only leaves has survived.
    """
    wait = pl.col("default_month") - pl.col("month")
    order = rows.select(pl.arg_sort_by("as_of", "firm_id")).to_series()
    rows = rows if order.is_sorted() else rows[order]
    firsts = rows.select("firm_id").join(
        list_first_defaults(defaults), on="firm_id", how="left", maintain_order="left"
    )
    return rows.with_columns(*firsts.drop("firm_id"), month=month_number("as_of")).with_columns(
        has_defaulted=(wait <= 0).fill_null(False), within_year=wait.is_between(1, YEAR).fill_null(False)
    )


def find_events(rows: pl.DataFrame, is_usable: Booleans) -> Booleans:
    """Each default falls on the firm's last usable row before it, if that lies within the grace."""
    wait = pl.col("default_month") - pl.col("month")
    near = (
        rows.select("firm_id", "default_month", "month")
        .with_row_index()
        .filter(is_usable, wait.is_between(1, GRACE_MONTHS))
    )
    is_event = np.zeros(rows.height, bool)
    is_event[near.filter(wait == wait.min().over("firm_id"))["index"].to_numpy()] = True
    return is_event


def winsorise(rows: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    """At the 1st and 99th percentiles of these rows, as Bharath and Shumway do."""
    return rows.with_columns(
        pl.col(name).clip(pl.col(name).quantile(0.01), pl.col(name).quantile(0.99)) for name in columns
    )
