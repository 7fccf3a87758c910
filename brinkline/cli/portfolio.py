"""The command that measures a portfolio's risk."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from brinkline.cli.console import showing_warnings
from brinkline.cli.options import HERE, Format, OutputFormat, ProjectDir

LARGEST_CONTRIBUTIONS = 10
# Every scenario's total is kept, and these take 80 MB.
MOST_SCENARIOS = 10_000_000


def portfolio(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A table of loans. Default: the project's book.")
    ] = None,
    folder: ProjectDir = HERE,
    model: Annotated[str | None, typer.Option(help="Default: the headline model.")] = None,
    month: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Default: the newest.")] = None,
    scenarios: Annotated[int, typer.Option(min=1, max=MOST_SCENARIOS, help="How many to draw.")] = 100_000,
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Fixes the draw.")] = 0,
    level: Annotated[float, typer.Option(help="The confidence level of the tail measures.")] = 0.99,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Measure a portfolio's joint defaults and losses."""
    from brinkline.cli.tables import print_frame, print_json, print_table, spell
    from brinkline.portfolio.analysis import Simulation, analyse_portfolio
    from brinkline.project import find_loan_file
    from brinkline.report.page import refresh_report
    from brinkline.store.folder import Store
    from brinkline.store.publication import publish_analyses
    from brinkline.support.database import explaining_disk_errors
    from brinkline.support.months import parse_month

    if file and file.expanduser().is_dir() and folder == HERE:
        folder, file = file, None
    as_of, store = parse_month(month) if month else None, Store.published(folder)
    with explaining_disk_errors(folder), showing_warnings(), store.writing():
        tables = analyse_portfolio(
            store, find_loan_file(file, folder), model, as_of, Simulation(scenarios, level, seed)
        )
        version = publish_analyses(
            store, tables, f"the portfolio {tables['portfolio_summary']['file'][0]} was analysed"
        )
        refresh_report(store)
    summary = tables["portfolio_summary"].row(0, named=True)
    firms, groups = tables["portfolio_contributions"], tables["portfolio_groups"]
    if output is Format.JSON:
        print_json(summary | {"contributions": firms.to_dicts(), "groups": groups.to_dicts()})
    elif output is Format.CSV:
        print_frame(firms, output)
    else:
        figures = [[name, spell(value)] for name, value in summary.items() if name != "file_sha256"]
        print_table(["portfolio", "value"], figures, [False, True])
        print("\nLargest contributions")
        print_frame(firms.head(LARGEST_CONTRIBUTIONS).drop([] if groups.height else "group_name"), output)
        if groups.height:
            print("\nGroups")
            print_frame(groups, output)
    print(
        f"Version {version} holds {', '.join(tables)}, from {summary['probabilities']} probabilities.",
        file=sys.stderr,
    )
