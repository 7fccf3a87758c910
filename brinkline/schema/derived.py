"""The tables that are derived from a version: month by month in each run, or whole by a command."""

from brinkline.schema.backtest import BACKTEST_TABLES
from brinkline.schema.book import EXPECTED_LOSSES
from brinkline.schema.columns import DECIMAL, Column, Table
from brinkline.schema.inputs import FIRM_ID
from brinkline.schema.portfolio import PORTFOLIO_TABLES
from brinkline.schema.published import AS_OF, MODEL
from brinkline.schema.risk import (
    DAILY_RISK,
    DEFAULT_RISK,
    EARLY_WARNINGS,
    KNOWN_DEFAULTS,
    OWN_WEIGHTS,
    RISK_INPUTS,
)

CALIBRATED_EDF = Table(
    "calibrated_edf",
    "One-year default probabilities, from the frequencies seen by then. The model `hazard` is a Cox model.",
    (
        FIRM_ID,
        AS_OF,
        MODEL,
        Column("edf", "DOUBLE", "Never 0. NULL without a DD, or with too few defaults.", DECIMAL),
    ),
    key=("firm_id", "as_of", "model"),
    figure="edf",
)

OUTCOMES = Table(
    "_outcomes",
    "The years that were completed in a month, and the defaults that became known in it, by band of DD.",
    (
        AS_OF,
        MODEL,
        Column("band", "INTEGER", "The band, counted from the lowest."),
        Column("firm_id", "VARCHAR", "The firm that defaulted; NULL in a count of years."),
        Column(
            "seen", "BIGINT", "The years to add; negative for a firm that proves to have been in default."
        ),
        Column("failed", "BIGINT", "The years that ended in default."),
    ),
)

HAZARD_FITS = Table(
    "_hazard_fits",
    "Each December's hazard model: a row for each term, and one for each point of its map to a frequency.",
    (
        AS_OF,
        Column("term", "VARCHAR", "The covariate."),
        *(Column(name, "DOUBLE", "The term's bounds and weight.") for name in ("low", "high", "coefficient")),
        *(Column(name, "DOUBLE", "A point of the map.") for name in ("safety", "probability")),
    ),
)

TERM_STRUCTURE = Table(
    "term_structure",
    "The headline model's formula at horizons of one to five years, if `term_structure` is set.",
    (
        FIRM_ID,
        AS_OF,
        MODEL,
        Column("horizon", "DOUBLE", "When the debt is taken to fall due.", "years"),
        Column("edf", "DOUBLE", "The chance that the assets are below the default point then.", DECIMAL),
        Column("credit_spread", "DOUBLE", "The yearly spread of debt due then.", DECIMAL),
    ),
    key=("firm_id", "as_of", "model", "horizon"),
    figure="edf",
)

ANALYSES = Table(
    "analyses",
    "Which version each backtest and portfolio table was computed from. Later versions carry it along.",
    (
        Column("name", "VARCHAR", "The table."),
        Column("computed_from", "INTEGER", "The version whose dd_edf it rests on."),
        Column("settings", "VARCHAR", "The backtest's settings, as JSON."),
    ),
)

MONTHLY_TABLES = {table.name: table for table in (DEFAULT_RISK, CALIBRATED_EDF, TERM_STRUCTURE)}
# Those that each run derives. One is kept by day, and two whole.
RUN_TABLES = MONTHLY_TABLES | {table.name: table for table in (DAILY_RISK, EARLY_WARNINGS, EXPECTED_LOSSES)}
PART_COLUMNS = dict.fromkeys(MONTHLY_TABLES, "as_of") | {DAILY_RISK.name: "date"}
DERIVED_TABLES = RUN_TABLES | {table.name: table for table in (*BACKTEST_TABLES, *PORTFOLIO_TABLES)}
# The store also keeps what they are made from, which is not published.
STORED_TABLES = DERIVED_TABLES | {
    table.name: table for table in (RISK_INPUTS, OWN_WEIGHTS, KNOWN_DEFAULTS, OUTCOMES, HAZARD_FITS)
}
