"""What a project knows beside each firm's own figures: its market, its defaults and its money."""

from collections.abc import Mapping
from copy import copy
from datetime import date, timedelta
from typing import Any, Self

import polars as pl

from brinkline.config.operations import DefaultRisk
from brinkline.ingestion.chunks import hash_columns
from brinkline.inputs.cleaning import RawInputs
from brinkline.inputs.rates import join_rates, name_series
from brinkline.risk.defaults import list_defaulted, list_known_defaults
from brinkline.risk.market import add_market, cut_market, measure_market
from brinkline.risk.weights import Own
from brinkline.schema.inputs import DEFAULTS, FX, MARKET
from brinkline.schema.risk import OWN_WEIGHTS
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest

# No exchange rate lasts longer.
FX_MEMORY = timedelta(600)
# A listed firm whose shares and liabilities come to fewer dollars is stated in thousands or millions.
LEAST_DOLLARS = 1e6


class Context:
    def __init__(self, inputs: RawInputs, options: DefaultRisk) -> None:
        self._inputs, self.options, self._own_weights = inputs, options, OWN_WEIGHTS.schema.to_frame()
        self.market, self._defaults = (
            measure_market(inputs.read(MARKET)),
            list_known_defaults(inputs.read(DEFAULTS)),
        )
        fx = inputs.read(FX).sort(FX.key)
        self._fx = fx.with_columns(digest=pl.Series(hash_columns(fx.drop("origin")), dtype=pl.UInt64))

    def with_weights(self, own_weights: pl.DataFrame) -> Self:
        """With the rows of `_own_weights`."""
        other = copy(self)
        other._own_weights = own_weights
        return other

    def own(self, day: date) -> Own:
        return _with_odds(find_in_force(self._own_weights, day), self.options)

    def describe(self, day: date) -> tuple[Any, ...]:
        """All that `own` and `prepare` rest on."""
        return self.own(day), list_defaulted(self._defaults, day), cut_market(self.market, day).rows()

    def prepare(self, inputs: pl.DataFrame, day: date) -> pl.DataFrame:
        """A day's rows of `_risk_inputs`, with the market's volatility and the status `defaulted`."""
        has_failed = pl.col("firm_id").is_in(list_defaulted(self._defaults, day))
        return add_market(inputs, cut_market(self.market, day)).with_columns(
            status=pl.when(has_failed).then(pl.lit("defaulted")).otherwise("status"),
            flags=pl.when(has_failed).then(pl.lit([], pl.List(pl.String))).otherwise("flags"),
            doubt=pl.when(~has_failed).then("doubt"),
        )

    def describe_money(self, day: date) -> tuple[Any, ...]:
        """All that `find_dollars` rests on."""
        return self.options.dollars_per_unit, int(self._cut_fx(day)["digest"].to_numpy().sum())

    def find_dollars(self, inputs: pl.DataFrame, day: date) -> pl.Series:
        """What each row's unit of money is worth, by its currency or else by the setting. NULL if neither
        says.
        """
        fx, rows = (
            self._cut_fx(day),
            inputs.select("currency", "price_date", size=pl.col("equity") + pl.col("liabilities")),
        )
        others, rate = rows.filter(pl.col("currency") != "USD"), pl.lit(None, pl.Float64)
        if fx.height and others.height:
            pairs = others.select(sheet_currency=pl.col("currency").unique().sort(), currency=pl.lit("USD"))
            days = others["price_date"].unique().sort()
            quoted = join_rates(self._inputs, 0.0, name_series(fx), pairs, days)
            quoted = quoted.select("fx", currency="sheet_currency", price_date="rate_date")
            rows, rate = (
                rows.join(quoted, on=["currency", "price_date"], how="left", maintain_order="left"),
                pl.col("fx"),
            )
        stated = pl.when(currency="USD").then(1.0).otherwise(rate)
        believed = pl.when(stated * pl.col("size") >= LEAST_DOLLARS).then(stated)
        return rows.select(believed.fill_null(pl.lit(self.options.dollars_per_unit, pl.Float64))).to_series()

    def _cut_fx(self, day: date) -> pl.DataFrame:
        first, end = self._fx["date"].search_sorted(pl.Series([day - FX_MEMORY, day]), "right")
        return self._fx[first:end]


def find_in_force(own_weights: pl.DataFrame, as_of: date) -> Own:
    return next(own_weights.filter(pl.col("as_of") <= as_of).tail(1).iter_rows(named=True), None)


def read_options(config: Mapping[str, Any]) -> DefaultRisk:
    return DefaultRisk(**config.get("default_risk", {}))


def read_own(store: Store, manifest: Manifest, as_of: date) -> Own:
    """`Context.own`, of a published version."""
    own_weights = store.read_derived(manifest, OWN_WEIGHTS.name)
    return _with_odds(find_in_force(own_weights, as_of), read_options(manifest.basis.config))


def _with_odds(own: Own, options: DefaultRisk) -> Own:
    return {**(own or {}), "odds_factor": options.odds_factor}
