"""The published tables."""

from brinkline.schema.columns import DECIMAL, MONEY, Column, Table
from brinkline.schema.doubts import DOUBT
from brinkline.schema.inputs import FIRM_ID

STATUSES = {
    "ok": "Estimated, and the solver's residual was checked.",
    "no_debt": "The default point is zero: `edf` is 0 and `dd` is NULL.",
    "short_history": "The window holds fewer returns than `min_obs`.",
    "missing_input": "No market value, balance sheet, default point, rate or implied volatility was known.",
    "stale_fundamentals": "The last balance sheet or share count is over 18 months old.",
    "invalid_input": "The price does not move, a return was a total loss, or the firm's currencies differ.",
    "not_converged": "The solver found no answer that passed its check.",
    "defaulted": "In `default_risk` and its daily rows: the firm's default is known, so it has no `pd`.",
}

FLAGS = {
    "assumed_available_at": "The balance sheet had no usable publication date, so `lag_days` was assumed.",
    "zero_lag": "The balance sheet is taken as known on its own date, which nobody could have done.",
    "blank_debt": "A part of the debt was blank, and counts as zero or as the rest of `total_debt`.",
    "carried_debt": "A part of the debt was blank, and comes from an earlier balance sheet.",
    "restated_by_vendor": "The vendor overwrote the balance sheet later; it may not be as first published.",
    "share_jump": "Within the window the share count more than doubled or halved, and no split explains it.",
    "frozen_price": "Within the window the price stood still for ten returns in a row.",
    "stale_price": "The last daily price is over a week older than the newest of any firm in the month.",
    "weekly_prices": "The window's prices are weekly.",
    "monthly_prices": "The window's prices are monthly or rarer.",
    "no_debt_issues": "`mle_survival`: no known issue is outstanding, so the `horizon` setting applies.",
    "barrier_not_identified": "`barrier`: the data show no barrier, so the figures assume none.",
    "price_spike": "A price that leapt and came straight back is left out of the window.",
    "price_leap": "The last price is a leap: a crash, a squeeze or an error, which only later prices can "
    "tell.",
    "carried_price": "A share class has no price on `price_date`, and counts at its last of the week before.",
    "doubted_shares": "The newest share count jumps as if its unit had changed; an earlier one may be used.",
    "doubted_sheet": "The newest balance sheet jumps as if its unit had changed; an earlier one may be used.",
    "adr": "The price may be a depositary receipt's, which stands for several shares; give `adr_ratio`.",
    "constant_rate": "The rate is the setting `rate`, and not the market's on that day.",
    "converted": "The balance sheet is converted into the prices' currency at each day's exchange rate.",
    "vouched": "The setting `vouch` names the firm, so its figures are taken as they stand.",
}

VERSION = Column("version", "INTEGER", "The version, counted from 1.")
FOUND_IN = Column("version", "INTEGER", "The current version; NULL for a later run that was blocked.")
AS_OF = Column("as_of", "DATE", "The calendar month end.")
MODEL = Column("model", "VARCHAR", "The model's name.")
INPUT_TABLE = Column("input_table", "VARCHAR", "The input table that the file feeds.")
FILE = Column("file", "VARCHAR", "The file, relative to the project folder if it lies in it.")
LINE = Column("line", "BIGINT", "The line of the file; the row where the format has no lines.")

