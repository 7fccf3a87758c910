"""The input tables."""

from brinkline.schema.columns import DECIMAL, MONEY, SHARES, Column, Table

FIRM_ID = Column("firm_id", "VARCHAR", "The firm's identifier, as text.", required=True)
CURRENCY = Column("currency", "VARCHAR", "The currency's code, such as USD.")

PRICES = Table(
    "prices",
    "Share prices or market values: daily, weekly or monthly.",
    (
        FIRM_ID,
        Column("date", "DATE", "The trading day.", required=True),
        Column("market_cap", "DOUBLE", "The market value of all the shares together.", MONEY),
        Column("close", "DOUBLE", "The closing price of one share, as quoted that day.", "money per share"),
        Column("shares", "DOUBLE", "Shares outstanding. Without it, the balance sheet's count.", SHARES),
        Column("ret", "DOUBLE", "The simple return per share since the previous row.", DECIMAL),
        Column("adj_close", "DOUBLE", "An adjusted price, used for returns only.", "money per share"),
        Column("split_ratio", "DOUBLE", "New shares for each old one, on the day of a split."),
        Column("security_id", "VARCHAR", "The share class, where a firm has several."),
        CURRENCY,
        Column("is_adjusted", "BOOLEAN", "`close` is adjusted up to the file's download.", internal=True),
        Column("is_receipt", "BOOLEAN", "The security is a depositary receipt.", internal=True),
    ),
    key=("firm_id", "date", "security_id"),
    dated_by="date",
    one_of=("market_cap", "close", "ret"),
)

FUNDAMENTALS = Table(
    "fundamentals",
    "Balance sheets. A restatement is a further row with a later `available_at`.",
    (
        FIRM_ID,
        Column("period_end", "DATE", "The date of the balance sheet.", required=True),
        Column("available_at", "DATE", "The first day on which the figures were known."),
        Column("short_term_debt", "DOUBLE", "Debt due within a year.", MONEY),
        Column("long_term_debt", "DOUBLE", "Debt due later.", MONEY),
        Column("total_debt", "DOUBLE", "Short-term and long-term debt together.", MONEY),
        Column("total_liabilities", "DOUBLE", "All liabilities, deposits included.", MONEY),
        Column("total_assets", "DOUBLE", "Book assets.", MONEY),
        Column("net_income", "DOUBLE", "The period's net income.", MONEY),
        Column("shares", "DOUBLE", "Shares outstanding at the period's end.", SHARES),
        CURRENCY,
        Column(
            "filed", "DATE", "A vendor's filing date; the figures count from the next day.", internal=True
        ),
        Column("restated", "BOOLEAN", "The vendor overwrote the figures after `filed`.", internal=True),
        Column("is_financial", "BOOLEAN", "The row comes from a file of banks or insurers.", internal=True),
        Column(
            "shares_date",
            "DATE",
            "The day whose splits `shares` allows for, if not `period_end`.",
            internal=True,
        ),
        Column("timing", "VARCHAR", "Where `available_at` came from.", internal=True),
        Column("blank_debt", "VARCHAR", "What a blank debt part means in this source.", internal=True),
        Column("cash", "DOUBLE", "Cash, its equivalents and short-term investments.", MONEY, minor=True),
        Column("current_liabilities", "DOUBLE", "All liabilities due within a year.", MONEY, minor=True),
        Column(
            "income_months",
            "INTEGER",
            "The span of `net_income`: 3 for a quarter's, 12 for a year's.",
            "months",
            minor=True,
        ),
        Column("income_span", "INTEGER", "`income_months`, or 0 beside an income with none.", internal=True),
        Column("is_receipt", "BOOLEAN", "A foreign filer's: it may be listed as receipts.", internal=True),
        Column(
            "book_equity",
            "DOUBLE",
            "Assets less liabilities. It checks the totals, and gives liabilities that are not stated.",
            MONEY,
            minor=True,
        ),
        Column(
            "omits_class", "BOOLEAN", "`shares` may leave out a class of the firm's owners.", internal=True
        ),
    ),
    key=("firm_id", "period_end", "available_at"),
    dated_by="period_end",
    one_of=(
        *("short_term_debt", "long_term_debt", "total_debt", "total_liabilities", "shares", "net_income"),
        *("cash", "current_liabilities", "book_equity"),
    ),
)

