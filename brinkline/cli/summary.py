"""The summary that ends a run."""

import polars as pl

from brinkline.cli.console import plain, warn
from brinkline.cli.tables import print_table
from brinkline.publishing.summary import RISKIEST_FIRMS, RunSummary
from brinkline.schema.published import STATUSES
from brinkline.schema.risk import GRADE_LIMITS
from brinkline.support.readable import count, spell_money, spell_probability
from brinkline.support.shell import quote_argument


def print_summary(summary: RunSummary) -> None:
    for warning in summary.warnings:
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
        print(
            f"{count(len(summary.warnings), 'warning')}; every case is in the tables warnings and quarantine."
        )
    _print_statuses(summary)
    _print_grades(summary)
    _print_riskiest(summary)
    print(f"\nReport:  {summary.report}\nResults: {summary.database}")
    folder = quote_argument(str(summary.database.parent))
    print(f'Try: brinkline sql "SELECT firm_id, pd, grade FROM default_risk_latest" {folder}')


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
        print(f"\nSet apart: {count(summary.in_doubt.height, 'firm')} whose figures rest on a doubted input")
        _print_firms(summary, summary.in_doubt.head(RISKIEST_FIRMS))
    if summary.highest_pd.height or summary.in_doubt.height:
        print(summary.pd_note)
    else:
        print(f"\nNo firm has a pd in {month}. `brinkline explain` says what a firm lacks.")


def _print_firms(summary: RunSummary, firms: pl.DataFrame) -> None:
    rows = [
        [
            firm["firm_id"],
            firm["name"] or "",
            spell_probability(firm["pd"]),
            str(firm["grade"]),
            "" if firm["dd"] is None else f"{firm['dd']:.2f}",
            "" if firm["equity"] is None else spell_money(firm["equity"]),
            ", ".join(firm["flags"]),
        ]
        for firm in firms.iter_rows(named=True)
    ]
    header = ["firm", "name", "pd", "grade", f"DD ({next(iter(summary.rows_by_status))})", "equity", "flags"]
    print_table(header, rows, [False, False, True, True, True, True, False])
