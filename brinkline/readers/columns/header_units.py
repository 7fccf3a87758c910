"""The units that headers state, as in `Debt (EUR m)` and `Rate %`."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.matching import Sample
from brinkline.readers.columns.meanings import match_words, typical_size
from brinkline.readers.columns.words import parse_header
from brinkline.schema.columns import DECIMAL, MONEY, SHARES, Table
from brinkline.schema.inputs import FUNDAMENTALS, PRICES


class HeaderUnits(NamedTuple):
    factors: dict[str, float]
    percent: frozenset[str]
    notices: list[str]


def read_units(
    header: Sequence[str], table: Table, found: Mapping[str, str], source: Source, sample: Sample
) -> HeaderUnits:
    """A source that has `scale`, or names an amount in `columns`, settles the amounts itself."""
    parsed = {name: parse_header(text) for name, text in found.items()}
    percent = frozenset(n for n in found if table[n].unit == DECIMAL and parsed[n].stated("percent"))
    amounts = [name for name in found if table[name].unit in (MONEY, SHARES)]
    if source.scale is not None:
        return HeaderUnits({}, percent, [])
    factors = {
        name: 0.01 for name in ("close", "adj_close") if name in found and parsed[name].stated("pence")
    }
    if not source.columns.keys().isdisjoint(amounts):
        return HeaderUnits(factors, percent, [])
    factors |= {name: scale for name in amounts if (scale := parsed[name].scale)}
    money = {found[name] for name in amounts if table[name].unit == MONEY}
    others = _find_money(header, sample) if money else set()
    _require_one_currency(sorted(money | others))
    notices = []
    for name in (name for name in amounts if found[name] in money and not parsed[name].units):
        if labelled := _find_model(found[name], money | others, sample):
            factors[name] = parse_header(labelled).scale or 1
            notices.append(
                f"'{found[name]}' states no unit, and by its size has that of '{labelled}'. "
                "If not, set `scale`."
            )
    return HeaderUnits(factors, percent, notices)


def _find_money(header: Sequence[str], sample: Sample) -> set[str]:
    """A sheet may serve several tables, which must agree on its unit."""
    money = set()
    for table in (PRICES, FUNDAMENTALS):
        for text in header:
            money |= {text for name in match_words([text], table, {}, sample) if table[name].unit == MONEY}
    return money


def _require_one_currency(headers: Collection[str]) -> None:
    stated = {code: text for text in headers if (code := parse_header(text).stated("currencies"))}
    if len({"cny" if code == "rmb" else code for code in stated}) > 1:
        named = " and ".join(map(repr, stated.values()))
        raise InputError(f"{named} are in different currencies. Convert them to one.")


def _find_model(text: str, money: Collection[str], sample: Sample) -> str | None:
    """The scaled header whose unit, if shared, brings an unlabelled amount nearer to it in size."""
    size = typical_size(sample(text))
    for other in sorted(money):
        scale, other_size = parse_header(other).scale, typical_size(sample(other))
        if scale and size and other_size and size / other_size < math.sqrt(scale):
            return other
    return None
