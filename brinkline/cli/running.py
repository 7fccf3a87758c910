"""The commands that make and run a project."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from brinkline.cli.console import showing_progress
from brinkline.cli.options import HERE, ProjectDir

DEMO_FIRMS, DEMO_YEARS, DEMO_SEED = 300, 8, 1
DEMO_FOLDER = Path("demo")


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="A new project folder.")] = DEMO_FOLDER,
) -> None:
    """Simulate a market into a new project folder, and run it."""
    simulate(folder)
    run(folder)


def simulate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new project folder.")],
    firms: Annotated[int, typer.Option(min=1, max=20_000, help="How many firms.")] = DEMO_FIRMS,
    years: Annotated[int, typer.Option(min=1, max=60, help="How many years.")] = DEMO_YEARS,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same files.")] = DEMO_SEED,
    layout: Annotated[
        Literal["plain", "crsp", "ciz"],
        typer.Option(help="Plain columns, or CRSP (legacy or CIZ) with Compustat."),
    ] = "plain",
    jumps: Annotated[
        bool, typer.Option("--jumps", help="Let asset values jump, as the models do not expect.")
    ] = False,
) -> None:
    """Write a simulated market and its true values."""
    from brinkline.simulation import simulate_market, write_project
    from brinkline.support.readable import count

    write_project(simulate_market(firms, years, seed, jumps=jumps), folder, layout)
    typer.echo(f"Simulated {count(firms, 'firm')} over {count(years, 'year')} into {folder}", err=True)


def run(
    folder: ProjectDir = HERE,
    from_month: Annotated[
        str | None, typer.Option("--from", metavar="YYYY-MM", help="The first month to work on.")
    ] = None,
    to_month: Annotated[
        str | None, typer.Option("--to", metavar="YYYY-MM", help="The last month to work on.")
    ] = None,
) -> None:
    """Read the files, solve what changed, and publish."""
    from brinkline.api import running
    from brinkline.cli.summary import print_summary

    with showing_progress():
        summary = running.run(folder, from_month, to_month)
    print_summary(summary)
