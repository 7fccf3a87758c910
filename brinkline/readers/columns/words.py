"""A header as its words and its unit, and the vocabulary that gives those a meaning."""

import re
import tomllib
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

from brinkline.schema.columns import Table

Spellings = Mapping[str, Sequence[str]]

VOCABULARY: dict[str, Any] = tomllib.loads(
    (files("brinkline.readers.columns") / "vocabulary.toml").read_text(encoding="utf-8")
)
UNITS = VOCABULARY["units"]
UNIT_WORDS = {word for words in UNITS.values() for word in words}
CAMEL_HUMP = re.compile("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
TOKEN = re.compile(r"(?:us|r)?\$|[%€£¥₹]|[^\W_]+")
# Alpha Vantage numbers its fields.
NUMBERING = re.compile(r"^\d+[a-z]?\. ")
# No header that means anything is longer.
MOST_CHARS = 200


@dataclass(frozen=True)
class Header:
    """`joined` has the words as written with nothing between, for headers such as `shorttermdebt`."""

    words: frozenset[str]
    joined: str
    units: tuple[str, ...]

    @property
    def scale(self) -> float | None:
        return next((UNITS["scales"][unit] for unit in self.units if unit in UNITS["scales"]), None)

    def stated(self, kind: str) -> str | None:
        return next((unit for unit in self.units if unit in UNITS[kind]), None)

    def means(self, phrase: str) -> bool:
        other = parse_header(phrase)
        return self.words == other.words or self.joined == other.joined

    def means_beside(self, phrase: str, symbols: Collection[str]) -> bool:
        """Whether it is `phrase` and some of `symbols`."""
        other = parse_header(phrase).words
        return other < self.words <= other.union(symbols)


@lru_cache(maxsize=100_000)
def parse_header(text: str) -> Header:
    spaced = CAMEL_HUMP.sub(" ", NUMBERING.sub("", text[:MOST_CHARS].strip()).replace("GBp", "GBX"))
    bare = "".join(sign for sign in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(sign))
    for pattern, word in VOCABULARY["phrases"].items():
        bare = re.sub(pattern, word, bare, flags=re.IGNORECASE)
    tokens, units = list[str](), list[str]()
    for place, part in enumerate(re.split(r"[()\[\]]", bare.casefold())):
        own = [unit for token in TOKEN.findall(part) for unit in _split_unit(token)]
        while own and (own[-1] in UNIT_WORDS or own[-1] in VOCABULARY["fillers"]) and (place or len(own) > 1):
            units.append(own.pop())
        tokens += own
    words = {word for token in tokens for word in VOCABULARY["same"].get(token, token).split()}
    return Header(
        frozenset(words - set(VOCABULARY["fillers"]) or words),
        "".join(tokens),
        tuple(unit for unit in units if unit in UNIT_WORDS),
    )


def _split_unit(token: str) -> list[str]:
    """As in EURm and MUSD."""
    for parts in ([token[:3], token[3:]], [token[-3:], token[:-3]]):
        if parts[0] in UNITS["currencies"] and parts[1] in UNITS["scales"]:
            return parts
    return [token]


def _is_open(table: Table, name: str) -> bool:
    return name == "filed" or not table[name].internal


@cache
def list_spellings(table: Table) -> list[Spellings]:
    """The names that are tried as they are spelt, from the surest down."""
    known = VOCABULARY["columns"]
    return [
        {column.name: (column.name,) for column in table.columns if not column.internal},
        VOCABULARY["tables"].get(table.name, {}) if table.key else {},
        *(
            {
                name: known[name][rank]
                for name in table.names
                if rank in known.get(name, ()) and _is_open(table, name)
            }
            for rank in ("sure", "usual")
        ),
    ]


@cache
def list_phrases(table: Table) -> list[Spellings]:
    """All names by rank, to be matched by their words."""
    own, _, sure, usual = list_spellings(table)
    further = {
        name: VOCABULARY["columns"].get(name, {}).get("further", [])
        for name in table.names
        if _is_open(table, name)
    }
    return [
        own,
        sure,
        usual,
        *(
            {name: ranks[rank] for name, ranks in further.items() if rank < len(ranks)}
            for rank in range(max(map(len, further.values())))
        ),
        VOCABULARY["tables"].get(table.name, {}),
    ]
