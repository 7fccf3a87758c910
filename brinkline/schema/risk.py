"""default_risk, and the tables that it is made from."""

from dataclasses import replace

from brinkline.schema.columns import DECIMAL, MONEY, Column, Table
from brinkline.schema.doubts import DOUBT
from brinkline.schema.inputs import FIRM_ID
from brinkline.schema.published import AS_OF, DD_EDF

# The months ahead of each probability.
HORIZONS = {"pd_1m": 1, "pd_3m": 3, "pd_6m": 6, "pd": 12, "pd_2y": 24, "pd_3y": 36, "pd_5y": 60}
# The highest `pd` of grades 1 to 9.
GRADE_LIMITS = (0.0005, 0.001, 0.002, 0.004, 0.01, 0.02, 0.05, 0.1, 0.25)

STATUS = Column("status", "VARCHAR", "`ok`, or why there is no probability.")
FLAGS = Column("flags", "VARCHAR[]", "Cautions on an `ok` row.")
PD = Column(
    "pd", "DOUBLE", "The chance of bankruptcy within a year, listed or not. NULL unless `ok`.", DECIMAL
)
GRADE = Column(
    "grade",
    "INTEGER",
    f"1 to 10, by `pd`: up to {', '.join(f'{100 * limit:g}%' for limit in GRADE_LIMITS)}, and above. "
    "It is no agency's rating.",
)
RATINGS = (
    "aaa",
    *(letters + step for letters in ("aa", "a", "bbb", "bb", "b", "ccc") for step in ("+", "", "-")),
    "cc",
    "c",
)
IMPLIED_RATING = Column(
    "implied_rating",
    "VARCHAR",
    "A model's estimate of the letter that an agency would give, `aaa` to `c`; usually within two notches. "
    "NULL unless its market value in dollars is known.",
)
DISTANCE = Column(
    "distance", "DOUBLE", "ln(assets / discounted liabilities) / asset volatility. NULL if none are owed."
)
PAST_RETURN = Column("past_return", "DOUBLE", "The return per share over up to twelve months.", DECIMAL)
VOLATILITY = Column(
    "volatility",
    "DOUBLE",
    "The share's yearly volatility, from absolute returns, the recent ones first, with jumps upwards capped.",
    DECIMAL,
)
PRICE_DATE = DD_EDF["price_date"]
AVAILABLE_AT = Column("available_at", "DATE", "The day from which its balance sheet and income were known.")

DEFAULT_RISK = Table(
    "default_risk",
    "Default probabilities: a row for each firm and month of dd_edf. The columns from `distance` to "
    "`cash_ratio` are the model's terms, in which debt stands in for liabilities where `basis` says so.",
    (
        FIRM_ID,
        AS_OF,
        STATUS,
        FLAGS,
        PD,
        Column("pd_1m", "DOUBLE", "The same within a month.", DECIMAL),
        Column("pd_3m", "DOUBLE", "Within three months.", DECIMAL),
        Column("pd_6m", "DOUBLE", "Within six months.", DECIMAL),
        Column("pd_2y", "DOUBLE", "Within two years.", DECIMAL),
        Column("pd_3y", "DOUBLE", "Within three years.", DECIMAL),
        Column("pd_5y", "DOUBLE", "Within five years: extrapolated, with month 36's intensities.", DECIMAL),
        GRADE,
        Column(
            "percentile",
            "DOUBLE",
            "The firms of the month with no higher `pd`; 100 is the riskiest.",
            "percent",
        ),
        Column("sector_percentile", "DOUBLE", "The same within its sector. NULL without one.", "percent"),
        Column(
            "basis", "VARCHAR", "The inputs that it had, which choose the model: `liabilities+income+cash`."
        ),
        DISTANCE,
        Column("leverage", "DOUBLE", "Liabilities over the market value of the shares."),
        PAST_RETURN,
        VOLATILITY,
        Column("loss_ratio", "DOUBLE", "A year's net loss over that market value; 0 for a profit."),
        Column("cash_ratio", "DOUBLE", "Cash over liabilities."),
        PRICE_DATE,
        AVAILABLE_AT,
        DOUBT,
        IMPLIED_RATING,
        Column(
            "market_volatility",
            "DOUBLE",
            "The last term: the same measure as `volatility`, of the `[[market]]` index. NULL counts as "
            "calm.",
            DECIMAL,
        ),
    ),
    key=("firm_id", "as_of"),
    figure="pd",
)

