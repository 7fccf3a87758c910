"""A book, for a person to read."""

from collections.abc import Callable, Mapping
from typing import Any

import polars as pl

from brinkline.cli.console import plain
from brinkline.cli.tables import print_table
from brinkline.portfolio.book import LOSSES, Book
from brinkline.support.readable import count, spell_change, spell_money, spell_probability

SHOWN = 5
Numbers = dict[str, tuple[str, Callable[[Any], str]]]
AMOUNTS: Numbers = {"exposure": ("exposure", spell_money)} | {
    name: (f"loss {words}", spell_money) for name, words in LOSSES.items()
}


def print_book(book: Book) -> None:
    totals = book.totals
    size = f"{count(totals['loans'], 'loan')} to {count(totals['borrowers'], 'borrower')}"
    print(f"\nYour book on {totals['date']}: {spell_money(totals['exposure'])} in {size}")
    print_totals(book)
    if (borrowers := book.borrowers.head(SHOWN)).height:
        print("\nLargest expected losses")
        figures: Numbers = {"pd": ("pd", spell_probability), "grade": ("grade", str)}
        _print_rows(borrowers, {"firm_id": "borrower", "name": "name"}, figures | AMOUNTS)
    if (worse := book.much_worse).height:
        new = f", {worse['is_new'].sum()} of them new" * (book.before is not None)
        print(
            f"\nMuch worse than at their start: {spell_money(float(worse['exposure'].sum()))} in "
            f"{count(worse.height, 'loan')}{new}"
        )
        chances: Numbers = {
            "pd_lifetime_at_start": ("lifetime pd expected", spell_probability),
            "pd_lifetime": ("now", spell_probability),
        }
        _print_rows(worse.head(SHOWN), {"exposure_id": "loan", "firm_id": "borrower"}, chances | AMOUNTS)
    print()
    for column in ("grade", "implied_rating")[: 1 + bool(book.rows["implied_rating"].count())]:
        bands = (
            f"{band}: {spell_money(amount)}"
            for band, amount in book.split_by(column)["band", "exposure"].rows()
        )
        print(f"Exposure by {column.replace('_', ' ')}:  {'  '.join(bands)}")
    for file, line, firm, reason in book.left_out.head(SHOWN)["file", "line", "firm_id", "reason"].rows():
        print(plain(f"Left out: {file}, line {line} ({firm}). {reason}"))
    print("Every loan is in the table expected_losses. `brinkline explain LOAN` shows one's arithmetic.")


def print_totals(book: Book) -> None:
    lines = [
        ["now", *("" if book.totals[name] is None else spell_money(book.totals[name]) for name in LOSSES)]
    ]
    if book.before is not None:
        lines.append(
            [f"since version {book.since}", *(spell_change(float(book.moves[name].sum())) for name in LOSSES)]
        )
        lines += ([f"  {cause}", *map(spell_change, moves)] for cause, *moves in book.moves.rows())
    print_table(["expected loss", *LOSSES.values()], lines, [False, True, True])
    for gap in book.describe_gaps():
        print(gap)


def print_loan(loan: Mapping[str, Any]) -> None:
    borrower = (
        f"{loan['firm_id']} ({loan['name']})"
        if loan["name"] not in (None, loan["firm_id"])
        else loan["firm_id"]
    )
    print(
        plain(
            f"Loan {loan['exposure_id']} to {borrower} on {loan['date']}, from {loan['file']}, line "
            f"{loan['line']}"
        )
    )
    if loan["loss_1y"] is None:
        return print(plain(f"  No figure. {loan['reason']}"))
    stake = loan["exposure"] * loan["lgd"]
    print(f"  A default loses exposure x lgd = {loan['exposure']:,.2f} x {loan['lgd']:.4g} = {stake:,.2f}.")
    if loan["status"] == "ok":
        source = "the line's own, held for every year" if loan["pd_source"] == "own" else "the model's"
        rate = (
            f"at {100 * loan['discount_rate']:.4g}%"
            if loan["discount_rate"]
            else "at 0%: the line has no rate"
        )
        print(
            f"  Its borrower's pd is {spell_probability(loan['pd'])}, {source}. Each month is "
            f"discounted {rate}.\n"
        )
    if loan["years"]:
        cells = [
            [f"{y['to_year']:.2f}", f"{y['chance']:.4%}", f"{y['discounted']:.4%}", f"{y['loss']:,.2f}"]
            for y in loan["years"]
        ]
        print_table(["to year", "chance of default", "discounted", "expected loss"], cells, [True] * 4)
        print()
    losses = (f"{loan[name]:,.2f} {words}" for name, words in LOSSES.items() if loan[name] is not None)
    print(plain(f"  Expected loss: {', '.join(losses)}. {loan['reason'] or ''}".rstrip()))
    if loan["much_worse"] is not None:
        now, then = (spell_probability(loan[name]) for name in ("pd_lifetime", "pd_lifetime_at_start"))
        verdict = "much worse" if loan["much_worse"] else "not much worse"
        print(
            f"  The chance of default to maturity is {now}. On {loan['start']}, {then} was expected for "
            f"that span: {verdict}."
        )
    if loan["doubt"]:
        print(plain(f"  In doubt: {loan['doubt']}"))


def _print_rows(rows: pl.DataFrame, texts: Mapping[str, str], numbers: Numbers) -> None:
    cells = [
        [row[name] or "" for name in texts]
        + ["" if row[n] is None else spell(row[n]) for n, (_, spell) in numbers.items()]
        for row in rows.to_dicts()
    ]
    header = [*texts.values(), *(label for label, _ in numbers.values())]
    print_table(header, cells, [False] * len(texts) + [True] * len(numbers))
