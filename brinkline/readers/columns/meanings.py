"""A table's columns among headers as people write them: by spelling, then by words and values."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median

from brinkline.errors import InputError
from brinkline.readers.columns.dating import find_days
from brinkline.readers.columns.matching import Sample, ask_which, list_headers, match_columns, require_columns
from brinkline.readers.columns.words import VOCABULARY, Header, list_phrases, list_spellings, parse_header
from brinkline.readers.shapes.header_row import VALUE
from brinkline.readers.shapes.turned import are_mostly, is_date
from brinkline.schema.columns import DECIMAL, MONEY, SHARES, Column, Table
from brinkline.schema.inputs import FUNDAMENTALS, PRICES, REQUIRED_TABLES

# Columns that add little once one of the others is there, and so are then taken only as they are spelt.
SPARE = {"ret": ("close", "market_cap")}
MAIN_COLUMNS = {
    "market_cap",
    "close",
    "shares",
    "short_term_debt",
    "long_term_debt",
    "total_debt",
    "total_liabilities",
}
NUMBER = re.compile(r"\W*(?:[A-Za-z]{1,3}\W+)?\d[\d\W]*(?:[eE][+-]?\d+)?\W*[A-Za-z]{0,3}\W*")
# A label such as history_FY2024_debt is none.
DATE = re.compile(r"(?!.*[A-Za-z]{4}_|.*_[A-Za-z]{4}).*\d\d.*")
# Capitals that name no period, as FY23 and Q1 do.
TICKER = re.compile(r"(?!(?:FY|CY|[FC]?Q|H)\d)(?:[A-Z][A-Z\d.-]*|\d{4,6}\.[A-Z]{1,2})(?: [A-Z]{2} Equity)?")
# A Chinese name with the vendor's code after it, as in 收盘价_Clpr.
GLOSSED = re.compile(r"(.{0,60}[\u4e00-\u9fff][^_]{0,20})_[A-Za-z][A-Za-z0-9]*")
BLANK = re.compile(r"(?i)\W*(?:n\W?[admt]\W?.*|nan|null|none|missing)?")


def find_columns(
    header: Sequence[str], table: Table, chosen: Mapping[str, str | int], sample: Sample = lambda _: ()
) -> tuple[dict[str, str], set[str]]:
    """Each column's header, and the columns that only their words gave."""
    found = match_columns(header, table, chosen, *list_spellings(table), required=False)
    spelt = set(found)
    found |= match_words(header, table, found, sample)
    if table.dated_by and table.dated_by not in found and (index := _find_index(header, sample, is_date)):
        found[table.dated_by] = index[0]
    lacks_firm = table.dated_by and "firm_id" in table.names and "firm_id" not in found
    if lacks_firm and (index := _find_index(header, sample, _is_ticker)):
        found["firm_id"] = index[0]
    if found.keys().isdisjoint(MAIN_COLUMNS - {"shares"}):
        found |= _find_letters(header, table, sample)
    if "long_term_debt" in table.names and found.keys().isdisjoint(("short_term_debt", "long_term_debt")):
        found |= _find_debt_initials([text for text in header if text not in found.values()], table, sample)
    if "cash" in found and "cash" not in chosen:
        found["cash"] = next(
            (text for text in header if _is_all_cash(text) and any(sample(text))), found["cash"]
        )
    if (
        "close" not in found
        and "market_cap" not in chosen
        and parse_header(found.get("market_cap", "")).means("stock value")
    ):
        # Only a price beside it shows that this is not the price.
        del found["market_cap"]
    if table.name == PRICES.name and found.keys().isdisjoint(("market_cap", "close")):
        found |= _find_moving_equity(header, sample)
    has_figures = "rate" in found or not found.keys().isdisjoint(table.one_of)
    day = str(table.dated_by)
    if table.name in REQUIRED_TABLES and has_figures and day not in spelt and table[day].required:
        found |= find_days(header, day, found, sample)
    require_columns(header, table, found)
    return found, found.keys() - spelt