DAILY_RISK = Table(
    "default_risk_daily",
    "For the last `daily_months`: each day with prices, and each month's last, with what was known on it. "
    "A firm has a row if it has a price in the month up to that day.",
    (
        FIRM_ID,
        Column("date", "DATE", "The day. Its window is the twelve months up to it."),
        STATUS,
        FLAGS,
        Column("dd", "DOUBLE", "The headline model's distance to default.", "standard deviations"),
        PD,
        GRADE,
        replace(DOUBT, meaning="NULL, or why not to rely on its `pd`, in a sentence."),
        PRICE_DATE,
    ),
    key=("firm_id", "date"),
    dated_by="date",
    figure="pd",
)

EARLY_WARNINGS = Table(
    "early_warnings",
    "A row for each stay of a firm on the list of those that need attention. Later runs never redate one.",
    (
        FIRM_ID,
        Column("since", "DATE", "The day on which it entered. A first run dates old entries by month ends."),
        Column("until", "DATE", "The first day on which it was off the list. NULL while it is on."),
        Column("kind", "VARCHAR", "`high_pd`, `sharp_rise` or `above_peers`."),
        Column("reason", "VARCHAR", "Why it entered, in words."),
        Column("ending", "VARCHAR", "Why it left, in words."),
        Column("pd", "DOUBLE", "Its `pd` on entering.", DECIMAL),
        Column("in_doubt", "BOOLEAN", "Whether that `pd` had a `doubt`."),
    ),
    key=("firm_id", "since"),
    figure="pd",
)

KNOWN_DEFAULTS = Table(
    "_defaults",
    "Each firm's first default, if it was known on the version's newest day.",
    (
        FIRM_ID,
        Column("date", "DATE", "The day of the default."),
        Column("known", "DATE", "The day from which it was known."),
    ),
    key=("firm_id",),
)

RISK_INPUTS = Table(
    "_risk_inputs",
    "What each firm's own data say, before any weight is applied.",
    (
        FIRM_ID,
        AS_OF,
        STATUS,
        FLAGS,
        Column("uses_debt", "BOOLEAN", "Whether debt stands in for the liabilities."),
        Column("is_daily", "BOOLEAN", "Whether its prices are daily or weekly."),
        DD_EDF["equity"],
        Column("liabilities", "DOUBLE", "Total liabilities, or else total debt.", MONEY),
        Column("yearly_income", "DOUBLE", "A year's net income.", MONEY),
        Column("cash", "DOUBLE", "Cash and short-term investments.", MONEY),
        DD_EDF["rate"],
        DD_EDF["asset_vol"],
        DISTANCE,
        PAST_RETURN,
        VOLATILITY,
        PRICE_DATE,
        AVAILABLE_AT,
        DOUBT,
        Column("steady_volatility", "DOUBLE", "As `volatility`, with all days weighing alike.", DECIMAL),
        Column("mean_equity", "DOUBLE", "The shares' value at the window's mean price.", MONEY),
        Column("currency", "VARCHAR", "That of its money, where the data state one."),
    ),
    key=("firm_id", "as_of"),
)

OWN_WEIGHTS = Table(
    "_own_weights",
    "How the project's own defaults move the reference model, from each December on.",
    (
        AS_OF,
        Column("defaults", "INTEGER", "The defaults known by then, in years that were complete."),
        Column("level", "DOUBLE", "Their frequency as a multiple of the reference model's."),
        Column("credibility", "DOUBLE", "How far the weights move towards them: 0 to 1."),
        Column("shift", "DOUBLE", "What is added to the log of every default intensity."),
        *(
            Column(name, "DOUBLE", "The factor on this term's weights.")
            for name in (
                *DEFAULT_RISK.names[
                    DEFAULT_RISK.names.index("distance") : DEFAULT_RISK.names.index("price_date")
                ],
                "market_volatility",
            )
        ),
    ),
    key=("as_of",),
)
