"""How text spells a value. Each parser takes trimmed text, and gives null where it is not certain."""

from itertools import chain

import polars as pl

# In lower case.
MISSING = (
    *("", ".", "..", "-", "--", "---", "\u2013", "\u2014", "\u2212"),
    *(
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "n/m",
        "nm",
        "n.m.",
        "<na>",
        "nan",
        "-nan",
        "nat",
        "null",
        "(null)",
        "none",
    ),
    *(
        "nd",
        "no data",
        "missing",
        "\\n",
        "#n/a",
        "#na",
        "#n/a n/a",
        "#n/a field not applicable",
        "#n/a invalid security",
    ),
)
# The accounting format's dash after a currency sign, and the special missing values of Stata and SAS.
MISSING_PATTERN = r"^(?:\p{Sc}\s*-|-\s*\p{Sc}|\.[a-z])$"

# What price and rate tables put in a figure's place on a day that has none.
EVENT = (
    r"(?i)\b(?:dividends?|dividende|dividendo|splits?|holiday|closed|suspended|halted|no trad(?:e|es|ing)|"
    r"feiertag|férié|festivo|feriado)\b|停牌|休市|除权|除息"
)

# The centuries are limited so that another eight-digit number seldom passes for a date.
YEAR = "(?:1[89]|2[01])[0-9]{2}"
CLOCK = r"(?:[01]?[0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:[.,][0-9]+)?)?(?:\s?[AaPp][Mm])?"
ZONE = r"(?: ?(?:Z|UTC|GMT|[A-Z]{1,3}T))?(?: ?[+-][0-9:]{2,5})?"
TIME = f"(?:(?:[T:]|,? +){CLOCK}{ZONE})?"
# Each pattern captures the part that its format reads. Only forms that start with the year are certain.
DATE_FORMS = {
    "%Y-%m-%d": f"^({YEAR}-[0-9]{{1,2}}-[0-9]{{1,2}}){TIME}$",
    "%Y/%m/%d": f"^({YEAR}/[0-9]{{1,2}}/[0-9]{{1,2}}){TIME}$",
    "%Y.%m.%d": rf"^({YEAR}\.[0-9]{{1,2}}\.[0-9]{{1,2}}){TIME}$",
    "%Y年%m月%d日": f"^({YEAR}年[0-9]{{1,2}}月[0-9]{{1,2}}日){TIME}$",
    "%Y%m%d": rf"^({YEAR}[0-9]{{4}})(?:\.0|[T ]?[0-2][0-9][0-5][0-9][0-5][0-9]Z?|{TIME})$",
}

MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {
    spelling: str(number)
    for number, name in enumerate(MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
MONTH, GAP = "(?<month>[A-Za-z]{3,9})", "[-/., ]"
_WEEKDAY = "(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_DAY, _ANY_YEAR = "(?<day>[0-9]{1,2})(?:st|nd|rd|th)?", f"(?<year>{YEAR}|[0-9]{{2}})"
NAMED_FORMS = (
    f"^{_WEEKDAY}{_DAY}{GAP}*{MONTH}{GAP}*{_ANY_YEAR}{TIME}$",
    f"^{_WEEKDAY}{MONTH}{GAP}*{_DAY}{GAP}+{_ANY_YEAR}{TIME}$",
    f"^(?<year>{YEAR}){GAP}*{MONTH}{GAP}*{_DAY}{TIME}$",
)
# As in strptime, 69 is 1969 and 68 is 2068.
FIRST_SHORT_YEAR = 1969

TRUTHS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)


def trim(cell: pl.Expr) -> pl.Expr:
    """Without outer spaces, and without the ="007" or '007 that keeps a spreadsheet from dropping zeros."""
    return cell.str.strip_chars().str.replace(r"""^(?:="([^"]*)"|'([0-9]+))$""", "${1}${2}")


def is_missing(text: pl.Expr) -> pl.Expr:
    lower = text.str.to_lowercase()
    return text.is_null() | lower.is_in(MISSING) | lower.str.contains(MISSING_PATTERN)


def parse_date(text: pl.Expr) -> pl.Expr:
    """The day as written: a time of day and its zone are ignored."""
    return text.map_batches(_parse_dates, pl.Date)


def parse_parts(text: pl.Expr, pattern: str) -> pl.Expr:
    """The date in the groups `year`, `month` and `day` of `pattern`. Without a day, the month's first."""
    parts = text.str.extract_groups(pattern).struct
    year = parts["year"].cast(pl.Int32)
    year = pl.when(year < 100).then(FIRST_SHORT_YEAR + (year - FIRST_SHORT_YEAR) % 100).otherwise(year)
    month = parts["month"].str.to_lowercase().replace(MONTHS)
    day = parts["day"] if "<day>" in pattern else pl.lit("1")
    return pl.concat_str(year, month, day, separator="-").str.to_date("%Y-%m-%d", strict=False)


def _parse_dates(texts: pl.Series) -> pl.Series:
    """Tries one form after another, and stops once every text is read: most files use the first."""
    text = pl.first()
    forms = chain(
        (text.str.extract(pattern).str.to_date(form, strict=False) for form, pattern in DATE_FORMS.items()),
        (parse_parts(text, pattern) for pattern in NAMED_FORMS),
    )
    days = texts.clear(len(texts)).cast(pl.Date)
    for form in forms:
        days = days.fill_null(texts.to_frame().select(form).to_series())
        if days.null_count() == texts.null_count():
            break
    return days


def parse_truth(text: pl.Expr) -> pl.Expr:
    return text.str.to_lowercase().replace_strict(TRUTHS, default=None, return_dtype=pl.Boolean)
