"""The command that runs a project on a schedule."""

import re
from contextlib import ExitStack
from typing import Annotated

import typer

from brinkline.cli.console import plain
from brinkline.cli.options import HERE, ProjectDir
from brinkline.support.shell import quote_argument

# Where Prefect's own documentation and tools expect a server.
PREFECT_PORT = 4200


def serve(
    cron: Annotated[str, typer.Option(metavar="EXPR", help="When to run, such as '0 6 * * 1-5'.")],
    folder: ProjectDir = HERE,
    timezone: Annotated[str, typer.Option(metavar="ZONE", help="The time zone of --cron.")] = "UTC",
    name: Annotated[str | None, typer.Option(help="The deployment's name. Default: the folder's.")] = None,
    host: Annotated[str, typer.Option(help="Where a server of its own listens.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535, help="That server's port.")] = PREFECT_PORT,
) -> None:
    """Run on a schedule, against PREFECT_API_URL or a Prefect server of its own."""
    import asyncio

    from brinkline.orchestration.environment import telemetry_defaults, usable_proxies, variables_set
    from brinkline.orchestration.full_server import Address
    from brinkline.project import Project

    project, address = Project(folder), Address(host, port)
    project.store.check_format()
    address.check_protected()
    # Prefect refuses some characters in a name, and the rest would need quotes in a shell.
    name = re.sub(r"[^\w-]+", "-", name or project.folder.name).strip("-") or "project"
    with ExitStack() as stack:
        # Runs inherit these. The safe path keeps a folder called brinkline from hiding the package.
        stack.enter_context(variables_set(telemetry_defaults() | usable_proxies() | {"PYTHONSAFEPATH": "1"}))
        from brinkline.orchestration.deployment import define_deployment, parse_schedule, serve_deployment
        from brinkline.orchestration.lasting import LastingApi

        schedule = parse_schedule(cron, timezone)
        api = LastingApi(stack, project.store.root / "prefect", address)
        typer.echo("Starting Prefect ...", err=True)
        from brinkline.flows.monthly import run_project

        api.wait()
        deployment = define_deployment(run_project, name, schedule, project.folder)
        trigger = f"{api.variables}prefect deployment run {quote_argument(f'{run_project.name}/{name}')}"
        message = (
            f"Serving {project.folder} at '{cron}' ({timezone}). Stop with Ctrl-C.\n"
            f"UI: {api.ui_url}\n"
            f"Run now: {trigger}"
        )
        asyncio.run(serve_deployment(deployment, lambda: typer.echo(plain(message)), api.check_alive))
