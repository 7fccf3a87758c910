"""`brinkline.estimate` and `brinkline.score`: the flow's joins and solvers, on frames in memory."""

import warnings
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import polars as pl
from pydantic import TypeAdapter, ValidationError

from brinkline.config.file import Estimation
from brinkline.config.operations import Calibration, DefaultRisk, Quality
from brinkline.config.settings import Model, Rate, Settings, count_history_months, group_by_repairs
from brinkline.config.source import Source
from brinkline.config.strict import describe_invalid, describe_unknown
from brinkline.errors import DataWarning, InputError
from brinkline.estimation.panel import join_blocks
from brinkline.estimation.rows import estimate_rows
from brinkline.ingestion.timing import settle_rows
from brinkline.inputs.cleaning import RawInputs, define_raw_view
from brinkline.inputs.forward import ForwardPass
from brinkline.inputs.stored import count_prices
from brinkline.quality.checks import (
    CHECKS_OF_RISK,
    add_up,
    list_default_points,
    list_findings,
    list_last_rows,
    tally_stretch,
)
from brinkline.quality.warnings import describe_findings, rank
from brinkline.readers import read_frame
from brinkline.readers.from_frame import match_frame
from brinkline.risk.context import Context
from brinkline.risk.defaults import list_first_defaults
from brinkline.risk.inputs import WINDOW_MONTHS, measure_inputs
from brinkline.risk.market import add_market, describe_unseen_storms
from brinkline.risk.own_history import fit_own_weights, is_refit, is_sampled
from brinkline.risk.scoring import score_month
from brinkline.schema.inputs import DEFAULTS, FIRMS, FUNDAMENTALS, INPUT_TABLES, PRICES, RATES
from brinkline.schema.published import DD_EDF
from brinkline.schema.risk import DEFAULT_RISK, RISK_INPUTS
from brinkline.support.cores import count_cores
from brinkline.support.database import Connection, open_database, register_frames
from brinkline.support.months import find_today
from brinkline.support.readable import count

SOURCE_OPTIONS = ("lag_days", "blank_debt", "income_months")
# Firm-months in one thread's piece of work. A firm's months go together, as their windows share their days.
PART_ROWS = 10_000
# The `firm_id` of a lone sheet that names none.
ONLY_FIRM = "firm"


class Options(NamedTuple):
    """How to read the frames, and the firms whose data stand as they are."""

    source: Source
    vouched: list[str]


def estimate(
    prices: Any,
    fundamentals: Any = None,
    rates: Any = None,
    models: str | Sequence[str] = ("kmv",),
    **settings: Any,
) -> pl.DataFrame:
    """Estimate every firm and month, and return the rows of `dd_edf` by model, firm and month.

    The tables are Polars or pandas frames. `rates` may be one number, and one sheet with everything may
    come alone; its debt then holds on its own row's day, unless `lag_days` is given.

    Further keywords are the optional
    input tables (such as `firms`), the keys of `[settings]`, `lag_days`, `blank_debt`, `vouch`, and
    `model`, a dictionary of `[model.NAME]` blocks. Bad rows are left out, with a `DataWarning`. No file is
    written.

        brinkline.estimate(prices, fundamentals, rates, models=["kmv", "naive"], window_months=24)
    """
    frames, taken = _split_options(prices, fundamentals, rates, settings, [*Settings.model_fields, "model"])
    blocks = settings.pop("model", {})
    with _explaining_options():
        names = [models] if isinstance(models, str) else list(models)
        chosen = Estimation(models=names, settings=Settings(**settings), model=blocks).resolved_models
    with open_database() as connection:
        joined = _join_frames(connection, frames, taken, chosen, list(group_by_repairs(chosen)))
        by_model: dict[str, pl.DataFrame] = {}
        sides = {name for model in chosen for name in model.side_tables}
        for repairs, own in group_by_repairs(chosen).items():
            found = _work_through(
                joined, count_history_months(own), partial(estimate_rows, models=own), repairs, sides
            )
            by_model |= zip((model.name for model in own), found, strict=False)
    return pl.concat([DD_EDF.schema.to_frame(), *(by_model[model.name] for model in chosen if by_model)])