def _find_index(header: Sequence[str], sample: Sample, suits: Callable[[str], bool]) -> list[str]:
    """A first column with no name, if most of its cells suit."""
    unnamed = (text for text in header[:1] if re.fullmatch(r"(?i)\s*|index|unnamed: 0", text))
    return [text for text in unnamed if are_mostly(suits, sample(text))]


def _is_ticker(cell: str) -> bool:
    return bool(TICKER.fullmatch(cell)) and not is_date(cell)


def _find_letters(header: Sequence[str], table: Table, sample: Sample) -> dict[str, str]:
    parsed = {text: parse_header(text) for text in header}
    names = VOCABULARY["columns"]["equity_vol"]["sure"]
    if not any(words.means(name) for words in parsed.values() for name in names):
        return {}
    letters = {name: own for name, own in VOCABULARY["letters"].items() if name in table.one_of}
    fitting = {name: _list_fitting(table[name], own, parsed, sample) for name, own in letters.items()}
    return {name: own[0] for name, own in fitting.items() if len(own) == 1}


def _find_debt_initials(header: Sequence[str], table: Table, sample: Sample) -> dict[str, str]:
    parsed, names = {text: parse_header(text) for text in header}, ("short_term_debt", "long_term_debt")
    for pair in VOCABULARY["debt_initials"]:
        fitting = [
            _list_fitting(table[name], [own], parsed, sample) for name, own in zip(names, pair, strict=True)
        ]
        if all(len(own) == 1 for own in fitting):
            return {name: own[0] for name, own in zip(names, fitting, strict=True)}
    return {}


def _is_all_cash(text: str) -> bool:
    """Such a column is the better one even beside one called `cash`."""
    return any(map(parse_header(text).means, VOCABULARY["columns"]["cash"]["sure"]))


def _find_moving_equity(header: Sequence[str], sample: Sample) -> dict[str, str]:
    """`Equity` is a market value, not a book value, if it moves by the row while the debt stands still."""

    def moves(text: str) -> float:
        cells = sample(text)
        return sum(one != other for one, other in pairwise(cells)) / max(len(cells) - 1, 1)

    owed = [text for text in header if _has(text, VOCABULARY["suspects"]["owed"]) and len(sample(text)) > 5]
    named = [text for text in header if any(map(parse_header(text).means, VOCABULARY["equity"]))]
    is_market = len(named) == 1 and owed and moves(named[0]) > 0.7 and max(map(moves, owed)) < 0.4
    return {"market_cap": named[0]} if is_market else {}


def match_words(
    header: Sequence[str], table: Table, taken: Mapping[str, str], sample: Sample
) -> dict[str, str]:
    """The further columns. Two headers of one rank are a question if the table cannot do without them."""
    found, torn = dict(taken), dict[str, list[str]]()
    headings = {
        text
        for text in header
        if text.endswith((":", "\N{FULLWIDTH COLON}")) and (cells := sample(text)) and not any(cells)
    }
    is_glossed = len(header) > 1 and are_mostly(GLOSSED.fullmatch, header)
    parsed = {
        text: parse_header(GLOSSED.sub(r"\1", text) if is_glossed else text)
        for text in header
        if text.strip() and text not in headings
    }
    for rank in list_phrases(table):
        for name, phrases in rank.items():
            if name in found or name in torn:
                continue
            free = {text: words for text, words in parsed.items() if text not in found.values()}
            fitting = _list_fitting(table[name], phrases, free, sample)
            if len({tuple(sample(text)) or text for text in fitting}) > 1:
                torn[name] = fitting
            elif fitting:
                found[name] = fitting[0]
    for name, better in SPARE.items():
        if name not in taken and not found.keys().isdisjoint(better):
            found.pop(name, None)
    lacks_all = found.keys().isdisjoint(table.one_of)
    for name, fitting in torn.items():
        is_needed = table[name].required or name == "firm_id" or (lacks_all and name in table.one_of)
        if is_needed or (name in MAIN_COLUMNS and taken.keys().isdisjoint(table.one_of)):
            raise InputError(ask_which(name, fitting))
    return {name: text for name, text in found.items() if name not in taken}


