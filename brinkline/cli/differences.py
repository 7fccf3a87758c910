"""The differences between two versions, for a person or a program."""

import sys

import polars as pl

from brinkline.cli.book import print_totals
from brinkline.cli.console import plain
from brinkline.cli.options import Format
from brinkline.cli.tables import print_frame
from brinkline.config.strict import describe_unknown
from brinkline.errors import InputError
from brinkline.history.comparison import compare_derived, compare_versions, list_other_changes
from brinkline.portfolio.book import Book
from brinkline.schema.derived import RUN_TABLES
from brinkline.schema.published import DD_EDF
from brinkline.store.changes import describe_changes
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest

LARGEST_MOVES = 10
TABLES = {DD_EDF.name: DD_EDF} | RUN_TABLES


def print_differences(store: Store, old: Manifest, new: Manifest, name: str, output: Format) -> None:
    if name not in TABLES:
        raise InputError(f"--table: {describe_unknown('table', name, TABLES)}")
    table = TABLES[name]
    rows = compare_versions(store, old, new) if table is DD_EDF else compare_derived(store, old, new, table)
    others = {
        own: found
        for own, other in RUN_TABLES.items()
        if own != name and (found := compare_derived(store, old, new, other)).height
    }
    if output is not Format.TABLE:
        if others:
            print(f"These tables differ too; see --table: {', '.join(others)}.", file=sys.stderr)
        return print_frame(rows, output)
    changes = "; ".join(describe_changes(store, old, new)) or "the same inputs and results"
    print(plain(f"Version {old.version} to {new.version}: {changes}."))
    if (book := Book.read(store, new, old)) and book.before is not None:
        print()
        print_totals(book)
        print()
    print(f"Rows of {name}: {_count(rows)}.")
    for other, found in others.items():
        print(f"Rows of {other}: {_count(found)}; see --table {other}.")
    if analyses := list_other_changes(old, new):
        print(f"Also different: {', '.join(analyses)}.")
    if rows.height and table is DD_EDF:
        print("\nBy cause")
        causes = rows.group_by("cause", "change").len("rows")
        print_frame(causes.sort("rows", "cause", descending=[True, False]), output)
    if (moves := rows.drop_nulls(f"{table.figure}_move").head(LARGEST_MOVES)).height:
        print("\nLargest moves")
        print_frame(moves.drop("change", "status_before", "status_after", strict=False), output)


def _count(rows: pl.DataFrame) -> str:
    return ", ".join(
        f"{rows.filter(change=kind).height:,} {kind}" for kind in ("added", "removed", "changed")
    )