def score(prices: Any, fundamentals: Any = None, rates: Any = None, **options: Any) -> pl.DataFrame:
    """The rows of `default_risk` by firm and month: default probabilities and grades, as a run gives them.

    The tables are as for `estimate`. Further keywords are the optional input tables (such as `firms` and
    `defaults`), `lag_days`, `blank_debt`, `income_months`, `repairs`, `vouch`, `min_defaults`, and the keys
    of `[default_risk]`: `use_history`, `odds_factor` and `dollars_per_unit`.

        brinkline.score(prices, fundamentals, rates, firms=firms).sort("pd")
    """
    frames, taken = _split_options(
        prices, fundamentals, rates, options, [*DefaultRisk.model_fields, "min_defaults", "repairs"]
    )
    with _explaining_options():
        chosen = DefaultRisk(**_take(options, *DefaultRisk.model_fields))
        repairs = Settings(**_take(options, "repairs")).repairs
        min_defaults = Calibration(**options).min_defaults
    with open_database() as connection:
        joined = _join_frames(connection, frames, taken, [], [repairs])
        rows = _score_inputs(joined.inputs, _measure_inputs(joined, repairs), chosen, min_defaults)
        register_frames(connection, default_risk=rows)
        if note := describe_unseen_storms(connection):
            warnings.warn(note, DataWarning, stacklevel=2)
    return rows


def _score_inputs(
    given: RawInputs, inputs: pl.DataFrame, options: DefaultRisk, min_defaults: int
) -> pl.DataFrame:
    context, defaults = Context(given, options), list_first_defaults(given.read(DEFAULTS))
    months = dict(
        sorted((as_of, rows) for (as_of,), rows in inputs.partition_by("as_of", as_dict=True).items())
    )
    if refits := list(filter(is_refit, months)) if options.use_history and defaults.height else []:
        sampled = pl.concat(
            [inputs.clear(), *(rows for as_of, rows in months.items() if is_sampled(as_of, refits[-1]))]
        )
        fitted = fit_own_weights(
            add_market(sampled, context.market), defaults, refits, min_defaults, options.odds_factor
        )
        context = context.with_weights(pl.concat(fitted))
    sectors = given.read(FIRMS).select("firm_id", "sector")
    scored = (score_month(rows, sectors, context, as_of) for as_of, rows in months.items())
    return pl.concat([DEFAULT_RISK.schema.to_frame(), *scored]).sort(DEFAULT_RISK.key)


def measure_frames(
    prices: Any, fundamentals: Any, rates: Any, repairs: bool = True, **options: Any
) -> pl.DataFrame:
    """The rows of `_risk_inputs`, on which the reference model is fitted."""
    with open_database() as connection:
        frames, taken = _split_options(prices, fundamentals, rates, options, [])
        return _measure_inputs(_join_frames(connection, frames, taken, [], [repairs]), repairs)


def _measure_inputs(joined: ForwardPass, repairs: bool) -> pl.DataFrame:
    found = _work_through(
        joined,
        WINDOW_MONTHS,
        lambda panel, months, firms: [measure_inputs(panel, months, firms)],
        repairs,
    )
    return pl.concat([RISK_INPUTS.schema.to_frame(), *found])


def _as_list(given: Any) -> Any:
    return list(given) if isinstance(given, Iterable) else given


def _take(options: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: options.pop(name) for name in names if name in options}


@contextmanager
def _explaining_options() -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise InputError(describe_invalid(error)) from None


