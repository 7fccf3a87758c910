"""Frames and arrays in memory to typed input tables."""

import sys
import warnings
from collections.abc import Mapping
from datetime import date
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import polars as pl

from brinkline.config.source import Source
from brinkline.errors import DataWarning, InputError
from brinkline.readers.cells import spellings
from brinkline.readers.cells.dates import or_periods
from brinkline.readers.cells.typed import as_text, convert, describe_bad
from brinkline.readers.columns.bond_controls import CONTROLS, pack_numeric
from brinkline.readers.columns.firm_names import fill_one_firm, with_optional_firm
from brinkline.readers.columns.header_units import read_units
from brinkline.readers.columns.input_tables import find_table
from brinkline.readers.columns.liabilities import drop_balance_total
from brinkline.readers.columns.matching import describe_near_misses, fold
from brinkline.readers.columns.meanings import describe_suspects, find_columns
from brinkline.readers.columns.observations import drop_unobserved
from brinkline.readers.columns.pence import in_major_units
from brinkline.readers.columns.rate_units import doubt_rates
from brinkline.readers.columns.statements import has_restated_shares, mark_restated_shares
from brinkline.readers.grid import HEAD_ROWS
from brinkline.schema.columns import Table


def read_frame(frame: Any, table: str, firm: str | None = None) -> pl.DataFrame:
    """The declared columns of `table` that `frame` has, in their declared types.

    `frame` is a Polars or pandas frame, a NumPy structured array or a dict of arrays. `firm` names the
    firm of one that has no column for it.
    """
    declared = find_table(table)
    try:
        return _read(frame, declared, firm)
    except InputError as error:
        raise InputError(f"{table}: {error}") from None


def _read(frame: Any, table: Table, firm: str | None) -> pl.DataFrame:
    arrays = _named_arrays(frame)
    header = [name for name, _ in arrays]
    sample = partial(_sample, arrays)
    found, _ = find_columns(header, with_optional_firm(table) if firm else table, {}, sample)
    dropped = list(drop_balance_total(header, found, sample))
    units = read_units(header, table, found, Source(path="frame"), sample)

    def notify(notice: str) -> None:
        warnings.warn(f"{table.name}: {notice}", DataWarning, stacklevel=4)

    for notice in (*dropped, *units.notices):
        notify(notice)
    for describe in (describe_near_misses, describe_suspects):
        for notice in describe(header, table, found, "rename it"):
            notify(notice)
    columns = []
    for column in (column for column in table.columns if column.name in found):
        cells = _to_series(*arrays[header.index(found[column.name])])
        converted = convert(cells, column)
        if len(converted.bad) and column.type == "DATE":
            distinct = as_text(cells).unique().str.strip_chars().to_frame("text")
            converted = convert(cells, column, or_periods(spellings.parse_date, column.name, distinct))
        if len(converted.bad) and column.minor:
            notify(f"some cells of {column.name} cannot be read, and count as blank.")
        elif len(converted.bad):
            reason = describe_bad(cells.gather(converted.bad[:1]), column)[0]
            count = f"{len(converted.bad):,} of {len(cells):,} rows cannot be read"
            raise InputError(f"{count}, first at position {converted.bad[0]}. {reason}")
        columns.append(converted.values)
    unread = [pair for pair in arrays if CONTROLS in table.names and pair[0] not in found.values()]
    further = [_to_series(*pair) for pair in unread]
    if len({len(column) for column in columns + further}) > 1:
        lengths = ", ".join(f"{column.name} has {len(column):,}" for column in columns + further)
        raise InputError(f"the columns must be equally long, but {lengths}.")
    rows = drop_unobserved(pl.DataFrame(columns + pack_numeric(further)), table)
    factors = units.factors | dict.fromkeys(units.percent, 0.01)
    rows = rows.with_columns(pl.col(name) * factor for name, factor in factors.items())
    if (
        table.name == "rates"
        and "rate" not in factors
        and fold(found.get("rate", "rate")) != "rate"
        and (doubt := doubt_rates(rows))
    ):
        notify(f"'{found['rate']}' {doubt}. It is read as decimals; name it `rate` to say so.")
    if firm and "firm_id" in table.names and "firm_id" not in found:
        rows = fill_one_firm(rows, notify, firm=firm)
    if has_restated_shares(table.names, found):
        rows = mark_restated_shares(rows, notify)
    return in_major_units(rows, table, notify, factors)


