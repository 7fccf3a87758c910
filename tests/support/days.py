"""Daily rows from frames, without a run."""

import polars as pl

from brinkline.config.operations import DefaultRisk
from brinkline.config.settings import Model, Settings
from brinkline.config.source import Source
from brinkline.ingestion.timing import settle_rows
from brinkline.inputs.cleaning import RawInputs, define_raw_view
from brinkline.inputs.forward import ForwardPass
from brinkline.inputs.stored import count_prices
from brinkline.risk.context import Context
from brinkline.risk.daily import score_days
from brinkline.schema.inputs import INPUT_TABLES
from brinkline.support.database import open_database


def daily_rows(tables, days, model="kmv"):
    with open_database() as connection:
        for name, rows in tables.items():
            table = INPUT_TABLES[name]
            define_raw_view(connection, table, settle_rows(rows, table, Source(path="frame")))
        inputs = RawInputs(connection, tables)
        joined = ForwardPass(inputs, count_prices(inputs), [True]).run()
        return pl.concat(
            score_days(joined, days, Model(model, model, Settings()), Context(inputs, DefaultRisk()), True)
        )