def _split_options(
    prices: Any, fundamentals: Any, rates: Any, options: dict[str, Any], own: Sequence[str]
) -> tuple[dict[str, Any], Options]:
    """The frame of each input table, and how to read them. Only the `own` keywords stay in `options`."""
    rates = options.pop("rate", rates)
    if fundamentals is None or fundamentals is prices:
        fundamentals = prices
        if match_frame(prices, FUNDAMENTALS).get("period_end") == match_frame(prices, PRICES).get("date"):
            options.setdefault("lag_days", 0)
    if rates is None:
        if not match_frame(prices, RATES):
            raise InputError("No rate was given. Pass a frame of rates, or one number, as in rates=0.04.")
        rates = prices
    keywords = [*own, "vouch", *SOURCE_OPTIONS, *(name for name in INPUT_TABLES if name != "exposures")]
    for keyword in options:
        if keyword not in keywords:
            raise InputError(describe_unknown("keyword", keyword, keywords))
    frames = dict.fromkeys(INPUT_TABLES) | _take(options, *INPUT_TABLES)
    with _explaining_options():
        source = Source(path="frame", **_take(options, *SOURCE_OPTIONS))
        vouch = options.pop("vouch", None)
        vouched = Quality(
            vouch=[] if vouch is None else [vouch] if isinstance(vouch, str) else _as_list(vouch)
        ).vouch
    return frames | {"prices": prices, "fundamentals": fundamentals, "rates": rates}, Options(source, vouched)


def _join_frames(
    connection: Connection,
    frames: dict[str, Any],
    options: Options,
    models: Sequence[Model],
    variants: list[bool],
) -> ForwardPass:
    """With no `models`, the joins are for default_risk. `variants` are the settings of `repairs` in use."""
    rate = None
    if isinstance(frames["rates"], Real):
        with _explaining_options():
            rate = TypeAdapter(Rate).validate_python(frames["rates"])
        frames = frames | {"rates": None}
    firm = ONLY_FIRM if frames["fundamentals"] is frames["prices"] else None
    given = {name: frame for name, frame in frames.items() if frame is not None}
    for name, frame in given.items():
        table = INPUT_TABLES[name]
        define_raw_view(connection, table, settle_rows(read_frame(frame, name, firm), table, options.source))
    inputs = RawInputs(connection, given, today=find_today(), vouched=options.vouched)
    bad_rows = {name: inputs.find_bad_rows(INPUT_TABLES[name]) for name in given}
    joined = ForwardPass(inputs, count_prices(inputs), [True, *variants], rate)
    tallies = add_up(inputs, joined.run(partial(tally_stretch, list_default_points(models))).tallies)
    findings = list_findings(inputs, tallies).filter(
        pl.lit(not models) | ~pl.col("kind").is_in(CHECKS_OF_RISK)
    )
    left_out = (_describe_bad_rows(name, bad) for name, bad in bad_rows.items() if bad.height)
    for warning in (*left_out, *rank(describe_findings(findings, list_last_rows(tallies), any(variants)))):
        warnings.warn(warning, DataWarning, stacklevel=3)
    return joined


def _describe_bad_rows(name: str, bad: pl.DataFrame) -> str:
    example = bad.select(INPUT_TABLES[name].key).row(0)
    key = ", ".join(str(part) for part in example if part is not None)
    return f"{name}: {count(bad.height, 'bad row')} left out. The first ({key}): {bad['reason'][0]}."


def _work_through(
    joined: ForwardPass,
    history_months: int,
    work: Callable[..., list[pl.DataFrame]],
    repairs: bool,
    sides: Container[str] = (),
) -> list[pl.DataFrame]:
    """Each of the frames of `work(panel, months, firms=...)`, for all firms and months in their order."""
    parts: list[list[pl.DataFrame]] = []
    blocks = 0
    with ThreadPoolExecutor(count_cores()) as pool:
        for block, panel in join_blocks(joined, history_months, repairs=repairs, sides=sides):
            firms, size = range(len(panel.firm_ids)), max(PART_ROWS // len(block), 1)
            futures = [pool.submit(work, panel, block, firms=firms[at : at + size]) for at in firms[::size]]
            parts += (future.result() for future in futures)
            blocks += 1
    whole = (pl.concat(rows, rechunk=True) for rows in zip(*parts, strict=True))
    return [rows.sort("firm_id", "as_of") if blocks > 1 else rows for rows in whole]
