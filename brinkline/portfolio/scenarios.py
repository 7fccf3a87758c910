"""`brinkline stress`: whom each shock hits, and the current figures before and after."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from brinkline.config.source import Source
from brinkline.config.strict import describe_unknown
from brinkline.errors import InputError
from brinkline.inputs.stored import open_inputs
from brinkline.portfolio.holdings import LoanFile, add_up, leave_out, read_lines
from brinkline.readers.columns.matching import fold
from brinkline.readers.containers.opening import open_grid
from brinkline.readers.shapes.turned import read_whole
from brinkline.risk.context import Context, read_options, read_own
from brinkline.risk.stress import SHOCKS, stress_distance, stress_risk
from brinkline.risk.weights import has_these_weights
from brinkline.schema.risk import RISK_INPUTS
from brinkline.store.current import read_current, read_current_dd, read_current_risk, read_names
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest

# A line of a scenario: a `sector`, a `firm_id` or neither, and some shocks.
Line = Mapping[str, Any]

# These columns end a row, with or without a portfolio.
LATER = ("status", "doubt", "implied_rating_before", "implied_rating_after")
# Beyond these, a figure with no percent sign is more often a percentage than a decimal.
LARGEST = {"equity": 4, "volatility": 4, "liabilities": 4, "rate": 0.2, "market_volatility": 4}


def parse_shock(name: str, text: str) -> float:
    digits = text.strip().replace("\N{MINUS SIGN}", "-").replace(",", ".")
    try:
        number = float(digits.removesuffix("%"))
    except ValueError:
        raise InputError(f"{name}: '{text}' is not a shock. Write it like -30% or -0.3.") from None
    value = number / 100 if digits.endswith("%") else number
    if not digits.endswith("%") and abs(value) > LARGEST[name]:
        raise InputError(f"{name}: {text} would be {value:.0%}. For {text}%, write the percent sign.")
    if not -1 < value < 1e3:
        raise InputError(f"{name}: {text} leaves nothing. Give a change of more than -100%.")
    return value


def read_scenario(path: Path) -> list[Line]:
    grid = open_grid(path, Source(path=str(path)))
    known = {fold(name): name for name in ("sector", "firm_id", *SHOCKS)} | {"firm": "firm_id"}
    for header in (header for header in grid.header if fold(header) not in known):
        raise InputError(f"{path}: {describe_unknown('column', header, ['sector', 'firm_id', *SHOCKS])}")
    cells, lines, unsplit = read_whole(grid)
    if unsplit or cells.is_empty():
        raise InputError(f"{path} needs rows, each with as many cells as the header. Mend it.")
    scenario: list[Line] = []
    for row, line in zip(cells.iter_rows(named=True), lines, strict=True):
        filled = {known[fold(header)]: text.strip() for header, text in row.items() if text and text.strip()}
        try:
            scenario.append({n: parse_shock(n, text) if n in SHOCKS else text for n, text in filled.items()})
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    return scenario


def stress_firms(
    store: Store, scenario: Sequence[Line], file: LoanFile = None, *, with_loans: bool = False
) -> pl.DataFrame:
    """A row for each firm that a line names, or `with_loans` for each borrower; the largest rises first."""
    manifest = store.current()
    if not has_these_weights(manifest):
        raise InputError(f"Version {manifest.version} is from an earlier release. Run `brinkline run` first.")
    solved, risk = read_current_dd(store, manifest), read_current_risk(store, manifest)
    solved = solved.join(risk, on="firm_id", how="semi", maintain_order="left")
    inputs = read_current(store, manifest, RISK_INPUTS.name, risk)
    firms = risk.select("firm_id").join(
        read_names(store, manifest), on="firm_id", how="left", maintain_order="left"
    )
    shocks = _aim(firms, scenario)
    inputs = inputs.with_columns(risk["status"], risk["market_volatility"])
    after = _stress_months(store, manifest, inputs, shocks)
    rows = firms.with_columns(
        as_of=risk["as_of"],
        dd_before=solved["dd"],
        dd_after=stress_distance(solved, shocks),
        pd_before=risk["pd"],
        pd_after=after["pd"],
        grade_before=risk["grade"],
        grade_after=after["grade"],
        flags=risk["flags"],
        status=risk["status"],
        doubt=risk["doubt"],
        implied_rating_before=risk["implied_rating"],
        implied_rating_after=after["implied_rating"],
    )
    rows = (
        _add_losses(rows, read_lines(store, manifest, file, risk))
        if with_loans
        else rows.filter(shocks["is_hit"])
    )
    rise = "loss" if with_loans else "pd"
    return rows.sort(pl.col(f"{rise}_before") - pl.col(f"{rise}_after"), "firm_id", nulls_last=True)


def _stress_months(
    store: Store, manifest: Manifest, inputs: pl.DataFrame, shocks: pl.DataFrame
) -> pl.DataFrame:
    """The current rows may be of two months, each with its own weights and exchange rates."""
    found = []
    with open_inputs(store, manifest.basis) as given:
        context = Context(given, read_options(manifest.basis.config))
        for as_of in inputs["as_of"].unique():
            rows, own = (frame.filter(inputs["as_of"] == as_of) for frame in (inputs, shocks))
            after = stress_risk(
                rows, own, read_own(store, manifest, as_of), context.find_dollars(rows, as_of)
            )
            found.append(after.with_columns(rows["firm_id"]))
    return pl.concat(found).sort("firm_id")


def _aim(firms: pl.DataFrame, scenario: Sequence[Line]) -> pl.DataFrame:
    """Each firm's shocks. A firm's own line replaces its sector's, and that the market's, shock by shock."""
    shocks = firms.with_columns(**dict.fromkeys(SHOCKS, 0.0), is_hit=False)
    for line in sorted(scenario, key=lambda line: ("firm_id" in line, "sector" in line)):
        is_hit = pl.lit(True)
        for name in (name for name in ("firm_id", "sector") if name in line):
            if line[name] not in firms[name]:
                raise InputError(
                    describe_unknown(name, line[name], firms[name].drop_nulls().unique().sort().to_list())
                )
            is_hit &= pl.col(name).eq_missing(line[name])
        shocks = shocks.with_columns(
            *(
                pl.when(is_hit).then(line[name]).otherwise(name).alias(name)
                for name in SHOCKS
                if name in line
            ),
            is_hit=pl.col("is_hit") | is_hit,
        )
    return shocks


def _add_losses(rows: pl.DataFrame, lines: pl.DataFrame) -> pl.DataFrame:
    """A default, or a line's own `pd`, stays as it is. Loans with no figure have a row with no loss."""
    has_figure = pl.col("pd").is_not_null()
    usable, _ = leave_out(lines, has_figure)
    held = add_up(usable).join(rows, on="firm_id", how="left", suffix="_listed")
    rest = add_up(lines.filter(~has_figure)).select("firm_id", "name", "exposure", status=pl.lit("no_figure"))
    chances = {
        side: pl.when(pd=1.0).then("pd").otherwise(pl.coalesce(f"pd_{side}", "pd"))
        for side in ("before", "after")
    }
    losses = {f"loss_{side}": pl.col("exposure") * pl.col("lgd") * own for side, own in chances.items()}
    held = held.select(*rows.columns, "exposure", "lgd", **losses).select(pl.exclude(LATER), *LATER)
    return pl.concat([held, rest], how="diagonal")
