"""The command that asks what a shock would do."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brinkline.cli.console import showing_warnings
from brinkline.cli.options import HERE, Format, OutputFormat, ProjectDir
from brinkline.errors import InputError
from brinkline.support.readable import count, spell_money, spell_probability

if TYPE_CHECKING:
    import polars as pl

SHOWN_FIRMS = 15


def stress(
    folder: ProjectDir = HERE,
    equity: Annotated[
        str | None, typer.Option(metavar="CHANGE", help="Of market value, such as -30%.")
    ] = None,
    volatility: Annotated[
        str | None, typer.Option(metavar="CHANGE", help="50% makes it half as much again.")
    ] = None,
    liabilities: Annotated[str | None, typer.Option(metavar="CHANGE", help="Of all that is owed.")] = None,
    rate: Annotated[str | None, typer.Option(metavar="POINTS", help="Added to the rate, such as 1%.")] = None,
    market_volatility: Annotated[
        str | None, typer.Option(metavar="CHANGE", help="Of the index's, or of a calm market's 20%.")
    ] = None,
    sector: Annotated[list[str] | None, typer.Option(help="Shock only this sector; may be repeated.")] = None,
    firm: Annotated[list[str] | None, typer.Option(help="Shock only this firm; may be repeated.")] = None,
    scenario: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of shocks by sector or firm.")
    ] = None,
    portfolio: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Loans. Default: the project's book.")
    ] = None,
    all_firms: Annotated[bool, typer.Option("--all-firms", help="Show the firms, and not the book.")] = False,
    output: OutputFormat = Format.TABLE,
) -> None:
    """Show the current DD, pd and grade under shocks. Nothing is published."""
    from brinkline.cli.tables import print_frame
    from brinkline.portfolio.holdings import has_book
    from brinkline.portfolio.scenarios import Line, parse_shock, read_scenario, stress_firms
    from brinkline.project import find_loan_file
    from brinkline.risk.stress import HELD, SHOCKS
    from brinkline.store.folder import Store

    stated = zip(SHOCKS, (equity, volatility, liabilities, rate, market_volatility), strict=True)
    shocks = {name: parse_shock(name, text) for name, text in stated if text is not None}
    targets = [*({"sector": name} for name in sector or ()), *({"firm_id": name} for name in firm or ())]
    if not shocks and (targets or not scenario):
        raise InputError("Give a shock, such as --equity -30%, or a file of them as --scenario.")
    lines: list[Line] = [*(read_scenario(scenario) if scenario else ())]
    lines += ({**target, **shocks} for target in (targets or [{}]) if shocks)
    store = Store.published(folder)
    with_loans = bool(portfolio) or (has_book(store.current()) and not all_firms)
    with showing_warnings():
        rows = stress_firms(store, lines, find_loan_file(portfolio, folder), with_loans=with_loans)
    if output is Format.TABLE:
        _print_outcome(rows)
    else:
        print_frame(rows, output)
    print(HELD, file=sys.stderr)


def _print_outcome(rows: "pl.DataFrame") -> None:
    from brinkline.cli.tables import print_table
    from brinkline.risk.ratings import describe_ratings

    rated = rows.drop_nulls("pd_before")
    means = (
        spell_probability(float(rated[name].sum()) / max(rated.height, 1))
        for name in ("pd_before", "pd_after")
    )
    worse = int((rated["grade_after"] > rated["grade_before"]).sum())
    if rated.height:
        print(f"{count(rated.height, 'firm')} with a pd in {max(rated['as_of']):%Y-%m}.", end=" ")
        print(f"Their mean goes from {' to '.join(means)}, and {worse:,} get a worse grade.")
    spellings: dict[str, Callable[[Any], str]] = {
        "dd": "{:.2f}".format,
        "pd": spell_probability,
        "grade": str,
    }
    if rows["implied_rating_before"].count():
        spellings["implied_rating"] = str
        print(describe_ratings())
    if "loss_before" in rows.columns:
        spellings["loss"] = spell_money
        exposure, before, after = (
            spell_money(float(rows.drop_nulls("loss_before")[name].sum()))
            for name in ("exposure", "loss_before", "loss_after")
        )
        print(f"The year's expected loss on {exposure} goes from {before} to {after}.")
        print("It takes each loan as owed for the whole year, and is not discounted.")
    columns = [(f"{name}_{side}", spell) for name, spell in spellings.items() for side in ("before", "after")]
    cells = [
        [
            row["firm_id"],
            (row["name"] or "") + " (in doubt)" * bool(row["doubt"]),
            *("" if row[n] is None else spell(row[n]) for n, spell in columns),
        ]
        for row in rows.head(SHOWN_FIRMS).iter_rows(named=True)
    ]
    print()
    print_table(
        ["firm", "name", *(name.removeprefix("implied_") for name, _ in columns)],
        cells,
        [False, False, *(True for _ in columns)],
    )
    if rows.height > SHOWN_FIRMS:
        print(
            f"The {SHOWN_FIRMS} largest rises of {rows.height:,}. --format csv prints all.", file=sys.stderr
        )
