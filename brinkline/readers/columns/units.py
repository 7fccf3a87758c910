"""A source's `scale`, `unit` and `currency`, applied to a layout's rows."""

import polars as pl

from brinkline.config.source import Source
from brinkline.config.strict import describe_unknown
from brinkline.errors import InputError
from brinkline.readers.columns.layout import Layout, Notify
from brinkline.readers.columns.pence import hint_at_pence, in_major_units
from brinkline.schema.columns import DECIMAL, MONEY, Table


def list_percent(layout: Layout, table: Table, source: Source) -> set[str]:
    """The columns that are in percent."""
    if layout.percent if source.unit is None else source.unit == "percent":
        return _in_unit(table, DECIMAL)
    return set() if source.unit or source.scale else set(layout.in_percent)


def in_standard_units(
    rows: pl.DataFrame, layout: Layout, table: Table, source: Source, notify: Notify = lambda _: None
) -> pl.DataFrame:
    scales = {**layout.factors, **_scales(table, source)}
    rows = rows.with_columns(pl.col(name) * scale for name, scale in scales.items() if name in rows.columns)
    rows = rows.with_columns(
        pl.col(name) / 100 for name in list_percent(layout, table, source) & set(rows.columns)
    )
    if source.currency is not None:
        stated = pl.lit(source.currency)
        rows = rows.with_columns(
            currency=pl.coalesce("currency", stated) if layout.reads("currency") else stated
        )
    if "close" not in scales:
        hint_at_pence(rows, notify)
    return in_major_units(rows, table, notify, scales)


def describe_idle_settings(columns: set[str], table: Table, source: Source) -> list[str]:
    """Warnings about settings that change none of the `columns` which a file gives."""
    notices = []
    if isinstance(source.scale, dict):
        absent = (name for name in source.scale if name not in columns)
        notices += [f"`scale` has no effect on {name}, which the file lacks." for name in absent]
    elif source.scale not in (None, 1) and not _in_unit(table, MONEY) & columns:
        notices.append(
            "`scale` has no effect: it applies to amounts of money, not to prices or share counts."
        )
    if source.unit == "percent" and not _in_unit(table, DECIMAL) & columns:
        notices.append("`unit` has no effect: it applies to rates and returns.")
    if source.adjusted is not None and "close" not in columns:
        notices.append("`adjusted` has no effect: it applies to close.")
    keys = {"id_pattern": "firm_id", "firm_id": "firm_id", "currency": "currency"}
    idle = (key for key, name in keys.items() if getattr(source, key) and name not in columns)
    return notices + [f"`{key}` has no effect: it applies to {keys[key]}." for key in idle]


def _in_unit(table: Table, unit: str) -> set[str]:
    return {column.name for column in table.columns if column.unit == unit}


def _scales(table: Table, source: Source) -> dict[str, float]:
    if not isinstance(source.scale, dict):
        return dict.fromkeys(_in_unit(table, MONEY), source.scale) if source.scale else {}
    numbers = [column.name for column in table.columns if column.type == "DOUBLE"]
    for name in source.scale:
        if name not in numbers:
            raise InputError(f"in `scale`, {describe_unknown(f'{table.name} number', name, numbers)}")
    # Equity is only ever compared with the assets.
    of_assets = {"book_equity": source.scale["total_assets"]} if "total_assets" in source.scale else {}
    return of_assets | source.scale
