"""A table with a row for each firm, for `brinkline solve`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.header_units import read_units
from brinkline.readers.columns.layout import Layout, declare
from brinkline.readers.columns.matching import describe_columns, list_headers
from brinkline.readers.columns.meanings import describe_suspects, find_columns, match_words, typical_size
from brinkline.readers.columns.parsing import keep_wanted, parse_blocks
from brinkline.readers.columns.units import in_standard_units, list_percent
from brinkline.readers.columns.words import parse_header
from brinkline.readers.containers.opening import open_grid
from brinkline.readers.containers.workbooks import SeveralSheetsError
from brinkline.readers.grid import Grid
from brinkline.readers.shapes.turned import are_mostly, is_date
from brinkline.schema.columns import DECIMAL, MONEY, Column, Table
from brinkline.schema.inputs import FUNDAMENTALS, PRICES

OWED = ("default_point", "short_term_debt", "long_term_debt", "total_debt", "total_liabilities")
SNAPSHOT = Table(
    "snapshot",
    "Firms at one moment.",
    (
        *(PRICES[name] for name in ("market_cap", "close", "shares", "currency")),
        Column("equity_vol", "DOUBLE", "The yearly volatility of the shares.", DECIMAL),
        *(FUNDAMENTALS[name] for name in (*OWED[1:], "total_assets", "book_equity", "current_liabilities")),
        Column("default_point", "DOUBLE", "The debt that the assets must cover.", MONEY),
        Column("rate", "DOUBLE", "The risk-free rate.", DECIMAL),
        Column("drift", "DOUBLE", "The assets' expected return.", DECIMAL),
        Column("horizon", "DOUBLE", "The time to the debt's maturity.", "years"),
        Column("asset_value", "DOUBLE", "The market value of the assets, in place of the shares'.", MONEY),
        Column("asset_vol", "DOUBLE", "Their yearly volatility.", DECIMAL),
    ),
)
# A column whose median is above this cannot be decimals.
SURELY_PERCENT = {"equity_vol": 5.0, "asset_vol": 5.0, "rate": 1.0, "drift": 2.0}


def read_snapshots(
    path: Path, source: Source, fixed: Sequence[str]
) -> tuple[pl.DataFrame, pl.DataFrame, list[str]]:
    """The cells as they are, every column of `SNAPSHOT` for the same rows, and notices.

    The `fixed` columns need not be in the file.
    """
    try:
        grid = open_grid(path, source)
    except SeveralSheetsError as error:
        sheets = (open_grid(path, source.model_copy(update={"sheet": sheet})) for sheet in error.sheets)
        fitting = [sheet for sheet in sheets if _has_figures(sheet, source, fixed)]
        if len(fitting) != 1:
            raise
        (grid,) = fitting
    try:
        return _read(keep_wanted(grid, source), source, fixed)
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(str(path)) else f"{path}: {error}") from None


def may_be_snapshots(grid: Grid) -> bool:
    """Whether it has a volatility beside a market value or a debt."""
    found = {name for text in grid.header for name in match_words([text], SNAPSHOT, {}, grid.sample)}
    return "equity_vol" in found and not found.isdisjoint({"market_cap", *OWED})


def _has_figures(grid: Grid, source: Source, fixed: Sequence[str]) -> bool:
    try:
        return bool(_find_figures(grid, source, fixed))
    except InputError:
        return False


def _find_figures(grid: Grid, source: Source, fixed: Sequence[str]) -> dict[str, str]:
    found, _ = find_columns(grid.header, SNAPSHOT, source.columns, grid.sample)
    found = {name: header for name, header in found.items() if name not in fixed}
    if "default_point" not in source.columns and _is_par_value(grid, found):
        del found["default_point"]
    if (
        "horizon" in found
        and "horizon" not in source.columns
        and are_mostly(is_date, grid.sample(found["horizon"]))
    ):
        del found["horizon"]
    known, of_assets = {*found, *fixed}, {"asset_value", "asset_vol"}
    has_shares = "equity_vol" in known and ("market_cap" in known or {"close", "shares"} <= known)
    if has_shares and of_assets.isdisjoint(fixed):
        # Beside the shares' figures, these are someone's earlier results.
        found = {name: header for name, header in found.items() if name not in of_assets}
    elif "asset_value" in known and parse_header(found.get("equity_vol", "")).words in (
        {"volatility"},
        {"sigma"},
    ):
        # Beside an asset value, a bare "Volatility" is the assets'.
        found.setdefault("asset_vol", found.pop("equity_vol"))
    known = {*found, *fixed}
    _require(grid.header, known | ({"market_cap", "equity_vol"} if of_assets <= known else set()))
    return found


def _is_par_value(grid: Grid, found: Mapping[str, str]) -> bool:
    """`Face value` is the debt's in a textbook, but one share's in a screen of stocks."""
    if not parse_header(found.get("default_point", "")).means("face value"):
        return False
    face, value = (
        typical_size(grid.sample(found[name])) if name in found else None
        for name in ("default_point", "market_cap")
    )
    return "close" in found or bool(face and value and face < value / 500)


def _read(grid: Grid, source: Source, fixed: Sequence[str]) -> tuple[pl.DataFrame, pl.DataFrame, list[str]]:
    found = _find_figures(grid, source, fixed)
    units = read_units(grid.header, SNAPSHOT, found, source, grid.sample)
    layout = Layout("plain", declare(found, SNAPSHOT), in_percent=units.percent, factors=units.factors)
    percent = list_percent(layout, SNAPSHOT, source)
    notices = [
        *units.notices,
        *describe_suspects(grid.header, FUNDAMENTALS, found, "name it with --set columns=..."),
    ]
    parsed = list(parse_blocks(grid, layout.fields, source, notices.append, percent))
    if not sum(rows.height for rows, _ in parsed):
        reasons = [f" Line {line}: {reason}" for _, rejects in parsed for line, reason in rejects.iter_rows()]
        raise InputError(f"no row can be read.{reasons[0] if reasons else ' Give a row for each firm.'}")
    rows = SNAPSHOT.complete(
        in_standard_units(pl.concat(rows for rows, _ in parsed), layout, SNAPSHOT, source), "line"
    )
    for name, limit in SURELY_PERCENT.items():
        if not source.unit and name not in percent and rows.select(pl.col(name).median() > limit).item():
            notices.append(f"'{found[name]}' is too large for decimals, and is read as percent.")
            rows = rows.with_columns(pl.col(name) / 100)
    notices += (f"line {line}: {reason}" for _, rejects in parsed for line, reason in rejects.iter_rows())
    blocks = list(grid.blocks([name for name in grid.header if name.strip() or any(grid.sample(name))]))
    lines = pl.concat(block.lines for block in blocks).to_frame("line")
    cells = pl.concat(block.cells for block in blocks)
    return (
        cells,
        lines.join(rows, on="line", how="left", maintain_order="left"),
        [describe_columns(found), *notices],
    )


def _require(header: Sequence[str], known: set[str]) -> None:
    needs = {
        "market_cap": "the value of all shares (market_cap, or close and shares)",
        "equity_vol": "the shares' yearly volatility (equity_vol, or --equity-vol)",
        "total_debt": f"debt ({', '.join(OWED)})",
        "rate": "the risk-free rate (rate, or --rate 0.04)",
    }
    met = known | ({"market_cap"} if {"close", "shares"} <= known else set())
    met |= {"total_debt"} if {"total_assets", "book_equity"} <= known else set()
    met |= set() if known.isdisjoint(OWED) else {"total_debt"}
    if lacking := [name for name in needs if name not in met]:
        keys = ", ".join(f'{name} = "..."' for name in lacking)
        raise InputError(
            f"no column for {', and none for '.join(needs[name] for name in lacking)}. "
            f"The header has {list_headers(header)}. If one is there, name it: --set 'columns={{ {keys} }}'."
        )