RATES = Table(
    "rates",
    "The one-year risk-free rate.",
    (
        Column("date", "DATE", "The day on which the rate was known.", required=True),
        Column("rate", "DOUBLE", "The yearly rate, used as a continuous rate.", DECIMAL, required=True),
        CURRENCY,
        Column("is_standing", "BOOLEAN", "A policy rate, which holds until the next row.", internal=True),
    ),
    key=("date", "currency"),
    dated_by="date",
)

FX = Table(
    "fx",
    "Exchange rates, for firms whose prices and balance sheets are in different currencies.",
    (
        Column("date", "DATE", "The day on which the rate was known.", required=True),
        Column("base", "VARCHAR", "The code of the currency of which one unit is priced.", required=True),
        Column("quote", "VARCHAR", "The code of the currency that it is priced in.", required=True),
        Column("rate", "DOUBLE", "Units of `quote` for one of `base`.", required=True),
    ),
    key=("date", "base", "quote"),
    dated_by="date",
)

FIRMS = Table(
    "firms",
    "Names and industries.",
    (
        FIRM_ID,
        Column("name", "VARCHAR", "The firm's name."),
        Column("sector", "VARCHAR", "Its sector, in any scheme."),
        Column("sic", "INTEGER", "Its SIC code; 6000 to 6499 is a financial firm."),
        Column("is_financial", "BOOLEAN", "Whether it is a bank or an insurer. Overrides `sic`."),
        Column(
            "adr_ratio", "DOUBLE", "The filed shares that one quoted receipt stands for; 1 for plain shares."
        ),
    ),
    key=("firm_id",),
)

DEFAULTS = Table(
    "defaults",
    "Observed defaults.",
    (
        FIRM_ID,
        Column("date", "DATE", "The day of the default.", required=True),
        Column("available_at", "DATE", "The day on which it became known; its `date` if blank."),
        Column("names_security", "BOOLEAN", "`firm_id` is a `security_id` of the prices.", internal=True),
    ),
    key=("firm_id", "date"),
    dated_by="date",
)

IMPLIED_VOLS = Table(
    "implied_vols",
    "Option-implied volatilities of the shares, for the model `implied_vol`.",
    (
        FIRM_ID,
        Column("date", "DATE", "The day of the quote.", required=True),
        Column("implied_vol", "DOUBLE", "The yearly volatility.", DECIMAL, required=True),
    ),
    key=("firm_id", "date"),
    dated_by="date",
)

DEBT_ISSUES = Table(
    "debt_issues",
    "When debt was issued and falls due, for the model `mle_survival`.",
    (
        FIRM_ID,
        Column("issue_date", "DATE", "The day of issue, from which it is known.", required=True),
        Column("maturity_date", "DATE", "The day on which it falls due.", required=True),
        Column("face_value", "DOUBLE", "The amount due, which weighs its maturity.", MONEY, required=True),
    ),
    key=("firm_id", "issue_date", "maturity_date", "face_value"),
    dated_by="issue_date",
)

LINKS = Table(
    "links",
    "Identifiers to translate. In every other table, a `firm_id` equal to a `source_id` is replaced.",
    (
        Column("source_id", "VARCHAR", "The identifier as some source has it.", required=True),
        FIRM_ID,
        Column("valid_from", "DATE", "The first day on which the link holds; blank for always."),
        Column("valid_to", "DATE", "The last such day; blank for ever."),
        Column("security_id", "VARCHAR", "The one share class whose prices it links.", internal=True),
    ),
    key=("source_id", "firm_id", "valid_from", "valid_to", "security_id"),
)

MARKET = Table(
    "market",
    "The return of the whole stock market.",
    (
        Column("date", "DATE", "The last day of the period.", required=True),
        Column("ret", "DOUBLE", "The simple return since the previous row.", DECIMAL, required=True),
    ),
    key=("date",),
    dated_by="date",
)

QUOTE_DATE = Column("date", "DATE", "The day of the quote.", required=True)
BASIS_POINTS = "basis points"

