"""The interest rate and the exchange rate in force on each day of a stretch."""

import polars as pl

from brinkline.inputs.cleaning import RawInputs

# A rate's life is read from its last three gaps.
RATES_KEPT = 4


def list_pairs(prices: pl.DataFrame, kept: pl.DataFrame, known: pl.DataFrame) -> pl.DataFrame:
    """Each `currency` alone, and with each other `sheet_currency` that one of its firms has. '' is none."""
    of_prices = prices.select("firm_id", "currency").unique() if "currency" in prices else kept.clear()
    quoted = pl.concat([kept, of_prices]).drop_nulls()
    sheets = known.select("firm_id", sheet_currency="currency").drop_nulls().unique()
    alone = pl.concat([pl.Series("currency", [""]), quoted["currency"], sheets["sheet_currency"]])
    pairs = (
        quoted.join(sheets, on="firm_id")
        .drop("firm_id")
        .filter(pl.col("currency") != pl.col("sheet_currency"))
    )
    return (
        pl.concat([alone.to_frame().with_columns(sheet_currency=pl.lit("")), pairs])
        .unique()
        .sort("sheet_currency", "currency")
    )


def name_series(fx: pl.DataFrame) -> pl.DataFrame:
    """Exchange rates as series of interest rates are kept: under one name, in `currency`."""
    return fx.select(
        "date",
        "rate",
        "origin",
        is_standing=False,
        currency=pl.concat_str("base", "quote", separator="/").str.to_uppercase(),
    )


def keep_last(rates: pl.DataFrame) -> pl.DataFrame:
    return rates.sort("currency", "date").group_by("currency", maintain_order=True).tail(RATES_KEPT)


def join_rates(
    inputs: RawInputs, rates: pl.DataFrame | float, fx: pl.DataFrame, pairs: pl.DataFrame, calendar: pl.Series
) -> pl.DataFrame:
    """A row for each pair and day, in that order. `fx` comes from `name_series`."""
    wanted = _for_each_day(pairs, calendar)
    if isinstance(rates, pl.DataFrame):
        found = wanted.join(
            _in_force(inputs, rates, pairs, calendar), on=["currency", "date"], maintain_order="left"
        )
    else:
        found = wanted.with_columns(rate=float(rates), rate_date="date", rate_origin=pl.lit(None, pl.Int64))
    found = found.drop("date")
    if (pairs["sheet_currency"] == "").all():
        return found.with_columns(fx=1.0, fx_origin=pl.lit(None, pl.Int64))
    side = pl.col("currency").str.split("/").list
    stated = (
        _in_force(inputs, fx, fx, calendar)
        .drop_nulls("rate")
        .with_columns(base=side.first(), quote=side.last())
    )
    inverse = stated.with_columns(base="quote", quote="base", rate=1 / pl.col("rate"))
    # Of a pair that is quoted in both directions, the newer quote counts.
    quotes = (
        pl.concat([inverse, stated])
        .sort("rate_date", maintain_order=True)
        .unique(["base", "quote", "date"], keep="last")
    )
    return found.hstack(
        inputs.query("joins/exchange_rates", wanted=wanted.with_row_index("nth"), quotes=quotes)
    )


def _in_force(
    inputs: RawInputs, rates: pl.DataFrame, series: pl.DataFrame, calendar: pl.Series
) -> pl.DataFrame:
    wanted = _for_each_day(series.select("currency").unique(), calendar)
    return inputs.query("joins/daily_rates", rates=rates, wanted=wanted)


def _for_each_day(rows: pl.DataFrame, calendar: pl.Series) -> pl.DataFrame:
    return rows.join(calendar.to_frame("date"), how="cross", maintain_order="left_right")
