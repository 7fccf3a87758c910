"""The summary that ends a run."""

from collections import defaultdict

import polars as pl

from brinkline.cli.book import print_book
from brinkline.cli.console import plain, warn
from brinkline.cli.tables import print_table
from brinkline.publishing.summary import RunSummary
from brinkline.schema.doubts import DOUBTS, list_doubts
from brinkline.schema.published import STATUSES
from brinkline.schema.risk import GRADE_LIMITS
from brinkline.support.readable import count, name_some, spell_money, spell_probability
from brinkline.support.shell import quote_argument

# What fits a screen beside the tables: the kinds of doubt and the doubted firms that are named.
DOUBTS_NAMED, DOUBTED_FIRMS = 3, 3
# So many warnings are all spelt out. Of more, only the first are.
FEW_WARNINGS, FIRST_WARNINGS = 5, 2


def print_summary(summary: RunSummary) -> None:
    """It leads with what touches the newest figures. The tables have the rest."""
    _warn_of_doubts(summary)
    shown = summary.warnings[: None if len(summary.warnings) <= FEW_WARNINGS else FIRST_WARNINGS]
    for warning in shown:
        warn(warning)
    span = f"{summary.first_month:%Y-%m} to {summary.last_month:%Y-%m}"
    if summary.published:
        work = f"{count(summary.partitions_solved, 'partition')} solved, {summary.partitions_reused:,} reused"
        print(f"\nPublished version {summary.version}: {span}, {work}.")
        if summary.version > 1:
            print(plain(f"Changes: {'; '.join(summary.changes)}."))
    else:
        print(f"\nNothing changed. Version {summary.version} stays: {span}.")
    if summary.simulated:
        print("The data are simulated.")
    if summary.warnings:
        part = f", {len(shown)} of them shown" * (len(shown) < len(summary.warnings))
        print(
            f"{count(len(summary.warnings), 'warning')}{part}; every case is in the tables warnings and "
            "quarantine."
        )
    if len(shown) < len(summary.warnings):
        print(f"Cases: {', '.join(f'{kind} {cases:,}' for kind, cases in summary.cases.items())}.")
    if summary.is_outdated:
        print(
            f"{summary.last_month:%Y-%m}, which is shown below, was not solved again and rests on earlier "
            "files or settings. Run without --from and --to."
        )
    elif summary.is_left:
        print(
            f"{summary.last_month:%Y-%m}, which is shown below, lies outside --from and --to and is as "
            f"it was."
        )
    if summary.book:
        print_book(summary.book)
    _print_statuses(summary)
    _print_grades(summary)
    _print_riskiest(summary)
    _print_watch(summary)
    print(f"\nReport:  {summary.report}\nResults: {summary.database}")
    folder = quote_argument(str(summary.database.parent))
    print(f'Try: brinkline sql "SELECT firm_id, pd, grade, doubt FROM default_risk_latest" {folder}')


def _warn_of_doubts(summary: RunSummary) -> None:
    firms: dict[str, dict[str, None]] = defaultdict(dict)
    for firm, doubt in (
        pl.concat([summary.in_doubt, summary.dd_in_doubt]).select("firm_id", "doubt").iter_rows()
    ):
        for name in list_doubts(doubt):
            firms[name][firm] = None
    for name in sorted(firms, key=lambda name: -len(firms[name]))[:DOUBTS_NAMED]:
        named = name_some([*firms[name]], DOUBTED_FIRMS)
        extent = f"{count(len(firms[name]), 'firm')} in doubt in {summary.last_month:%Y-%m} ({named})"
        warn(f"{extent}: {DOUBTS[name].clause}. {DOUBTS[name].remedy}")


def _print_statuses(summary: RunSummary) -> None:
    by_model = summary.rows_by_status
    seen = [status for status in STATUSES if any(status in counts for counts in by_model.values())]
    rows = [[model, *(f"{counts.get(status, 0):,}" for status in seen)] for model, counts in by_model.items()]
    print("\nRows of dd_edf by status")
    print_table(["model", *seen], rows, [False, *(True for _ in seen)])


def _print_grades(summary: RunSummary) -> None:
    grades = range(1, len(GRADE_LIMITS) + 2)
    limits = ["pd up to", *map(spell_probability, (*GRADE_LIMITS, 1)), ""]
    firms = ["firms", *(f"{summary.firms_by_grade.get(grade, 0):,}" for grade in (*grades, None))]
    print(f"\nGrades in {summary.last_month:%Y-%m}")
    print_table(["grade", *map(str, grades), "no pd"], [limits, firms], [False, *(True for _ in firms[1:])])


def _print_riskiest(summary: RunSummary) -> None:
    month = f"{summary.last_month:%Y-%m}"
    if summary.highest_pd.height:
        print(f"\nRiskiest firms in {month}, by the chance of bankruptcy within a year")
        _print_firms(summary, summary.highest_pd)
    if summary.in_doubt.height:
        print(f"\nSet apart: {count(summary.in_doubt.height, 'firm')} in doubt; `brinkline explain` says why")
        _print_firms(summary, summary.in_doubt.head(DOUBTED_FIRMS))
    if summary.highest_pd.height or summary.in_doubt["pd"].count():
        print(summary.pd_note, summary.rating_note, sep="\n")
    else:
        print(f"\nNo firm has a pd in {month}. `brinkline explain` says what a firm lacks.")


def _print_watch(summary: RunSummary) -> None:
    print(f"\nOn the early warnings: {count(summary.listed, 'firm')}.", end="")
    if summary.lost.height:
        causes = summary.lost["status"].value_counts().sort("count", "status", descending=[True, False])
        counted = ", ".join(f"{firms:,} {status.replace('_', ' ')}" for status, firms in causes.rows())
        print(f" Without a pd: {counted}; see the table lost_figures.", end="")
    print()


def _print_firms(summary: RunSummary, firms: pl.DataFrame) -> None:
    is_rated = bool(firms["implied_rating"].count())
    rows = [
        [
            firm["firm_id"],
            firm["name"] or "",
            "" if firm["pd"] is None else spell_probability(firm["pd"]),
            str(firm["grade"] or ""),
            *[firm["implied_rating"] or ""] * is_rated,
            "" if firm["dd"] is None else f"{firm['dd']:.2f}",
            "" if firm["equity"] is None else spell_money(firm["equity"]),
            ", ".join(list_doubts(firm["doubt"]) or firm["flags"]),
        ]
        for firm in firms.iter_rows(named=True)
    ]
    header = [
        "firm",
        "name",
        "pd",
        "grade",
        *["implied rating"] * is_rated,
        f"DD ({next(iter(summary.rows_by_status))})",
        "equity",
        "doubt" if firms["doubt"].count() else "flags",
    ]
    print_table(header, rows, [False, False, True, True, *[False] * is_rated, True, True, False])
