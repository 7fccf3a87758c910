"""expected_losses."""

from dataclasses import replace

from brinkline.schema.columns import DECIMAL, MONEY, Column, Table
from brinkline.schema.doubts import DOUBT
from brinkline.schema.inputs import EXPOSURES
from brinkline.schema.portfolio import GROUP
from brinkline.schema.risk import GRADE, IMPLIED_RATING

OWN_PD_UNUSED = "The line's own pd is far above the model's, which is used. Check that this is the borrower."

EXPECTED_LOSSES = Table(
    "expected_losses",
    "A row for each line of `exposures`, on the newest day.",
    (
        Column("exposure_id", "VARCHAR", "The loan. One that its borrower has twice is numbered: `RCF (2)`."),
        Column("firm_id", "VARCHAR", "The borrower as the project knows it, or else as the line has it."),
        Column("name", "VARCHAR", "The borrower's name."),
        Column("date", "DATE", "The newest day, from which its life is counted."),
        Column(
            "status",
            "VARCHAR",
            "`ok` or `defaulted`; or, with no loss, `unknown_borrower`, `no_pd`, `matured` or "
            "`invalid_input`.",
        ),
        Column("reason", "VARCHAR", "Why a figure is missing, or what to check, in words."),
        EXPOSURES["exposure"],
        EXPOSURES["lgd"],
        Column("loss_1y", "DOUBLE", "The expected loss from a default within a year, discounted.", MONEY),
        Column("loss_lifetime", "DOUBLE", "The same up to its maturity. NULL without one.", MONEY),
        Column(
            "pd", "DOUBLE", "The borrower's chance of default within a year; 1 if it has defaulted.", DECIMAL
        ),
        Column("pd_source", "VARCHAR", "`model`, or `own` for the line's."),
        Column(
            "pd_1y", "DOUBLE", "The chance within a year, or up to the maturity if that is sooner.", DECIMAL
        ),
        Column("pd_lifetime", "DOUBLE", "The chance up to the maturity.", DECIMAL),
        Column(
            "pd_lifetime_at_start", "DOUBLE", "What was expected at its `start` for that same span.", DECIMAL
        ),
        Column(
            "much_worse",
            "BOOLEAN",
            "Whether `pd_lifetime` is far above that. NULL if they cannot be compared.",
        ),
        GRADE,
        IMPLIED_RATING,
        EXPOSURES["maturity"],
        replace(EXPOSURES["years_left"], meaning="Its remaining life, in years of 365.25 days."),
        EXPOSURES["start"],
        EXPOSURES["discount_rate"],
        replace(GROUP, meaning="The line's `group`."),
        replace(DOUBT, meaning="NULL, or why not to rely on the borrower's `pd`."),
        Column("file", "VARCHAR", "The file that has the line."),
        Column("line", "BIGINT", "The line."),
    ),
    key=("exposure_id", "firm_id"),
    figure="loss_1y",
)
