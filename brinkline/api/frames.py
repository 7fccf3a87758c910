"""`brinkline.estimate`: the flow's joins and solvers, on frames in memory."""

import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import polars as pl
from pydantic import ValidationError

from brinkline.config.file import Estimation
from brinkline.config.settings import Model, Settings, count_history_months
from brinkline.config.source import Source
from brinkline.config.strict import describe_invalid, describe_unknown
from brinkline.errors import DataWarning, InputError
from brinkline.estimation.panel import Panel, split_into_blocks
from brinkline.estimation.rows import estimate_rows
from brinkline.ingestion.timing import settle_rows
from brinkline.inputs.cleaning import define_raw_view
from brinkline.inputs.joins import join_inputs
from brinkline.quality.checks import describe_findings, run_checks
from brinkline.readers import read_frame
from brinkline.schema.columns import Table
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.schema.published import DD_EDF
from brinkline.support.cores import count_cores
from brinkline.support.database import Connection, fetch_sql, open_database
from brinkline.support.readable import count

SOURCE_OPTIONS = ("lag_days", "blank_debt", "income_months")
# Firm-months in one thread's piece of work. A firm's months go together, as their windows share their days.
PART_ROWS = 10_000


def estimate(
    prices: Any, fundamentals: Any, rates: Any, models: str | Sequence[str] = ("kmv",), **settings: Any
) -> pl.DataFrame:
    """Estimate every firm and month, and return the rows of `dd_edf` by model, firm and month.

    The tables are Polars or pandas frames with the plain column names. Further keywords are the optional
    input tables (such as `firms`), the keys of `[settings]`, `lag_days`, `blank_debt`, and `model`, a
    dictionary of `[model.NAME]` blocks. Bad rows are left out, with a `DataWarning`. No file is written.

        brinkline.estimate(prices, fundamentals, rates, models=["kmv", "naive"], window_months=24)
    """
    frames = {name: settings.pop(name, None) for name in INPUT_TABLES}
    frames |= {"prices": prices, "fundamentals": fundamentals, "rates": rates}
    chosen, source = _read_options([models] if isinstance(models, str) else list(models), settings)
    with open_database() as connection:
        tables = {
            name: _load_frame(connection, INPUT_TABLES[name], frame, source) for name, frame in frames.items()
        }
        left_out = [
            _describe_bad_rows(name, tables[name], bad)
            for name, bad in join_inputs(connection).items()
            if bad.height
        ]
        for warning in (*left_out, *describe_findings(run_checks(connection, chosen))):
            warnings.warn(warning, DataWarning, stacklevel=2)
        return _estimate_months(connection, chosen)


def _read_options(models: list[str], given: dict[str, Any]) -> tuple[list[Model], Source]:
    keywords = [*Settings.model_fields, *SOURCE_OPTIONS, *INPUT_TABLES, "model"]
    for keyword in given:
        if keyword not in keywords:
            raise InputError(describe_unknown("keyword", keyword, keywords))
    options = {name: given.pop(name) for name in SOURCE_OPTIONS if name in given}
    blocks = given.pop("model", {})
    try:
        estimation = Estimation(models=models, settings=Settings(**given), model=blocks)
        return estimation.resolved_models, Source(path="frame", **options)
    except ValidationError as error:
        raise InputError(describe_invalid(error)) from None


def _describe_bad_rows(name: str, rows: pl.DataFrame, bad: pl.DataFrame) -> str:
    example = rows.select(INPUT_TABLES[name].key).row(bad["origin"][0])
    key = ", ".join(str(part) for part in example if part is not None)
    return f"{name}: {count(bad.height, 'bad row')} left out. The first ({key}): {bad['reason'][0]}."


def _load_frame(connection: Connection, table: Table, frame: Any, source: Source) -> pl.DataFrame:
    given = pl.DataFrame(schema=table.schema) if frame is None else read_frame(frame, table.name)
    rows = settle_rows(given, table, source).with_columns(origin=pl.int_range(pl.len()))
    define_raw_view(connection, table, rows)
    return rows


def _estimate_months(connection: Connection, models: Sequence[Model]) -> pl.DataFrame:
    sizes = dict(fetch_sql(connection, "joins/month_sizes").iter_rows())
    history_months = count_history_months(models)
    blocks = list(split_into_blocks(list(sizes), sizes))
    parts: list[list[pl.DataFrame]] = []
    with ThreadPoolExecutor(count_cores()) as pool:
        for block in blocks:
            panel = Panel.join(connection, block, history_months)
            firms, size = range(len(panel.firm_ids)), max(PART_ROWS // len(block), 1)
            groups = (firms[start : start + size] for start in firms[::size])
            parts += pool.map(partial(estimate_rows, panel, block, models), groups)
    by_model = [pl.concat(rows, rechunk=True) for rows in zip(*parts, strict=True)]
    in_order = (rows.sort("firm_id", "as_of") if len(blocks) > 1 else rows for rows in by_model)
    return pl.concat([DD_EDF.schema.to_frame(), *in_order])
