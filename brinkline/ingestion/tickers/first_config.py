"""Writing a first brinkline.toml for a list of tickers."""

import csv
import json
import os
import re
from importlib.util import find_spec
from pathlib import Path
from textwrap import fill

from pydantic import ValidationError

from brinkline.config.strict import describe_invalid
from brinkline.config.tickers import FIRST_DAY, Tickers
from brinkline.errors import InputError

MOST_BYTES = 5_000_000
TEMPLATE = """# Written by `brinkline init`. Each run fetches these firms' filings and prices, and the rate.
# To add a firm, add its ticker. For one that is delisted, add its CIK too: "YELL=716006".

[tickers]
firms = [
{firms}
]
prices = "{prices}"
contact = {contact}   # sent to the SEC alone, which asks who is calling
start = {start}
"""


def list_entries(given: str) -> list[str]:
    """From text with commas, or the file that it names: a plain list, or a table with a column of them."""
    path = Path(given).expanduser()
    if "," in given or not os.path.isfile(path):  # noqa: PTH113 (a long list is no error here)
        if re.search(r"(?i)\.(txt|csv|xlsx?)$", given) and "," not in given:
            raise InputError(f"{given} is not a file. Check the path.")
        return [entry.strip() for entry in given.split(",") if entry.strip()]
    if path.stat().st_size > MOST_BYTES:
        raise InputError(
            f"{path} is too large for a list of tickers. Give a text file with one on each line."
        )
    content = path.read_bytes()
    text = content.decode(
        "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace"
    )
    lines = [line for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    delimiter = max(",;\t", key=lines[0].count) if lines else ","
    header, *rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter)] or [[]]
    places = [
        next((place for place, name in enumerate(header) if re.search(words, name, re.IGNORECASE)), None)
        for words in (r"\b(ticker|symbol|code)s?\b", r"\bcik$")
    ]
    if places != [None, None]:
        parts = ([row[place] for place in places if place is not None and place < len(row)] for row in rows)
        return [entry for own in parts if (entry := "=".join(filter(None, own)))]
    if rows and len(header) > 1:
        raise InputError(f"{path} has several columns, and none is called Ticker, Symbol or CIK. Rename one.")
    return [cell for row in (header, *rows) for cell in row if cell]


def write_ticker_config(entries: list[str], prices: str, contact: str) -> str:
    try:
        Tickers.model_validate({"firms": entries, "prices": prices, "contact": contact})
    except ValidationError as error:
        raise InputError(f"--{describe_invalid(error).replace('firms', 'tickers', 1)}") from None
    quoted = ", ".join(json.dumps(entry) for entry in dict.fromkeys(entry.upper() for entry in entries))
    firms = fill(quoted + ",", 100, initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False)
    return TEMPLATE.format(firms=firms, prices=prices, contact=json.dumps(contact), start=FIRST_DAY)


def list_next_steps(prices: str) -> list[str]:
    if prices == "tiingo":
        return ["Get a free key at tiingo.com, and put it in the variable TIINGO_API_KEY."] * (
            not os.environ.get("TIINGO_API_KEY")
        )
    terms = "Yahoo's data are for personal use only. For work, use Tiingo or your own files."
    return [terms] + ["Install the extra. In a clone, run: pip install '.[yahoo]'"] * (
        not find_spec("yfinance")
    )
