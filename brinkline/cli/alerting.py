"""The command that lists alerts and tries their channels."""

from typing import Annotated

import typer

from brinkline.cli.options import HERE, Format, OutputFormat, ProjectDir
from brinkline.errors import BrinklineError, InputError


def alerts(
    folder: ProjectDir = HERE,
    test: Annotated[bool, typer.Option("--test", help="Send a test message to every channel.")] = False,
    output: OutputFormat = Format.TABLE,
) -> None:
    """List the alerts, newest first, or try the channels."""
    import polars as pl

    from brinkline.alerts.delivery import send
    from brinkline.cli.tables import print_frame
    from brinkline.project import Project
    from brinkline.schema.published import ALERTS
    from brinkline.store.alert_log import Alert, read_alerts, tabulate_alerts

    project = Project(folder)
    if not test:
        raised, channels = read_alerts(project.store).alerts, project.config.alerts.channels
        waiting = [[name for name in alert.undelivered if name in channels] for alert in raised]
        rows = (
            tabulate_alerts(raised)
            .with_columns(undelivered=pl.Series(waiting, dtype=pl.List(pl.String)))
            .reverse()
        )
        brief = pl.col(ALERTS.names[0]).dt.strftime("%F %R UTC"), "version", "kind", "undelivered", "message"
        return print_frame(rows.select(brief) if output is Format.TABLE else rows, output)
    if not project.config.alerts.channels:
        raise InputError("There is no channel to try. Set webhook_url or notify_urls under [alerts].")
    trial = Alert(key="test", kind="test", message="This is a test of the channel.", remedy="Nothing.")
    problems = {
        channel: send(project.store, project.config.alerts, channel, [trial])
        for channel in project.config.alerts.channels
    }
    print_frame(
        pl.DataFrame(
            {"channel": list(problems), "result": [problem or "sent" for problem in problems.values()]}
        ),
        output,
    )
    if any(problems.values()):
        raise BrinklineError("A channel did not take the message.")
