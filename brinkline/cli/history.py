"""The commands that look back."""

import re
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from brinkline.cli.console import plain, warn
from brinkline.cli.options import HERE, Format, OutputFormat, ProjectDir, Version
from brinkline.errors import BrinklineError, InputError
from brinkline.support.readable import count


def explain(
    firm: Annotated[
        str, typer.Argument(metavar="FIRM", help="A firm's identifier or name, or a loan's identifier.")
    ],
    month: Annotated[
        str | None, typer.Argument(metavar="[YYYY-MM]", help="Default: the current figure.")
    ] = None,
    folder: ProjectDir = HERE,
    model: Annotated[str | None, typer.Option(help="Default: the headline model.")] = None,
    version: Version = None,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Trace a firm's figures back to its files, or show a loan's arithmetic."""
    import polars as pl

    from brinkline.cli.book import print_loan
    from brinkline.cli.explanation import print_explanation
    from brinkline.cli.tables import print_frame, print_json
    from brinkline.history.explanation import explain_row
    from brinkline.history.loan_explanation import explain_loans
    from brinkline.store.folder import Store
    from brinkline.support.months import parse_month

    if (
        month
        and folder == HERE
        and Path(month).expanduser().is_dir()
        and not re.fullmatch(r"\d{4}-\d\d?", month)
    ):
        folder, month = Path(month), None
    as_of, store = parse_month(month) if month else None, Store.published(folder)
    manifest = store.manifest(version or store.versions()[-1])
    loans = explain_loans(store, manifest, firm) if as_of in (None, manifest.partitions[-1].as_of) else []
    try:
        found = explain_row(store, manifest, firm, as_of, model)
    except InputError:
        if not loans:
            raise
        found = None
    if not found:
        if output is Format.JSON:
            print_json(loans)
        elif output is Format.CSV:
            print_frame(pl.DataFrame(loans).drop("years"), output)
    elif output is Format.JSON:
        print_json(asdict(found) | {"model": found.model.name, "settings": found.model.settings.model_dump()})
    elif output is Format.CSV:
        print_frame(
            pl.DataFrame([dict(found.row) | {f"change_from_{k}": v for k, v in found.change.items()}]), output
        )
    else:
        print_explanation(found)
    for loan in loans if output is Format.TABLE else ():
        print()
        print_loan(loan)


def versions(folder: ProjectDir = HERE, output: OutputFormat = Format.TABLE) -> None:
    """List the versions, and what changed in each."""
    import polars as pl

    from brinkline.cli.tables import print_frame
    from brinkline.schema.published import VERSIONS
    from brinkline.store.folder import Store
    from brinkline.store.published_tables import describe_version

    rows = pl.DataFrame(map(describe_version, Store.published(folder).manifests()), VERSIONS.schema)
    brief = (
        "version",
        pl.col("published_at").dt.strftime("%F %R UTC"),
        "first_month",
        "last_month",
        "rows",
        "changes",
    )
    print_frame(rows.select(brief) if output is Format.TABLE else rows, output)


def diff(
    first: Annotated[int, typer.Argument(metavar="A", help="A version.")],
    second: Annotated[int, typer.Argument(metavar="B", help="The version to compare with it.")],
    folder: ProjectDir = HERE,
    output: OutputFormat = Format.TABLE,
    table: Annotated[str, typer.Option(metavar="NAME", help="The table whose rows to list.")] = "dd_edf",
) -> None:
    """Compare two versions. CSV and JSON list every differing row of one table."""
    from brinkline.cli.differences import print_differences
    from brinkline.store.folder import Store

    store = Store.published(folder)
    print_differences(store, store.manifest(first), store.manifest(second), table, output)


def rollback(
    version: Annotated[int, typer.Argument(metavar="N", help="The version to go back to.")],
    folder: ProjectDir = HERE,
) -> None:
    """Publish an earlier version's content as a new version."""
    from brinkline.report.page import refresh_report
    from brinkline.store.folder import Store
    from brinkline.store.publication import roll_back
    from brinkline.support.database import explaining_disk_errors

    store = Store.published(folder)
    with explaining_disk_errors(folder), store.writing():
        print(f"Published version {roll_back(store, version)}, a copy of version {version}.")
        refresh_report(store)
    warn("Your files are unchanged, and the next run publishes what they give. Mend them first.")


def verify(
    folder: ProjectDir = HERE,
    months: Annotated[int, typer.Option(min=0, help="How many months to solve again, drawn at random.")] = 3,
    seed: Annotated[int | None, typer.Option(help="Fixes the draw.")] = None,
    repair: Annotated[
        bool, typer.Option("--repair", help="Rebuild what is damaged, or set it aside.")
    ] = False,
) -> None:
    """Check the store's hashes, and that no month used the future."""
    from brinkline.history.verification import verify_store
    from brinkline.store.folder import Store
    from brinkline.support.database import explaining_disk_errors

    failed = 0
    with explaining_disk_errors(folder):
        for verdict in verify_store(Store(folder.expanduser().resolve()), months, seed, repair=repair):
            print(plain(f"{'ok    ' if verdict.passed else 'FAILED'}  {verdict.detail}"), flush=True)
            failed += not verdict.passed
    if failed:
        raise BrinklineError(f"{count(failed, 'check')} failed.")


def prune(
    keep: Annotated[int, typer.Option(min=1, metavar="N", help="How many of the newest versions to keep.")],
    folder: ProjectDir = HERE,
) -> None:
    """Remove old versions, and what only they need."""
    from brinkline.history.pruning import prune_versions
    from brinkline.store.folder import Store
    from brinkline.support.database import explaining_disk_errors

    with explaining_disk_errors(folder):
        removed, freed = prune_versions(Store.published(folder), keep)
    print(f"Removed {count(len(removed), 'version')} and freed {freed / 1e6:.1f} MB.")
