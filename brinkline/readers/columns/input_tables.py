"""The input tables by name."""

from brinkline.config.strict import describe_unknown
from brinkline.errors import InputError
from brinkline.schema.columns import Table
from brinkline.schema.inputs import INPUT_TABLES


def find_table(name: str) -> Table:
    if name not in INPUT_TABLES:
        raise InputError(describe_unknown("table", name, INPUT_TABLES))
    return INPUT_TABLES[name]
