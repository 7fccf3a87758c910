"""The command that solves one firm."""

import math
import warnings
from typing import Annotated

import typer

from brinkline.cli.console import warn
from brinkline.cli.options import Format, OutputFormat
from brinkline.errors import BrinklineError, DataWarning, InputError


def solve(
    equity: Annotated[float, typer.Option(help="The market value of the shares.")],
    equity_vol: Annotated[float, typer.Option(help="Their yearly volatility, as a decimal.")],
    debt: Annotated[float, typer.Option(help="The default point, in the unit of the equity.")],
    rate: Annotated[float, typer.Option(help="The risk-free rate, as a decimal.")],
    drift: Annotated[
        float | None, typer.Option(help="The assets' expected return. Default: the rate.")
    ] = None,
    horizon: Annotated[float, typer.Option(help="Years to the debt's maturity.")] = 1.0,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Solve Merton's two equations for one firm."""
    from brinkline.api import snapshot
    from brinkline.cli.tables import print_frame, print_table, spell

    for option, value in (("--equity", equity), ("--equity-vol", equity_vol), ("--horizon", horizon)):
        if not 0 < value < math.inf:
            raise InputError(f"{option} is {value:g}. Give a positive number.")
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as doubts:
        result = snapshot.solve(equity, equity_vol, debt, rate, drift, horizon)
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
    else:
        print_frame(result, output)
    if status == "not_converged":
        raise BrinklineError("No solution passed the solver's check. Check that the figures are decimals.")