DD_EDF = Table(
    "dd_edf",
    "The current version: a row for each model and each firm that has a price in the month.",
    (
        FIRM_ID,
        AS_OF,
        MODEL,
        Column("status", "VARCHAR", "`ok`, or why there is no estimate."),
        Column("flags", "VARCHAR[]", "Cautions on an `ok` or `no_debt` row."),
        Column("dd", "DOUBLE", "Distance to default. NULL unless `ok`.", "standard deviations"),
        Column("edf", "DOUBLE", "The model's default probability: a ranking, not a frequency.", DECIMAL),
        Column("equity", "DOUBLE", "The market value of all share classes on `price_date`.", MONEY),
        Column("default_point", "DOUBLE", "The debt that the assets must cover.", MONEY),
        Column("rate", "DOUBLE", "The risk-free rate on `price_date`.", DECIMAL),
        Column("equity_vol", "DOUBLE", "The yearly volatility of the return per share.", DECIMAL),
        Column("horizon", "DOUBLE", "The time to the debt's maturity.", "years"),
        Column("asset_value", "DOUBLE", "The market value of the assets.", MONEY),
        Column("asset_vol", "DOUBLE", "The yearly volatility of the assets.", DECIMAL),
        Column("drift", "DOUBLE", "The expected yearly return on the assets.", DECIMAL),
        Column("debt_value", "DOUBLE", "The market value of the debt at these assets and volatility.", MONEY),
        Column("credit_spread", "DOUBLE", "The debt's continuous yield less the rate.", DECIMAL),
        Column("barrier", "DOUBLE", "The asset value at which the firm defaults early.", MONEY),
        Column("asset_value_se", "DOUBLE", "The standard error of `asset_value`.", MONEY),
        Column("asset_vol_se", "DOUBLE", "The standard error of `asset_vol`.", DECIMAL),
        Column("drift_se", "DOUBLE", "The standard error of `drift`.", DECIMAL),
        Column("credit_spread_se", "DOUBLE", "The standard error of `credit_spread`.", DECIMAL),
        Column("barrier_se", "DOUBLE", "The standard error of `barrier`.", MONEY),
        Column("dd_se", "DOUBLE", "The standard error of `dd`.", "standard deviations"),
        Column("edf_low", "DOUBLE", "The lower end of a 95% interval for `edf`.", DECIMAL),
        Column("edf_high", "DOUBLE", "The upper end of that interval.", DECIMAL),
        Column("n_obs", "INTEGER", "The returns that the estimate rests on."),
        Column("iterations", "INTEGER", "The solver's steps."),
        Column("residual", "DOUBLE", "The relative error left in the model's equations."),
        Column("price_date", "DATE", "The day of the last price."),
        Column("window_start", "DATE", "The first day used."),
        Column("window_end", "DATE", "The last day used."),
        Column("period_end", "DATE", "The date of the balance sheet known on `price_date`."),
        Column("available_at", "DATE", "The day from which that balance sheet was known."),
        Column("rate_date", "DATE", "The day from which `rate` was known."),
        Column("vol_window_start_year", "INTEGER", "Bank models: the first year behind `equity_vol`."),
        Column("vol_window_end_year", "INTEGER", "Bank models: the last year behind `equity_vol`."),
        Column("drift_source_year", "INTEGER", "Bank models: the year whose return is the drift."),
        DOUBT,
    ),
    key=("firm_id", "as_of", "model"),
    figure="dd",
)

VERSIONS = Table(
    "versions",
    "Every published version.",
    (
        VERSION,
        Column("published_at", "TIMESTAMP", "When it was published.", "UTC"),
        Column("flow_run_id", "VARCHAR", "The Prefect flow run that published it."),
        Column("headline_model", "VARCHAR", "The first of its models."),
        Column("first_month", "DATE", "Its first month."),
        Column("last_month", "DATE", "Its last month."),
        Column("rows", "BIGINT", "Its rows of `dd_edf`."),
        Column("simulated", "BOOLEAN", "Whether its inputs are simulated."),
        Column("changes", "VARCHAR", "What changed against the version before."),
        Column("brinkline_version", "VARCHAR", "The release of Brinkline that published it."),
        Column("libraries", "VARCHAR", "The releases of Python and the libraries, as JSON."),
        Column("config", "VARCHAR", "Its configuration, without defaults and secrets, as JSON."),
    ),
)

