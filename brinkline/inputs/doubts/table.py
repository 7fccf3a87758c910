"""The workspace's table `doubts`, which the joins obey and the warnings and `explain` report."""

from enum import IntFlag

from brinkline.schema.columns import Column, Table


class Mark(IntFlag):
    """What a day of `days` rests on. Those that are flags bear the flag's name."""

    CARRIED_PRICE = 1
    PRICE_LEAP = 2
    DOUBTED_SHARES = 4
    DOUBTED_SHEET = 8
    ADR = 16
    UNDECIDED = 32
    NO_RETURN = 64
    CONSTANT_RATE = 128


DOUBTS = Table(
    "doubts",
    "Input rows that are not taken as they stand, with the other filings of their firms.",
    (
        Column("subject", "VARCHAR", "`price`, `quoted_shares`, `filed_shares` or `sheet`."),
        Column("firm_id", "VARCHAR", "The firm."),
        Column("origin", "BIGINT", "The row."),
        Column("date", "DATE", "The day from which it is known."),
        Column("marks", "INTEGER", "What the days on which it is the newest rest on."),
        Column("is_replaced", "BOOLEAN", "Whether the last credible value stands in."),
        Column("left_out_from", "DATE", "Windows that end on this day or later leave its days out."),
        Column("market_cap", "DOUBLE", "What stands in for a price's."),
        Column("shares", "DOUBLE", "What stands in for a price's."),
        Column("detail", "VARCHAR", "What to tell the user, if anything."),
    ),
)
