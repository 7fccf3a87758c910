"""The rows of dd_edf."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from brinkline.config.settings import Model, Settings
from brinkline.estimation.cross_section import STATUS_CODE, CrossSection
from brinkline.estimation.doubts import Doubts, choose_shown, doubt_inputs, spell_rows
from brinkline.estimation.estimates import OK, Estimates
from brinkline.estimation.estimators import ESTIMATORS
from brinkline.estimation.panel import Panel
from brinkline.models import merton
from brinkline.models.windows import Booleans, Integers
from brinkline.schema.columns import Table
from brinkline.schema.published import DD_EDF, FLAGS, STATUSES

# The columns that hold a model's answer, and so are NULL unless the row is ok.
ANSWERS = {"dd", "edf", *DD_EDF.names[DD_EDF.names.index("asset_value") : DD_EDF.names.index("n_obs")]}


def estimate_rows(
    panel: Panel, months: Sequence[date], models: Sequence[Model], firms: range | None = None
) -> list[pl.DataFrame]:
    """One frame for each model, sorted by firm and month. `firms` picks some of the panel's."""
    firms = firms or range(len(panel.firm_ids))
    sections: dict[Settings, CrossSection] = {}
    partitions = []
    for model in models:
        if model.settings not in sections:
            sections[model.settings] = CrossSection(panel, months, firms, model.settings)
        section = sections[model.settings]
        estimates = _add_inputs(section, ESTIMATORS[model.base](section))
        partitions.append(_to_frame(section, model.name, _add_default_risk(estimates)))
    return partitions


def _add_inputs(section: CrossSection, own: Estimates) -> Estimates:
    """A model's own columns come first, but a row that it did not reach still shows its window."""
    days = section.panel.days
    general: dict[str, np.ndarray] = {
        "as_of": section.as_of,
        "equity": section.equity,
        "default_point": section.default_point,
        "rate": section.rate,
        "equity_vol": section.history.equity_vol,
        "horizon": np.full(len(section.firms), section.settings.horizon),
        "n_obs": section.history.n_obs,
        "price_date": days.date[section.last],
        "window_start": days.date[section.first],
        "window_end": days.date[section.last],
        "period_end": section.sheets["period_end"],
        "available_at": section.sheets["available_at"],
        "rate_date": section.rate_date,
    }
    unreached = {
        name: np.where(np.isnan(own.columns[name]) & (own.status != OK), general[name], own.columns[name])
        for name in ("n_obs", "window_start", "horizon")
        if name in own.columns
    }
    return Estimates(own.status, general | own.columns | unreached, section.flags | own.flags)


def _add_default_risk(estimates: Estimates) -> Estimates:
    """The figures that follow from the assets under Merton's model, unless the model brought its own."""
    inputs = ("asset_value", "asset_vol", "drift", "default_point", "rate", "horizon")
    risk = merton.measure_risk(*(estimates.columns[name][estimates.usable] for name in inputs))
    complete = estimates.with_fit({name: risk[name] for name in risk if name not in estimates.columns})
    return complete.rule_out(~np.isfinite(complete.columns["dd"]), "invalid_input")


def _to_frame(section: CrossSection, model: str, estimates: Estimates) -> pl.DataFrame:
    is_ok, has_no_debt = estimates.status == OK, estimates.status == STATUS_CODE["no_debt"]
    numbers = {
        name: np.where(is_ok, values, np.nan) if name in ANSWERS else values
        for name, values in estimates.columns.items()
    }
    numbers["edf"][has_no_debt] = 0.0
    named = {"model": pa.repeat(model, len(is_ok))}
    doubts = doubt_inputs(section, numbers["equity_vol"])
    return tabulate(
        DD_EDF, section, estimates.status, numbers | named, estimates.flags, doubts, is_ok | has_no_debt
    )


def tabulate(
    table: Table,
    section: CrossSection,
    status: Integers,
    figures: Mapping[str, Any],
    flags: Mapping[str, Booleans],
    doubts: Doubts,
    has_figure: Booleans,
) -> pl.DataFrame:
    """A row for each entry of the section. NaN becomes NULL, as does every column that is not given."""
    # Arrow builds a column in a tenth of the time that Polars takes, which counts at forty a month.
    schema = _arrow_schema(table)
    columns = {name: _to_array(values, schema.field(name).type) for name, values in figures.items()} | {
        "firm_id": section.panel.firm_ids.gather(section.firms).to_arrow(),
        "status": pa.array(list(STATUSES)).take(status),
        "flags": _list_flags(flags, has_figure),
        "doubt": spell_rows(choose_shown(section, doubts, has_figure)),
    }
    blank = {field.name: pa.nulls(len(status), field.type) for field in schema if field.name not in columns}
    return pl.DataFrame(pa.table(columns | blank).select(table.names))


@cache
def _arrow_schema(table: Table) -> pa.Schema:
    return table.schema.to_frame().to_arrow().schema


def _to_array(values: Any, kind: pa.DataType) -> pa.Array:
    if isinstance(values, pa.Array) or kind == pa.bool_():
        return pa.array(values)
    is_blank = ~np.isfinite(values)
    if kind != pa.float64():
        values = np.where(is_blank, 0, values).astype(np.int32)
    return pa.array(values, kind, mask=is_blank)


def _list_flags(flags: Mapping[str, Booleans], shown: Booleans) -> pa.Array:
    bits = {flag: 1 << place for place, flag in enumerate(FLAGS)}
    masks = shown * sum(raised * bits[flag] for flag, raised in flags.items())
    distinct, position = np.unique(masks, return_inverse=True)
    lists = [[flag for flag, bit in bits.items() if mask & bit] for mask in distinct]
    return pa.array(lists, pa.list_(pa.string())).take(position)
