"""The tables that `brinkline backtest` publishes."""

from brinkline.schema.columns import DECIMAL, Column, Table
from brinkline.schema.published import MODEL
from brinkline.schema.spreads import SPREAD_TABLES

PREDICTOR = Column(
    "predictor",
    "VARCHAR",
    "`default_risk`, a model, a plain ratio, or a hazard model fitted on the past alone.",
)
ROWS = Column("rows", "BIGINT", "The firm-months used.")
DEFAULTS = Column("defaults", "BIGINT", "The defaults among them.")

BACKTEST_STATISTICS = Table(
    "backtest_statistics",
    "Summary statistics. All but the probabilities are winsorised at the 1st and 99th percentiles.",
    (
        Column("variable", "VARCHAR", "The variable."),
        ROWS,
        *(
            Column(name, "DOUBLE", f"Its {meaning}.")
            for name, meaning in (
                ("mean", "mean"),
                ("std", "standard deviation"),
                ("min", "least value"),
                ("q25", "lower quartile"),
                ("median", "median"),
                ("q75", "upper quartile"),
                ("max", "greatest value"),
            )
        ),
    ),
)

BACKTEST_CORRELATIONS = Table(
    "backtest_correlations",
    "How alike each pair of models is.",
    (
        MODEL,
        Column("other_model", "VARCHAR", "The model that it is compared with."),
        ROWS,
        Column("edf_correlation", "DOUBLE", "Pearson's correlation of the EDFs."),
        Column("dd_rank_correlation", "DOUBLE", "Spearman's correlation of the DDs."),
        Column("asset_vol_correlation", "DOUBLE", "Pearson's correlation of the asset volatilities."),
    ),
)

HAZARD_COEFFICIENTS = Table(
    "hazard_coefficients",
    "Cox proportional hazards on the whole sample.",
    (
        Column("specification", "VARCHAR", "`bs_1` to `bs_7`, or one of `[backtest.specifications]`."),
        Column("term", "VARCHAR", "The covariate."),
        Column("coefficient", "DOUBLE", "Its coefficient. NULL if the fit has no finite maximum."),
        Column("se", "DOUBLE", "Its standard error."),
        ROWS,
        DEFAULTS,
    ),
)

BACKTEST_DECILES = Table(
    "backtest_deciles",
    "Where the firms that defaulted stood at the last quarter end before.",
    (
        PREDICTOR,
        Column("decile", "INTEGER", "1 is the riskiest."),
        Column("defaults", "BIGINT", "The defaults in it."),
        Column("share", "DOUBLE", "Their share of the predictor's defaults.", DECIMAL),
    ),
)

BACKTEST_SUMMARY = Table(
    "backtest_summary",
    "One-year accuracy, on the firm-months that all the predictors with a figure have.",
    (
        PREDICTOR,
        Column("accuracy_ratio", "DOUBLE", "1 is perfect, and 0 is chance."),
        Column("accuracy_low", "DOUBLE", "The lower end of a 95% interval, from resampling firms."),
        Column("accuracy_high", "DOUBLE", "Its upper end."),
        Column("brier", "DOUBLE", "The mean squared error of the formula's EDF, or of `pd`."),
        Column("brier_calibrated", "DOUBLE", "That of the calibrated EDF, where there is one."),
        Column("brier_where_calibrated", "DOUBLE", "That of the formula's EDF on those same rows."),
        ROWS,
        DEFAULTS,
        Column("note", "VARCHAR", "Why a figure is absent, or cannot be relied on."),
    ),
)

BACKTEST_ACCURACY = Table(
    "backtest_accuracy",
    "One-year accuracy and calibration. All the figures of a row are from one sample.",
    (
        PREDICTOR,
        Column(
            "sample", "VARCHAR", "`own`: every firm-month that it has. `common`: that of `backtest_summary`."
        ),
        ROWS,
        DEFAULTS,
        *(BACKTEST_SUMMARY[name] for name in ("accuracy_ratio", "accuracy_low", "accuracy_high")),
        Column("forecast", "DOUBLE", "The mean probability, of a predictor that gives one.", DECIMAL),
        Column("observed", "DOUBLE", "The share of the firm-months followed by a default.", DECIMAL),
        Column("brier_skill", "DOUBLE", "1 less its Brier score over that of always forecasting `observed`."),
    ),
)

BACKTEST_CURVES = Table(
    "backtest_curves",
    "The accuracy curves behind `backtest_summary`.",
    (
        PREDICTOR,
        Column("riskiest_share", "DOUBLE", "A share of the firm-months, riskiest first.", DECIMAL),
        Column("default_share", "DOUBLE", "The share of those followed by a default that it holds.", DECIMAL),
    ),
)

BACKTEST_CALIBRATION = Table(
    "backtest_calibration",
    "Stated probabilities against the frequencies that followed, by band of probability.",
    (
        MODEL,
        Column("kind", "VARCHAR", "`formula`, `calibrated`, or `pd` for `default_risk`."),
        Column("predicted", "DOUBLE", "The band's mean probability.", DECIMAL),
        Column("observed", "DOUBLE", "The share that defaulted within a year.", DECIMAL),
        ROWS,
    ),
)

BACKTEST_WARNINGS = Table(
    "backtest_warnings",
    "How the list `early_warnings` did, at the months' ends.",
    (
        Column(
            "listed_share", "DOUBLE", "The share of firm-months with a `pd` that were on the list.", DECIMAL
        ),
        Column("defaults", "BIGINT", "The defaulted firms that had a `pd` six months before."),
        Column("caught_share", "DOUBLE", "The share of them that were on the list then.", DECIMAL),
        Column(
            "median_notice", "DOUBLE", "Their months on the list before the default; 0 if off it.", "months"
        ),
    ),
)

BACKTEST_TABLES = (
    BACKTEST_STATISTICS,
    BACKTEST_CORRELATIONS,
    HAZARD_COEFFICIENTS,
    BACKTEST_DECILES,
    BACKTEST_SUMMARY,
    BACKTEST_ACCURACY,
    BACKTEST_CURVES,
    BACKTEST_CALIBRATION,
    BACKTEST_WARNINGS,
    *SPREAD_TABLES,
)
