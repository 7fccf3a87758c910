"""Numbers as people and spreadsheets write them, under either decimal mark."""

import polars as pl

CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[\p{Sc}--¢]|元|kr\.?|Rs\.?|"
    r"USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|BRL|MXN|ZAR)"
)
MINUS = "[\u2212\u2012\u2013\u2010\u2011\uff0d]"
FULL_WIDTH = {chr(ord(sign) + 0xFEE0): sign for sign in "0123456789.%()"}
# A sign, a currency and brackets come in any order around the digits.
PARTS = (
    r"^(?<before>[^0-9.,]*(?:(?:kr|Rs)\.[^0-9.,]*)?)(?<digits>[.,]?[0-9](?:.*[0-9])?[.,]?)(?<after>[^0-9]*)$"
)
POSITIVE, NEGATIVE = ("#", "+#"), ("-#", "#-", "(#)")
# Nothing but a point and three decimals: beside decimal commas, 1.234 means 1234.
POINT_OR_THOUSANDS = r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$"
# No thousands separator comes before an exponent, so this means the same under either mark.
SCIENTIFIC = r"^[+-]?[0-9]*\.[0-9]+[eE][+-]?[0-9]+$"


def parse_plain(text: pl.Expr) -> pl.Expr:
    return text.cast(pl.Float64, strict=False).fill_nan(None)


def parse_written(cells: pl.Series, decimal: str, percent_exponent: int | None = None) -> pl.Series:
    """Null where a cell is no number with this `decimal` mark.

    A percent sign multiplies by ten to the `percent_exponent`, and without one it is not read.
    """
    before, digits, after, affix = pl.col("before"), pl.col("digits"), pl.col("after"), pl.col("affix")
    text = pl.col("cell").str.strip_chars().str.replace(r'^="(.*)"$', "$1").str.replace_all(MINUS, "-")
    text = text.str.replace_many(FULL_WIDTH)
    bare = digits.str.replace_all(rf"[\s'\u2019{_other(decimal)}]", "").str.replace(",", ".", literal=True)
    scientific = digits.str.contains(SCIENTIFIC)
    spelt = pl.when(scientific).then(digits).when(digits.str.contains(_grammar(decimal))).then(bare)
    size = parse_plain(spelt)
    # Moving the exponent gives the very float that the decimal spelling gives, which dividing may not.
    share = (
        pl.lit(None)
        if percent_exponent is None
        else pl.coalesce(parse_plain(spelt + f"e{percent_exponent}"), size * 10.0**percent_exponent)
    )
    size = pl.when(after.str.contains("%", literal=True)).then(share).otherwise(size)
    around = before + "#" + after.str.replace("%", "", literal=True)
    return (
        cells.to_frame("cell")
        .lazy()
        .select(text.str.extract_groups(PARTS).struct.unnest())
        .with_columns(affix=around.str.replace(CURRENCY, "").str.replace_all(r"\s", ""), size=size)
        .select(pl.when(affix.is_in(POSITIVE)).then("size").when(affix.is_in(NEGATIVE)).then(-pl.col("size")))
        .collect()
        .to_series()
    )


def weigh_marks(cells: pl.Series) -> pl.DataFrame:
    """Which cells are numbers only with a decimal `point`, only with a `comma`, or differ with `either`."""
    cell = pl.col("cell")
    plain = parse_plain(cell).is_not_null()
    pointed = plain & cell.str.contains(".", literal=True) & ~cell.str.contains("[eE]")
    thousands = cell.str.contains(POINT_OR_THOUSANDS)
    marks = cells.to_frame("cell").select(
        point=pointed & ~thousands, comma=False, either=thousands, odd=~plain & cell.str.contains("[.,]")
    )
    odd = marks["odd"].arg_true()
    marks = marks.drop("odd").fill_null(False)
    if odd.is_empty():
        return marks
    point, comma = (parse_written(cells.gather(odd), mark, 0) for mark in ".,")
    found = {
        "point": point.is_not_null() & comma.is_null(),
        "comma": comma.is_not_null() & point.is_null(),
        "either": (point != comma).fill_null(False),
    }
    return pl.DataFrame({name: marks[name].scatter(odd, flags) for name, flags in found.items()})


def _other(decimal: str) -> str:
    return "," if decimal == "." else "."


def _grammar(decimal: str) -> str:
    groups = [
        rf"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+" for mark in (f"[{_other(decimal)}]", r"\s", "['\u2019]")
    ]
    indian = ["[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"] if decimal == "." else []
    whole = "|".join(["[0-9]*", *groups, *indian])
    return f"^(?:{whole})(?:[{decimal}][0-9]*)?(?:[eE][+-]?[0-9]+)?$"
