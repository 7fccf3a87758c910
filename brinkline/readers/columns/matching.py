"""Find a table's columns among a file's headers."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import get_close_matches

from brinkline.config.strict import describe_unknown
from brinkline.errors import InputError
from brinkline.schema.columns import Table

# The first cells under a header.
Sample = Callable[[str], Sequence[str]]

# Enough to recognise a file by.
SHOWN_HEADERS, SHOWN_CHARS = 15, 80
# Catches a slip of a letter or two, but not total_debt for total_assets.
NEAR_MISS = 0.85


def fold(header: str) -> str:
    """A header without case and spacing. Other signs stay, because `Rate (%)` is not `rate`."""
    return re.sub(r"[\s_.\-]+", "", header).casefold()


def has_all(header: Iterable[str], *names: str) -> bool:
    return {fold(name) for name in names} <= {fold(name) for name in header}


def match_columns(
    header: Sequence[str],
    table: Table,
    chosen: Mapping[str, str | int],
    *choices: Mapping[str, Sequence[str]],
    required: bool = True,
) -> dict[str, str]:
    """Each column's header: the user's `chosen` one, or else by the first of `choices` that fits."""
    public = [column.name for column in table.columns if not column.internal]
    found = {}
    for name, wanted in chosen.items():
        if name not in public:
            raise InputError(f"in `columns`, {describe_unknown(f'{table.name} column', name, public)}")
        found[name] = chosen_header(header, name, wanted)
    folds = [(fold(h), h) for h in header]
    for choice in choices:
        for name, spellings in choice.items():
            folded = {fold(spelling) for spelling in spellings}
            matches = [h for key, h in folds if key in folded and h not in found.values()]
            if matches and name not in found:
                found[name] = _only(name, matches)
    if required:
        require_columns(header, table, found)
    return found


def chosen_header(header: Sequence[str], name: str, wanted: str | int) -> str:
    """The header that `columns` gives the column `name`, by its text or by its number from 1."""
    if isinstance(wanted, int):
        if wanted > len(header):
            raise InputError(f"`columns` takes {name} from column {wanted}, but there are {len(header)}.")
        return header[wanted - 1]
    matches = [h for h in header if h == wanted] or [h for h in header if fold(h) == fold(wanted)]
    if not matches:
        raise InputError(
            f"`columns` takes {name} from '{wanted}', but the header has {list_headers(header)}."
        )
    return _only(name, matches)


def describe_near_misses(
    header: Sequence[str], table: Table, found: Mapping[str, str], remedy: str = "name it in `columns`"
) -> list[str]:
    """Warnings about unread headers that resemble a column which was not found."""
    absent = {fold(c.name): c.name for c in table.columns if not c.internal and c.name not in found}
    notices = []
    for unread in (name for name in header if name not in found.values()):
        for near in get_close_matches(fold(re.split(r"[(\[]", unread)[0]), absent, 1, NEAR_MISS):
            name = absent[near]
            notices.append(f"column '{unread}' is not read. If it is {name}, {remedy}.")
    return notices


def describe_columns(headers: Mapping[str, str]) -> str:
    """What was taken for what, where the names differ."""
    shown = {name: text.strip()[:SHOWN_CHARS] for name, text in headers.items() if text != name}
    return ", ".join(
        f"{name} is '{text}'" if text else f"{name} is the unnamed column" for name, text in shown.items()
    )


def _only(name: str, matches: Sequence[str]) -> str:
    if len(matches) > 1:
        raise InputError(ask_which(name, matches))
    return matches[0]


def ask_which(name: str, headers: Sequence[str]) -> str:
    return (
        f"{name} could be any of {list_headers(headers)}. Choose one in `columns`, by name or number, "
        f'as in columns = {{ {name} = "{headers[0].strip()}" }}.'
    )


def require_columns(header: Sequence[str], table: Table, found: Mapping[str, str]) -> None:
    lacking = [[column.name] for column in table.columns if column.required and column.name not in found]
    if table.one_of and not any(name in found for name in table.one_of):
        lacking.append(list(table.one_of))
    if lacking:
        keys = ", ".join(f'{names[0] if len(names) == 1 else "COLUMN"} = "..."' for names in lacking)
        choices = [f"{name} ({_explain(table, name)})" for name in lacking[-1][:4]]
        which = f", where COLUMN is {' or '.join(choices)}" if len(choices) > 1 else ""
        if [table.dated_by] in lacking:
            which += ", or, if the file has no dates, one for all its rows, as in date = 2024-12-31"
        raise InputError(
            f"no column for {' and none for '.join(' or '.join(names) for names in lacking)}. "
            f"The header has {list_headers(header)}. Rename the column, or in a source's block "
            f"set columns = {{ {keys} }}{which}."
        )


def _explain(table: Table, name: str) -> str:
    meaning = table[name].meaning
    return meaning[0].lower() + meaning[1:-1]


def list_headers(header: Sequence[str]) -> str:
    shown = (
        ", ".join(
            repr(name[:SHOWN_CHARS] + "..." * (len(name) > SHOWN_CHARS)) for name in header[:SHOWN_HEADERS]
        )
        or "no names"
    )
    return shown + (f" and {len(header) - SHOWN_HEADERS} more" if len(header) > SHOWN_HEADERS else "")
