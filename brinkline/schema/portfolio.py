"""The tables that `brinkline portfolio` publishes."""

from brinkline.schema.columns import DECIMAL, MONEY, Column, Table
from brinkline.schema.inputs import FIRM_ID
from brinkline.schema.published import AS_OF, MODEL

OTHER_FIRM = Column("other_firm_id", "VARCHAR", "The pair's second firm. Each pair appears once.")
GROUP = Column("group_name", "VARCHAR", "The `group` of the portfolio's file.")
FIRMS = Column("firms", "INTEGER", "How many firms it holds.")
EXPOSURE = Column("exposure", "DOUBLE", "The amount owed.", MONEY)
EXPECTED_LOSS = Column("expected_loss", "DOUBLE", "Exposure times `lgd` times `edf`; not simulated.", MONEY)
CONTRIBUTION = Column(
    "shortfall_contribution", "DOUBLE", "Its part of the portfolio's `expected_shortfall`.", MONEY
)

PORTFOLIO_SUMMARY = Table(
    "portfolio_summary",
    "The loss distribution of the portfolio last analysed, in one row.",
    (
        Column("file", "VARCHAR", "The name of the portfolio's file."),
        Column("file_sha256", "VARCHAR", "The SHA-256 of that file."),
        AS_OF,
        MODEL,
        Column(
            "probabilities",
            "VARCHAR",
            "Which default probabilities were used: `calibrated`, `pd` or `formula`.",
        ),
        FIRMS,
        EXPOSURE,
        Column("scenarios", "BIGINT", "The scenarios drawn."),
        Column("seed", "BIGINT", "The seed of the draw."),
        Column("level", "DOUBLE", "The confidence level.", DECIMAL),
        EXPECTED_LOSS,
        Column("loss_std", "DOUBLE", "The standard deviation of the loss.", MONEY),
        Column("value_at_risk", "DOUBLE", "The loss's quantile at `level`.", MONEY),
        Column("expected_shortfall", "DOUBLE", "The mean loss of the worst 1 - `level` of scenarios.", MONEY),
        Column("expected_shortfall_se", "DOUBLE", "Its standard error from the simulation alone.", MONEY),
        Column(
            "exposure_left_out",
            "DOUBLE",
            "The exposure that has no probability, and is in none of these.",
            MONEY,
        ),
    ),
)

PORTFOLIO_CONTRIBUTIONS = Table(
    "portfolio_contributions",
    "What each firm adds to the portfolio's risk.",
    (
        FIRM_ID,
        GROUP,
        EXPOSURE,
        Column("lgd", "DOUBLE", "The share of the exposure that a default loses.", DECIMAL),
        Column("edf", "DOUBLE", "The default probability used.", DECIMAL),
        EXPECTED_LOSS,
        CONTRIBUTION,
    ),
)

PORTFOLIO_GROUPS = Table(
    "portfolio_groups",
    "The groups that the portfolio's file names.",
    (
        GROUP,
        FIRMS,
        EXPOSURE,
        EXPECTED_LOSS,
        CONTRIBUTION,
        Column("joint_edf", "DOUBLE", "The chance that all its firms default. NULL over 25 firms.", DECIMAL),
    ),
)

ASSET_CORRELATIONS = Table(
    "asset_correlations",
    "The correlation of implied asset returns, for each pair of the portfolio's firms.",
    (
        FIRM_ID,
        OTHER_FIRM,
        Column("n_obs", "INTEGER", "The returns that the two have over the same dates."),
        Column("correlation", "DOUBLE", "Their sample correlation. NULL if they are too few."),
        Column("se", "DOUBLE", "Its standard error."),
        Column("correlation_used", "DOUBLE", "The entry of the filled, positive semi-definite matrix."),
    ),
)

JOINT_DEFAULTS = Table(
    "joint_defaults",
    "Joint default, for each pair of the portfolio's firms.",
    (
        FIRM_ID,
        OTHER_FIRM,
        Column("joint_edf", "DOUBLE", "The chance that both default.", DECIMAL),
        Column("independent_edf", "DOUBLE", "That chance, were they independent.", DECIMAL),
    ),
)

PORTFOLIO_TABLES = (
    PORTFOLIO_SUMMARY,
    PORTFOLIO_CONTRIBUTIONS,
    PORTFOLIO_GROUPS,
    ASSET_CORRELATIONS,
    JOINT_DEFAULTS,
)
