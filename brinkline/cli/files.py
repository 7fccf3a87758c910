"""The commands that get a user's files into shape."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from brinkline.cli.console import plain, warn
from brinkline.cli.options import (
    HERE,
    Format,
    OutputFormat,
    ProjectDir,
    SourceKeys,
    build_source,
    parse_keys,
    require_file,
)
from brinkline.errors import InputError
from brinkline.support.readable import count
from brinkline.support.shell import quote_argument

if TYPE_CHECKING:
    from brinkline.config.source import Source

SHOWN_ROWS = 20
SHOWN_PROBLEMS = 10


def init(
    folder: ProjectDir = HERE,
    tickers: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Tickers or CIKs with commas, or a file of them. Each run fetches their data.",
        ),
    ] = None,
    prices: Annotated[
        Literal["yahoo", "tiingo"] | None, typer.Option(help="With --tickers: the source of prices.")
    ] = None,
    contact: Annotated[
        str | None, typer.Option(metavar="EMAIL", help="With --tickers: your address, for the SEC.")
    ] = None,
) -> None:
    """Write a brinkline.toml for the files in a folder, or for a list of tickers."""
    from brinkline.config.file import CONFIG_NAME

    target = folder / CONFIG_NAME
    if target.exists():
        raise InputError(f"{target} exists already, and stays as it is. Move it away to start again.")
    if tickers is None and prices is None and contact is None:
        return _init_from_files(folder, target)
    if not (tickers and prices and contact):
        raise InputError(
            "Give all three, as in --tickers BA,AAL --prices tiingo --contact you@example.com. "
            "Tiingo needs a free key; --prices yahoo needs none, but is for personal use only."
        )
    from brinkline.ingestion.tickers.first_config import list_entries, list_next_steps, write_ticker_config

    config = write_ticker_config(list_entries(tickers), prices, contact)
    folder.mkdir(parents=True, exist_ok=True)
    target.write_text(config, encoding="utf-8")
    print(
        f"Wrote {target}.",
        *list_next_steps(prices),
        f"Next: brinkline run {quote_argument(str(folder))}",
        sep="\n",
    )


def _init_from_files(folder: Path, target: Path) -> None:
    from brinkline.cli.tables import print_table
    from brinkline.ingestion.discovery import discover_sources
    from brinkline.ingestion.first_config import list_open_points, write_config
    from brinkline.readers.columns.matching import describe_columns
    from brinkline.readers.questions import join_questions

    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the one that holds your files, or give --tickers.")
    discovered = discover_sources(folder)
    with target.open("x", encoding="utf-8", errors="replace") as file:
        file.write(write_config(discovered))
    rows = [
        [source.place, f"{source.files:,}", found.table, found.layout, describe_columns(found.columns)]
        if (found := source.found) and found.certain
        else [
            source.place,
            f"{source.files:,}",
            "not used",
            source.reason,
            "",
        ]
        for source in discovered
    ]
    print_table(["path", "files", "table", "layout", "columns"], rows, [False, True, False, False, False])
    cautions = (
        (source.path, caution)
        for source in discovered
        if (found := source.found) and found.certain
        for caution in (*found.cautions, *[found.note] * ("lag_days" in found.options))
    )
    for caution in _merge_alike(cautions):
        warn(caution)
    if points := list_open_points(discovered):
        warn(f"Before you run, edit {target}. {join_questions(points)}")
    print(f"\nWrote {target}.{'' if points else f' Next: brinkline run {quote_argument(str(folder))}'}")


def _merge_alike(cautions: Iterable[tuple[str, str]]) -> Iterator[str]:
    paths: dict[str, dict[str, None]] = {}
    for path, caution in cautions:
        paths.setdefault(caution, {})[path] = None
    for caution, (first, *others) in paths.items():
        yield f"{first}{f' (and {len(others)} more)' * bool(others)}: {caution}"


def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to read.")],
    table: Annotated[
        str | None,
        typer.Option("--as", metavar="TABLE", help="Its input table, if that is not plain to see."),
    ] = None,
    keys: SourceKeys = None,
    lines: Annotated[bool, typer.Option("--lines", help="Show each row's line in the file.")] = False,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Print one file as Brinkline understands it.

    The file's block in a brinkline.toml, here or beside the file, applies.
    """
    from brinkline.cli.tables import print_frame
    from brinkline.quality.preview import preview_file
    from brinkline.readers.columns.input_tables import find_table
    from brinkline.readers.columns.matching import describe_columns
    from brinkline.readers.questions import join_questions, list_questions

    require_file(file)
    table, source = _choose_source(file, table, parse_keys(keys))
    try:
        preview = preview_file(file, find_table(table), source)
    except InputError as error:
        raise InputError(join_questions([*list_questions(file, table, source)] or [str(error)])) from None
    print_frame(preview.rows if lines else preview.rows.drop("line"), output, SHOWN_ROWS)
    typer.echo(
        plain(f"{file}: {count(preview.rows.height, 'row')} of {table}, layout: {preview.layout}."), err=True
    )
    if taken := describe_columns(preview.columns):
        typer.echo(plain(f"{taken}."), err=True)
    for notice in preview.notices:
        warn(f"{file}: {notice}")
    for line, reason in preview.problems.head(SHOWN_PROBLEMS).iter_rows():
        warn(f"{file}, line {line} is left out: {reason}")
    if preview.problems.height > SHOWN_PROBLEMS:
        warn(f"{preview.problems.height:,} rows are left out in all.")
    if preview.rows.is_empty() and preview.problems.height:
        raise InputError(f"{file}: none of its rows can be read. Mend what is said above.")


def _choose_source(file: Path, table: str | None, keys: dict[str, Any]) -> tuple[str, "Source"]:
    from brinkline.project import find_blocks
    from brinkline.readers import identify
    from brinkline.schema.inputs import REQUIRED_TABLES

    blocks = [
        (name, source.model_dump(exclude_unset=True))
        for name, source in find_blocks(file, HERE)
        if table in (None, name)
    ]
    if not blocks and not table:
        seen = identify(file)
        known = [found for found in seen if found.table]
        blocks = [(found.table, found.options) for found in known if found.certain]
        if (
            not blocks
            and len({found.table for found in known}) == 1
            and (keys or known[0].table in REQUIRED_TABLES)
        ):
            # Reading it says what is left to settle, but for a unit that only looks wrong.
            if "unit" in known[0].options and not keys:
                raise InputError(
                    f"{file}: {known[0].note} Here, that is --set unit=percent; else --set unit=decimal."
                )
            blocks = [
                (known[0].table, {k: v for k, v in known[0].options.items() if k in ("sheet", "member")})
            ]
        if not blocks:
            # A fault of the file itself is the same whichever table it is tried as.
            notes = {found.note for found in seen}
            if len(notes) == 1 and len(known) != 1:
                raise InputError(f"{file}: {notes.pop().removeprefix(str(file)).lstrip(':, ')}")
            raise InputError(
                f"{file}: it is not plain what this file holds. Say so with --as, such as --as prices."
            )
    name, block = blocks[0] if blocks else (str(table), {})
    return name, build_source(file, block | keys)