def match_frame(frame: Any, table: Table) -> dict[str, str]:
    """The header of each column of `table`. None if the frame is not such a table."""
    arrays = _named_arrays(frame)
    try:
        return find_columns(
            [name for name, _ in arrays], with_optional_firm(table), {}, partial(_sample, arrays)
        )[0]
    except InputError:
        return {}


def _sample(arrays: list[tuple[str, Any]], header: str) -> list[str]:
    array = next(array for name, array in arrays if name == header)
    return [_spell(value) or "" for value in islice(array, HEAD_ROWS)] if np.iterable(array) else []


def _named_arrays(frame: Any) -> list[tuple[str, Any]]:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        return [(column.name, column) for column in frame]
    if isinstance(frame, np.ndarray) and frame.dtype.names:
        return [(name, frame[name]) for name in frame.dtype.names]
    if isinstance(frame, Mapping):
        return [(str(name), array) for name, array in frame.items()]
    if _is_pandas(frame, "Series"):
        frame = frame.to_frame()
    if _is_pandas(frame, "DataFrame"):
        levels = [
            (str(name), frame.index.get_level_values(level))
            for level, name in enumerate(frame.index.names)
            if name is not None and name not in frame.columns
        ]
        return levels + [(str(name), array) for name, array in frame.items()]
    raise InputError(
        f"a {type(frame).__name__} has no named columns. "
        "Give a Polars or pandas frame, a structured array or a dict of arrays."
    )


def _is_pandas(thing: Any, *kinds: str) -> bool:
    """Whether `thing` is of a pandas class, without importing pandas for those who do not use it."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(thing, tuple(getattr(pandas, kind) for kind in kinds))


def _to_series(name: str, array: Any) -> pl.Series:
    if isinstance(array, pl.Series) and array.dtype != pl.Object:
        return array.alias(name)
    if _is_pandas(array, "Series", "Index"):
        if array.dtype.name.startswith("period"):
            raise InputError(f"{name} holds periods. Give days, such as with to_timestamp(how='end').")
        if array.dtype.name == "category" and array.dtype.categories.dtype.name != "str":
            array = array.astype(object)
        if array.dtype.name != "object" and not array.dtype.name.startswith("Sparse"):
            return pl.Series(name, array)
        array = array.to_numpy(dtype=object, na_value=None)
    if not isinstance(array, np.ndarray):
        array = np.array(array, dtype=object)
    if array.ndim != 1:
        raise InputError(f"{name} must have one value a row, but has {array.ndim} dimensions.")
    if np.ma.isMaskedArray(array):
        array = np.array(array.tolist(), dtype=object)
    match array.dtype.kind:
        case "O":
            return pl.Series(name, [_spell(value) for value in array], pl.String)
        case "S":
            return pl.Series(name, np.char.decode(array, "utf-8", "replace"))
        case "M" if np.datetime_data(array.dtype)[0] in ("Y", "M", "W"):
            raise InputError(f"{name} holds periods. Give days, as datetime64[D].")
        case "M":
            return pl.Series(name, array.astype("datetime64[D]"))
        case "b" | "i" | "u" | "f" | "U" | "T":
            return pl.Series(name, array)
    raise InputError(f"{name} holds {array.dtype}. Give text, real numbers or dates.")


def _spell(value: Any) -> str | None:
    """A Python object as the text that a file would hold, so that a mixed column is parsed, not coerced."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, float | np.floating):
        if np.isnan(value):
            return None
        return repr(float(value)).removesuffix(".0")
    return value.isoformat() if isinstance(value, date) else str(value)
