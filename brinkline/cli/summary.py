"""The summary that ends a run."""

import shlex

from brinkline.cli.console import plain, warn
from brinkline.cli.tables import print_table
from brinkline.publishing.summary import RunSummary
from brinkline.schema.published import STATUSES
from brinkline.support.readable import count, spell_money, spell_probability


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
    _print_riskiest(summary)
    print(f"\nReport:  {summary.report}\nResults: {summary.database}")
    print(f'Try: brinkline sql "SELECT firm_id, model, dd, edf FROM dd_edf_latest" {_quote_folder(summary)}')


def _quote_folder(summary: RunSummary) -> str:
    return shlex.quote(str(summary.database.parent))


def _print_statuses(summary: RunSummary) -> None:
    by_model = summary.rows_by_status
    seen = [status for status in STATUSES if any(status in counts for counts in by_model.values())]
    rows = [[model, *(f"{counts.get(status, 0):,}" for status in seen)] for model, counts in by_model.items()]
    print("\nRows by status")
    print_table(["model", *seen], rows, [False, *(True for _ in seen)])


def _print_riskiest(summary: RunSummary) -> None:
    headline = next(iter(summary.rows_by_status))
    if summary.riskiest.is_empty():
        print(f"\nNo firm has an estimate under {headline} in {summary.last_month:%Y-%m}.")
        return
    rows = [
        [
            firm["firm_id"],
            firm["name"] or "",
            f"{firm['dd']:.2f}",
            spell_probability(firm["edf"]),
            spell_money(firm["equity"]),
            spell_money(firm["default_point"]),
            ", ".join(firm["flags"]),
        ]
        for firm in summary.riskiest.iter_rows(named=True)
    ]
    print(f"\nRiskiest firms in {summary.last_month:%Y-%m} under {headline}")
    header = ["firm", "name", "DD", "EDF", "equity", "default point", "flags"]
    print_table(header, rows, [False, False, True, True, True, True, False])
    print("This EDF is the normal formula's: it ranks firms well, but is not a default frequency.")
