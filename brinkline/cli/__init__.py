"""The command line. Each command imports what it needs when it is called, so that `--help` is quick."""

import gc
import signal
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from brinkline.cli import (
    alerting,
    backtesting,
    files,
    history,
    portfolio,
    querying,
    reporting,
    running,
    serving,
    solving,
    stressing,
)
from brinkline.cli.console import fail, prepare_stream
from brinkline.errors import BrinklineError
from brinkline.support.processes import unmasking_stops

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)

for command in (
    running.demo,
    running.simulate,
    files.init,
    files.read,
    running.run,
    querying.sql,
    querying.export,
    solving.solve,
    history.explain,
    history.versions,
    history.diff,
    history.rollback,
    history.verify,
    history.prune,
    backtesting.backtest,
    portfolio.portfolio,
    stressing.stress,
    reporting.report,
    serving.serve,
    alerting.alerts,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"brinkline {version('brinkline')}")
        raise typer.Exit


@app.callback()
def brinkline(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Distance to default (DD) and default probability (EDF) for every firm and month.

    Start with `brinkline demo`. Exit codes: 0 done, 1 failed, 2 a wrong call, configuration or file,
    3 blocked by data quality, 4 another run holds the project.
    """


def main() -> None:
    # As an exception, a request to stop unwinds the run and releases what it holds.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    sys.stdout, sys.stderr = prepare_stream(sys.stdout), prepare_stream(sys.stderr)
    # Imports make millions of objects and little garbage, and collecting as often as usual costs seconds.
    gc.set_threshold(200_000, 20, 20)
    try:
        obey()
    finally:
        # Spares the interpreter a last walk over them all.
        gc.freeze()


def obey(arguments: list[str] | None = None) -> None:
    """Carry out one command. It always ends in `SystemExit`, and a user's mistake shows no traceback."""
    try:
        with unmasking_stops():
            app(arguments)
    except BrinklineError as error:
        fail(str(error), error.exit_code)
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), 1)