CDS = Table(
    "cds",
    "Credit default swap spreads, for the backtest.",
    (
        FIRM_ID,
        QUOTE_DATE,
        Column("spread_bp", "DOUBLE", "The yearly premium.", BASIS_POINTS, required=True),
        Column("tenor_years", "DOUBLE", "The contract's life. Blank counts as five years.", "years"),
        Column("recovery", "DOUBLE", "The share recovered in a default. Blank counts as 0.4.", DECIMAL),
    ),
    key=("firm_id", "date", "tenor_years"),
    dated_by="date",
)

BONDS = Table(
    "bonds",
    "Bond yield spreads, for the backtest. Any further numeric column is a control in its regressions.",
    (
        FIRM_ID,
        Column("bond_id", "VARCHAR", "The bond's identifier, as text.", required=True),
        QUOTE_DATE,
        Column("spread_bp", "DOUBLE", "The yield less a like Treasury's.", BASIS_POINTS, required=True),
        Column("maturity_years", "DOUBLE", "The time left to maturity.", "years"),
        Column("amount", "DOUBLE", "The size of the issue.", MONEY),
        Column("coupon", "DOUBLE", "The yearly coupon rate.", DECIMAL),
        Column("rating", "VARCHAR", "The credit rating, in any scheme."),
        Column("controls", "VARCHAR", "The further numeric columns, as a JSON object.", internal=True),
    ),
    key=("firm_id", "bond_id", "date"),
    dated_by="date",
)

BENCHMARKS = Table(
    "benchmarks",
    "Another vendor's figures, to compare with in the backtest.",
    (
        FIRM_ID,
        Column("date", "DATE", "The day of the estimate.", required=True),
        Column("edf", "DOUBLE", "The vendor's default probability.", DECIMAL, required=True),
        Column("asset_vol", "DOUBLE", "The vendor's yearly asset volatility.", DECIMAL),
    ),
    key=("firm_id", "date"),
    dated_by="date",
)

EDF_MAP = Table(
    "edf_map",
    "Your own map from distance to default to a one-year default probability.",
    (
        Column("dd", "DOUBLE", "A distance to default.", "standard deviations", required=True),
        Column("edf", "DOUBLE", "Its probability: above 0 and at most 1.", DECIMAL, required=True),
        Column("model", "VARCHAR", "The model that the point is for; blank for any."),
    ),
    key=("model", "dd"),
)

EXPOSURES = Table(
    "exposures",
    "Your book: a line for each loan. A file needs `firm_id` or `name`.",
    (
        Column(
            "exposure_id", "VARCHAR", "The loan's identifier. Without one, it is called after its borrower."
        ),
        Column("firm_id", "VARCHAR", "The borrower's identifier, or its name."),
        Column("name", "VARCHAR", "Its name, which is tried where `firm_id` finds no firm."),
        Column("exposure", "DOUBLE", "The amount owed at default.", MONEY, required=True),
        Column("lgd", "DOUBLE", "The share of it that a default loses.", DECIMAL, required=True, minor=True),
        Column("maturity", "DATE", "The day on which it is repaid.", minor=True),
        Column("years_left", "DOUBLE", "Its remaining life, in place of `maturity`.", "years", minor=True),
        Column("start", "DATE", "The day on which it was granted.", minor=True),
        Column(
            "discount_rate",
            "DOUBLE",
            "The yearly rate at which its losses are discounted.",
            DECIMAL,
            minor=True,
        ),
        Column(
            "pd",
            "DOUBLE",
            "Your own one-year probability, for a borrower that has none here.",
            DECIMAL,
            minor=True,
        ),
        Column("group", "VARCHAR", "Any label. `portfolio` gives each group's joint default."),
        CURRENCY,
    ),
    key=("exposure_id",),
)

INPUT_TABLES = {
    table.name: table
    for table in (
        PRICES,
        FUNDAMENTALS,
        RATES,
        FIRMS,
        LINKS,
        DEFAULTS,
        MARKET,
        IMPLIED_VOLS,
        DEBT_ISSUES,
        CDS,
        BONDS,
        BENCHMARKS,
        EDF_MAP,
        FX,
        EXPOSURES,
    )
}
REQUIRED_TABLES = ("prices", "fundamentals", "rates")
