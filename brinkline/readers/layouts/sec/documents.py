"""The SEC's JSON: companyfacts, one firm a file or in the bulk zip, and the list of tickers."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.columns.input_tables import find_table
from brinkline.readers.columns.layout import Layout, Notify
from brinkline.readers.columns.units import in_standard_units
from brinkline.readers.containers.archives import Member, open_members
from brinkline.readers.containers.records import load_json
from brinkline.readers.grid import REJECTS
from brinkline.readers.layouts.sec.facts import list_sheets
from brinkline.readers.reading import Batch, Reading

FACTS, TICKERS = "SEC companyfacts", "SEC tickers"
TABLES = {FACTS: ("fundamentals", "firms"), TICKERS: ("links", "firms")}
COLUMNS = {
    "fundamentals": (
        *("firm_id", "period_end", "short_term_debt", "long_term_debt", "total_liabilities", "total_assets"),
        *("net_income", "shares", "currency", "filed", "is_financial", "shares_date"),
        *("cash", "current_liabilities", "income_months", "is_receipt", "blank_debt", "omits_class"),
    ),
    "firms": ("firm_id", "name"),
    "links": ("source_id", "firm_id"),
}
SIGNS = {
    FACTS: re.compile(rb'"facts"\s*:\s*\{'),
    TICKERS: re.compile(rb'"cik_str"\s*:|"fields"\s*:\s*\[\s*"cik"\s*,\s*"name"\s*,\s*"ticker"'),
}
# The signs come within a file's first few keys.
START_BYTES = 2048
# The bulk zip has some empty members, and a user's own zip may start with a few other files.
MEMBERS_TRIED = 20
# A few hundred firms.
BATCH_ROWS = 50_000
CIK_DIGITS = 10
SHOWN_FIRMS = 3

CAUTIONS = {
    "no_sheet": "files with no balance sheet in us-gaap or ifrs-full",
    "no_debt": "firms that state no debt under a standard concept, and so are read as having none",
    "no_shares": "firms with no share count, whose prices need `shares` or `market_cap`",
    "foreign": "foreign filers, whose share counts may not fit the prices of their ADRs",
}

Row = dict[str, Any]


def identify(path: Path) -> list[tuple[str, str]]:
    """The tables that `path` can be read as, each with the layout's name. Empty unless it is SEC JSON."""
    layout = _find_layout(path, None)
    return [(table, layout) for table in TABLES[layout]] if layout else []


def read(path: Path, table: str, source: Source) -> Reading | None:
    """None unless `path` is SEC JSON. A row's `line` is its number among the rows read."""
    layout = _find_layout(path, source.member)
    if layout is None:
        return None
    if table not in TABLES[layout]:
        raise InputError(f"{path}: this is {layout}, with no {table}. Read it as {TABLES[layout][0]}.")
    if source.columns or source.id_pattern or source.dated_by == "restated":
        raise InputError(
            f"{path}: `columns`, `id_pattern` and `dated_by` do not apply to {layout}. Remove them."
        )
    notices: list[str] = []
    members = (m for m in open_members(path, source.member) if _start(m).startswith(b"{") or _is_json(m))
    if layout == FACTS:
        groups = _read_firms(members, table, source, notices.append)
    else:
        groups = (_read_tickers(member) for member in members)
    return Reading(layout, _batches(groups, table, source), notices)


def _start(member: Member) -> bytes:
    return member.start(START_BYTES).removeprefix(codecs.BOM_UTF8).lstrip()


def _is_json(member: Member) -> bool:
    return member.name.lower().endswith(".json")


def _find_layout(path: Path, wanted: str | None) -> str | None:
    for member in islice(open_members(path, wanted), MEMBERS_TRIED):
        start = _start(member)
        for layout, sign in SIGNS.items():
            if start.startswith(b"{") and sign.search(start):
                return layout
    return None


@contextmanager
def _expecting(layout: str, member: Member) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"no {error}" if isinstance(error, KeyError) else str(error)[:80]
        raise InputError(
            f"{member.label}: this is not laid out as {layout} ({cause}). Fetch it again."
        ) from error


def _cik(number: Any) -> str:
    return str(int(number)).zfill(CIK_DIGITS)


def _text(value: Any) -> str | None:
    return (value or "").encode(errors="replace").decode().strip() or None


def _read_firms(members: Iterator[Member], table: str, source: Source, notify: Notify) -> Iterator[list[Row]]:
    ciks = set()
    cautions: dict[str, list[str]] = {kind: [] for kind in CAUTIONS}
    for member in members:
        with _expecting(FACTS, member):
            firm = load_json(member)
            if not firm.get("facts"):
                cautions["no_sheet"].append(Path(member.label).name)
                continue
            in_name = re.search("CIK([0-9]{10})", Path(member.label).name)
            cik = _cik(in_name[1] if in_name and not firm.get("cik") else firm["cik"])
            name = {"name": _text(firm.get("entityName"))}
            rows: list[Row] = [name] if table == "firms" else list(list_sheets(firm["facts"]))
        ciks.add(cik)
        if source.firm_id and len(ciks) > 1:
            raise InputError(
                f"{member.label}: `firm_id` is set, but there are several firms. Set `member` too."
            )
        for kind in _find_cautions(rows) if table == "fundamentals" else ():
            cautions[kind].append(cik)
        yield [row | {"firm_id": source.firm_id or cik} for row in rows]
    for kind, firms in cautions.items():
        if firms:
            notify(f"{CAUTIONS[kind]}: {len(firms):,}, such as {', '.join(firms[:SHOWN_FIRMS])}.")


def _find_cautions(sheets: list[Row]) -> list[str]:
    if not sheets:
        return ["no_sheet"]
    stated = {name for sheet in sheets for name, value in sheet.items() if value is not None}
    applies = {
        "no_debt": stated.isdisjoint({"short_term_debt", "long_term_debt", "is_financial"}),
        "no_shares": "shares" not in stated,
        "foreign": sheets[-1]["currency"] != "USD" or sheets[-1]["is_receipt"],
    }
    return [kind for kind in applies if applies[kind]]


def _read_tickers(member: Member) -> list[Row]:
    with _expecting(TICKERS, member):
        listing = load_json(member)
        if "fields" in listing:
            entries = [row[:3] for row in listing["data"]]
        else:
            entries = [(entry["cik_str"], entry["title"], entry["ticker"]) for entry in listing.values()]
        return [
            {"source_id": _cik(cik), "firm_id": _text(ticker), "name": _text(name)}
            for cik, name, ticker in entries
            if ticker
        ]


def _batches(groups: Iterator[list[Row]], table: str, source: Source) -> Iterator[Batch]:
    rows: list[Row] = []
    done = 0
    for group in groups:
        if len(rows) >= BATCH_ROWS:
            yield _batch(rows, done, table, source)
            rows, done = [], done + len(rows)
        rows += group
    yield _batch(rows, done, table, source)


def _batch(rows: list[Row], done: int, table: str, source: Source) -> Batch:
    columns = [find_table(table)[name] for name in COLUMNS[table]]
    frame = pl.DataFrame(
        [pl.Series(c.name, [row[c.name] for row in rows], c.dtype, strict=False) for c in columns]
    )
    frame = in_standard_units(frame, Layout(FACTS, {c: c.name for c in columns}), find_table(table), source)
    lines = pl.int_range(done + 1, done + 1 + len(rows), eager=True)
    return Batch(frame.select(*COLUMNS[table], line=lines), REJECTS.to_frame())
