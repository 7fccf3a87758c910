"""The command that solves one firm, or a file with a row for each."""

import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brinkline.cli.console import plain, warn
from brinkline.cli.options import Format, OutputFormat, SourceKeys, build_source, parse_keys, require_file
from brinkline.errors import BrinklineError, DataWarning, InputError
from brinkline.support.readable import count

if TYPE_CHECKING:
    import polars as pl


def solve(
    context: typer.Context,
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A table with a row for each firm.")
    ] = None,
    equity: Annotated[float | None, typer.Option(help="The market value of the shares.")] = None,
    equity_vol: Annotated[float | None, typer.Option(help="Their yearly volatility, as a decimal.")] = None,
    debt: Annotated[float | None, typer.Option(help="The default point, in the unit of the equity.")] = None,
    rate: Annotated[float | None, typer.Option(help="The risk-free rate, as a decimal.")] = None,
    drift: Annotated[
        float | None, typer.Option(help="The assets' expected return. Default: the rate.")
    ] = None,
    horizon: Annotated[float, typer.Option(help="Years to the debt's maturity.")] = 1.0,
    asset_value: Annotated[float | None, typer.Option(help="In place of --equity, as in a textbook.")] = None,
    asset_vol: Annotated[float | None, typer.Option(help="In place of --equity-vol.")] = None,
    dollars_per_unit: Annotated[
        float | None, typer.Option(min=1e-12, help="What the unit of money is worth, for an implied rating.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write a file's results to this .csv, .xlsx or .parquet.")
    ] = None,
    keys: SourceKeys = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Solve Merton's two equations for one firm, or for each row of a file.

    With a file, a figure given as an option holds for every row.
    """
    if file:
        is_horizon_given = getattr(context.get_parameter_source("horizon"), "name", "") == "COMMANDLINE"
        fixed = {
            "market_cap": equity,
            "equity_vol": equity_vol,
            "asset_value": asset_value,
            "asset_vol": asset_vol,
            "default_point": debt,
            "rate": rate,
            "drift": drift,
            "horizon": horizon if is_horizon_given else None,
        }
        return _solve_file(
            file, parse_keys(keys), fixed | {"dollars_per_unit": dollars_per_unit}, out, output
        )
    if None in (debt, rate) or (None in (equity, equity_vol) and None in (asset_value, asset_vol)):
        raise InputError(
            "Give a file, or all of --equity, --equity-vol, --debt and --rate. "
            "--asset-value and --asset-vol may stand for the first two."
        )
    if out or keys:
        raise InputError("--out and --set go with a file. Leave them out.")
    from brinkline.api import snapshot
    from brinkline.cli.tables import print_frame, print_table, spell

    positive = {
        "equity": equity,
        "equity-vol": equity_vol,
        "asset-value": asset_value,
        "asset-vol": asset_vol,
    }
    for option, value in (positive | {"horizon": horizon}).items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"--{option} is {value:g}. Give a positive number.")
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as doubts:
        result = snapshot.solve(
            equity,
            equity_vol,
            debt,
            rate,
            drift,
            horizon,
            dollars_per_unit=dollars_per_unit,
            asset_value=asset_value,
            asset_vol=asset_vol,
        )
    for doubt in doubts:
        warn(f"--{str(doubt.message).replace('_', '-')}")
    status = result["status"].item()
    if status in ("missing_input", "invalid_input"):
        raise InputError("Every figure must be finite, and --debt cannot be negative.")
    if output is Format.TABLE:
        rows = [
            [name, spell(value)] for name, value in result.row(0, named=True).items() if value is not None
        ]
        print_table(["figure", "value"], rows, [False, True])
        _note_ratings(result)
    else:
        print_frame(result, output)
    if status == "not_converged":
        raise BrinklineError("No solution passed the solver's check. Check that the figures are decimals.")


def _note_ratings(rows: "pl.DataFrame") -> None:
    from brinkline.risk.ratings import describe_ratings

    how = "For an implied rating, give --dollars-per-unit, such as 1e6 for millions of dollars."
    typer.echo(describe_ratings() if rows["implied_rating"].count() else how, err=True)


def _solve_file(
    file: Path, keys: dict[str, Any], fixed: dict[str, float | None], out: Path | None, output: Format
) -> None:
    from brinkline.api.snapshot_file import solve_file
    from brinkline.cli.tables import print_frame
    from brinkline.report.exports import write_table

    require_file(file)
    if out and out.resolve() == file.resolve():
        raise InputError(f"--out would overwrite {file}. Name another file.")
    rows, (taken, *notices) = solve_file(file, build_source(file, keys), **fixed)
    if out:
        write_table([rows], out, "results")
        print(f"Wrote {count(rows.height, 'row')} to {out}.")
    else:
        print_frame(rows, output)
    if output is Format.TABLE:
        _note_ratings(rows)
    if taken:
        typer.echo(plain(f"{file}: {taken}."), err=True)
    for notice in notices:
        warn(f"{file}: {notice}")
