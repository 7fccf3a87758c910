"""The commands that read the published tables."""

from pathlib import Path
from typing import Annotated

import typer

from brinkline.cli.options import HERE, Format, OutputFormat, ProjectDir
from brinkline.errors import InputError
from brinkline.support.readable import count


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One query, in DuckDB's SQL.")],
    folder: ProjectDir = HERE,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Query the published tables, read-only. `SHOW TABLES` lists them."""
    import duckdb

    from brinkline.cli.tables import print_frame
    from brinkline.store.connection import connect

    # A PIVOT arrives as a CREATE of a temporary type, then a SELECT.
    reading = {duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN, duckdb.StatementType.CREATE}
    with connect(folder) as connection:
        try:
            kinds = {statement.type for statement in connection.extract_statements(query)}
            if not kinds or not kinds <= reading:
                raise InputError(
                    "The published tables are read-only. Give a query, such as SELECT * FROM versions."
                )
            rows = connection.sql(query).pl()
        except duckdb.Error as error:
            raise InputError(str(error)) from None
    print_frame(rows, output)


def export(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write: .csv, .parquet or .xlsx.")],
    folder: ProjectDir = HERE,
    latest: Annotated[
        bool, typer.Option("--latest", help="Only each firm's current row, with names.")
    ] = False,
    table: Annotated[str, typer.Option(metavar="NAME", help="Such as default_risk.")] = "dd_edf",
) -> None:
    """Write a published table as CSV, Parquet or a workbook."""
    from brinkline.project import find_blocks
    from brinkline.report.exports import export_results

    if find_blocks(file, folder):
        raise InputError(f"{file} is an input of the project. Choose another name.")
    written = export_results(folder, file, table, latest=latest)
    typer.echo(f"Wrote {count(written, 'row')} to {file}", err=True)