def find_meaning(label: str, table: Table) -> str | None:
    """The column that a label names by its words alone."""
    return next(iter(match_words([label], table, {}, lambda _: ())), None)


def _list_fitting(
    column: Column, phrases: Sequence[str], headers: Mapping[str, Header], sample: Sample
) -> list[str]:
    """The headers that are one of a column's names, or failing those, a name with the column's symbol."""
    exact = [
        text
        for text, words in headers.items()
        if any(map(words.means, phrases)) and _fits(column, text, sample)
    ]
    symbols = VOCABULARY["columns"].get(column.name, {}).get("symbols")
    if exact or not symbols:
        return exact
    return [
        text
        for text, words in headers.items()
        if any(words.means_beside(phrase, symbols) for phrase in phrases) and _fits(column, text, sample)
    ]


def _fits(column: Column, text: str, sample: Sample) -> bool:
    """Whether the unit in a header, and most of the cells under it, suit a column."""
    header = parse_header(text)
    if header.stated("percent") and column.unit != DECIMAL:
        return False
    if header.scale and column.unit not in (MONEY, SHARES):
        return False
    cells = [cell for cell in sample(text) if not BLANK.fullmatch(cell)]
    if column.type == "VARCHAR":
        return 2 * sum(bool(re.fullmatch(r"-?\d+\.\d*[1-9]\d*", cell)) for cell in cells) <= len(cells)
    pattern = DATE if column.type == "DATE" else NUMBER
    if column.type == "BOOLEAN" or not cells:
        return True
    if column.type == "DATE" and all(re.fullmatch(r"\d{1,3}(\.\d*)?", cell) for cell in cells):
        return False
    return 2 * sum(bool(pattern.fullmatch(cell)) for cell in cells) >= len(cells)


def typical_size(cells: Sequence[str]) -> float | None:
    """Rough, since it does not know the decimal mark: good to a factor of ten, or a thousand for `1.234`."""
    wholes = (
        re.sub(r"\D", "", re.sub(r"[.,](\d{1,2}|\d{4,})\D*$", "", cell))
        for cell in cells
        if VALUE.fullmatch(cell)
    )
    sizes = [_to_float(cell) for cell in cells]
    known = [abs(size) for size in sizes if size] or [float(whole) for whole in wholes if whole.strip("0")]
    return median(known) if known else None


def _to_float(cell: str) -> float | None:
    try:
        return float(cell) if cell[-1:].isdigit() else None
    except ValueError:
        return None


def describe_suspects(
    header: Sequence[str], table: Table, found: Mapping[str, str], remedy: str
) -> Iterator[str]:
    """About unread headers that look like debt, liabilities or shares, and a price taken for a value."""
    suspects = VOCABULARY["suspects"]
    lacks_value = table.name == PRICES.name and found.keys().isdisjoint({"shares", "market_cap"})
    words = (
        suspects["owed"] + suspects["shares"]
        if table.name == FUNDAMENTALS.name
        else [*suspects["shares"], "value", "cap"] * lacks_value
    )
    unread = [
        text
        for text in header
        if text not in found.values() and _has(text, words) and not _has(text, suspects["ratios"])
    ]
    if unread:
        yield (
            f"not read, though like debt, liabilities or shares: {list_headers(unread)}. "
            f"To use one, {remedy}."
        )
    if "market_cap" in found and find_meaning(found["market_cap"], PRICES) == "close":
        yield (
            f"'{found['market_cap']}' is taken for the value of all shares. "
            "If it is the price of one, give it as close."
        )


def _has(text: str, words: Sequence[str]) -> bool:
    """Long words are also sought within a header that has no breaks."""
    header = parse_header(text)
    within = (word for word in words if not word.isascii() or (len(header.words) == 1 and len(word) > 3))
    return not header.words.isdisjoint(words) or any(word in header.joined for word in within)
