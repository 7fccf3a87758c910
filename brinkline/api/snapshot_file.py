"""`brinkline solve FILE`: a row a firm in, the same rows with their results out."""

import warnings
from pathlib import Path

import polars as pl

from brinkline.api.snapshot import doubt_snapshots, solve, spell_snapshots
from brinkline.config.source import Source
from brinkline.errors import DataWarning
from brinkline.inputs.sheet_rules import judge_sheets
from brinkline.inputs.steps.state import DOUBTED
from brinkline.readers.snapshots import read_snapshots
from brinkline.risk.context import LEAST_DOLLARS
from brinkline.risk.snapshots import score_snapshots
from brinkline.support.readable import count

RESULTS = (
    "status",
    "dd",
    "dd_linear",
    "edf",
    "pd",
    "grade",
    "default_point",
    "asset_value",
    "asset_vol",
    "doubt",
    "implied_rating",
    "merton_lgd",
)


def solve_file(
    path: Path, source: Source, dollars_per_unit: float | None = None, **fixed: float | None
) -> tuple[pl.DataFrame, list[str]]:
    """A file's rows with their results, and notices. `fixed` are figures that hold for every row."""
    cells, given, notices = read_snapshots(
        path, source, [name for name, value in fixed.items() if value is not None]
    )
    given = given.with_columns(
        pl.lit(value).alias(name) for name, value in fixed.items() if value is not None
    )
    given = judge_sheets(given, pl.lit(True))
    parts = pl.col("short_term_debt", "long_term_debt")
    short, long = (
        pl.when(pl.any_horizontal(parts.is_not_null())).then(pl.col(n).fill_null(0))
        for n in ("short_term_debt", "long_term_debt")
    )
    figures = given.select(
        equity=pl.coalesce("market_cap", pl.col("close") * pl.col("shares")),
        equity_vol="equity_vol",
        debt=pl.coalesce("default_point", short + long / 2, "total_debt", "total_liabilities"),
        rate="rate",
        drift=pl.coalesce("drift", "rate"),
        horizon=pl.col("horizon").fill_null(1.0),
        owed=pl.coalesce("total_liabilities", "total_debt", short + long, "default_point"),
    )
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as doubts:
        arguments = figures.drop("owed").to_dict()
        if given["asset_value"].count():
            arguments = {
                **figures.drop("owed", "equity", "equity_vol").to_dict(),
                **given["asset_value", "asset_vol"].to_dict(),
            }
        found = solve(**{name: column.to_numpy() for name, column in arguments.items()})
    equity, equity_vol, rate = (found[name].to_numpy() for name in ("equity", "equity_vol", "rate"))
    owed = figures["owed"].to_numpy()
    is_dollars = (pl.col("currency") == "USD") & pl.Series(equity + owed >= LEAST_DOLLARS)
    dollars = given.select(pl.when(is_dollars).then(1.0).otherwise(dollars_per_unit)).to_series().to_numpy()
    risk = score_snapshots(
        equity, equity_vol, owed, rate, given["total_liabilities"].is_null().to_numpy(), dollars
    )
    totals = {name: given[f"total_{name}"].to_numpy() for name in ("assets", "liabilities")}
    raised = doubt_snapshots(equity, equity_vol, owed, **totals)
    raised |= {name: given["doubts"].to_numpy() & marks > 0 for name, marks in DOUBTED.items()}
    doubt = spell_snapshots(raised, found["status"].to_numpy())
    if doubt.count():
        notices.append(f"{count(doubt.count(), 'row')} in doubt. The first: {doubt.drop_nulls()[0]}")
    results = found.with_columns(*risk, doubt=doubt).select(RESULTS)
    own = cells.rename({name: f"{name} (given)" for name in cells.columns if name.lower() in RESULTS})
    return own.hstack(results), [*notices, *(str(doubt.message) for doubt in doubts)]