PARTITIONS = Table(
    "partitions",
    "The month-and-model partitions of every version.",
    (
        VERSION,
        AS_OF,
        MODEL,
        Column("fingerprint", "VARCHAR", "A hash of the inputs in its window, the settings and the solver."),
        Column("reused", "BOOLEAN", "Whether it was taken over without being solved again."),
        Column("rows", "BIGINT", "Its rows."),
        Column("sha256", "VARCHAR", "The SHA-256 of its Parquet file."),
    ),
)

SOURCES = Table(
    "sources",
    "The files behind the current version.",
    (
        INPUT_TABLE,
        Column("source", "VARCHAR", "The `path` of the block that names the file."),
        FILE,
        Column("layout", "VARCHAR", "The layout that was recognised."),
        Column("sha256", "VARCHAR", "The SHA-256 of the file."),
        Column("rows", "BIGINT", "The rows read, quarantined ones included."),
        Column("quarantined", "BIGINT", "The rows set aside."),
    ),
)

QUALITY_RESULTS = Table(
    "quality_results",
    "Every expectation checked for the current version.",
    (
        FOUND_IN,
        Column("suite", "VARCHAR", "The suite, named for the table that it checks."),
        Column("expectation", "VARCHAR", "The Great Expectations type."),
        Column("column_name", "VARCHAR", "The columns checked."),
        Column("description", "VARCHAR", "What is expected, in words."),
        Column("severity", "VARCHAR", "A failed `critical` expectation blocks publication."),
        Column("success", "BOOLEAN", "Whether it held."),
        Column("checked", "BIGINT", "The rows checked; those that passed in an earlier run are not."),
        Column("unexpected", "BIGINT", "The rows that failed."),
        Column("examples", "VARCHAR", "Some of them."),
    ),
)

QUARANTINE = Table(
    "quarantine",
    "The input rows that the current version leaves out.",
    (FOUND_IN, INPUT_TABLE, FILE, LINE, Column("reason", "VARCHAR", "What is wrong with the row.")),
)

WARNINGS = Table(
    "warnings",
    "What looks wrong in the inputs of the current version.",
    (
        FOUND_IN,
        Column("kind", "VARCHAR", "The check that found it."),
        Column("firm_id", "VARCHAR", "The firm, where it concerns one."),
        FILE,
        LINE,
        Column("detail", "VARCHAR", "What was found."),
    ),
)

ALERTS = Table(
    "alerts",
    "Every alert that was raised.",
    (
        Column("raised_at", "TIMESTAMP", "When it was raised.", "UTC"),
        Column("version", "INTEGER", "The version that it concerns; NULL for a run that published none."),
        Column("kind", "VARCHAR", "The condition."),
        Column("firm_id", "VARCHAR", "The firm, for a credit alert."),
        Column("as_of", "DATE", "The month, where it concerns one."),
        Column("message", "VARCHAR", "What happened, and where."),
        Column("remedy", "VARCHAR", "What to do."),
        Column("date", "DATE", "The day of the figures, for a credit alert."),
    ),
)

LOST_FIGURES = Table(
    "lost_figures",
    "The firms that have had a price within the last year and have no current `pd`: why, and their last one.",
    (
        FIRM_ID,
        Column("name", "VARCHAR", "The firm's name."),
        Column(
            "status", "VARCHAR", "Its status in `default_risk`, or `no_price` if its prices have stopped."
        ),
        Column("reason", "VARCHAR", "Why it has no `pd`, in words."),
        Column("price_date", "DATE", "The day of its last price."),
        Column("last_pd", "DOUBLE", "Its last `pd`. NULL if it has had none for five years.", DECIMAL),
        Column("last_grade", "INTEGER", "The grade of that `pd`."),
        Column("last_pd_date", "DATE", "The day of the price behind that `pd`."),
    ),
    key=("firm_id",),
)

PUBLISHED_TABLES = (
    DD_EDF,
    VERSIONS,
    PARTITIONS,
    SOURCES,
    QUALITY_RESULTS,
    QUARANTINE,
    WARNINGS,
    ALERTS,
    LOST_FIGURES,
)
