"""Summary statistics, and the correlations between models (Bharath and Shumway, tables 1 and 5)."""

from collections.abc import Sequence
from itertools import combinations

import polars as pl

from brinkline.evaluation.features import winsorise
from brinkline.schema.backtest import BACKTEST_CORRELATIONS, BACKTEST_STATISTICS


def describe_sample(rows: pl.DataFrame, models: Sequence[str]) -> dict[str, pl.DataFrame]:
    unbounded = [
        "equity",
        "default_point",
        "rate",
        "equity_vol",
        "excess_return",
        "ni_ta",
        *(f"asset_vol_{m}" for m in models),
    ]
    tamed = winsorise(rows, unbounded)
    statistics = [
        {"variable": values.name, "rows": len(values), "mean": values.mean(), "std": values.std()}
        | {
            name: values.quantile(at, "linear")
            for name, at in (("min", 0), ("q25", 0.25), ("median", 0.5), ("q75", 0.75), ("max", 1))
        }
        for values in (tamed[name].drop_nulls() for name in (*unbounded, *(f"edf_{m}" for m in models)))
    ]
    correlations = [
        tamed.select(f"{figure}_{model}" for figure in ("edf", "dd", "asset_vol") for model in (one, other))
        .drop_nulls()
        .select(
            model=pl.lit(one),
            other_model=pl.lit(other),
            rows=pl.len(),
            edf_correlation=pl.corr(f"edf_{one}", f"edf_{other}"),
            dd_rank_correlation=pl.corr(f"dd_{one}", f"dd_{other}", method="spearman"),
            asset_vol_correlation=pl.corr(f"asset_vol_{one}", f"asset_vol_{other}"),
        )
        .fill_nan(None)
        .row(0, named=True)
        for one, other in combinations(models, 2)
    ]
    return {
        BACKTEST_STATISTICS.name: pl.DataFrame(statistics, BACKTEST_STATISTICS.schema),
        BACKTEST_CORRELATIONS.name: pl.DataFrame(correlations, BACKTEST_CORRELATIONS.schema),
    }
