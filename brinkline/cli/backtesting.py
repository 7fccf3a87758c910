"""The command that asks whether the models predict."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from brinkline.cli.console import showing_progress, warn
from brinkline.cli.options import HERE, Format, OutputFormat, ProjectDir
from brinkline.support.readable import spell_probability

if TYPE_CHECKING:
    import polars as pl

SAMPLES = {
    "own": "Each predictor on all the firm-months that it has",
    "common": "On the firm-months that all have",
}


def backtest(folder: ProjectDir = HERE, output: OutputFormat = Format.TABLE) -> None:
    """Test the current version against defaults and spreads."""
    from brinkline.api.running import run_backtest
    from brinkline.cli.tables import print_frame
    from brinkline.store.folder import Store

    store = Store.published(folder)
    with showing_progress():
        version, notes = run_backtest(folder)
    for note in notes:
        warn(note)
    manifest = store.manifest(version)
    if output is Format.TABLE:
        _print_accuracy(store.read_derived(manifest, "backtest_accuracy"))
        for listed, defaults, caught, notice in (
            store.read_derived(manifest, "backtest_warnings").drop_nulls().iter_rows()
        ):
            print(
                f"The early warnings list {listed:.1%} of firm-months. Of {defaults:,} defaults they held "
                f"{caught:.0%} six months before, and gave {notice:.0f} months of notice at the median."
            )
    else:
        print_frame(store.read_derived(manifest, "backtest_summary"), output)
    if manifest.basis.config.get("simulated"):
        print("The data are simulated, so this is no evidence about real firms.", file=sys.stderr)
    filled = [name for name, analysis in manifest.analyses.items() if analysis.parts]
    print(f"Version {version} has the tables {', '.join(filled)}.", file=sys.stderr)


def _print_accuracy(rows: "pl.DataFrame") -> None:
    from brinkline.cli.tables import print_table

    spellings: dict[str, Callable[[Any], str]] = {
        "predictor": str,
        **dict.fromkeys(("rows", "defaults"), "{:,}".format),
        **dict.fromkeys(("accuracy_ratio", "accuracy_low", "accuracy_high"), "{:.3f}".format),
        **dict.fromkeys(("forecast", "observed"), spell_probability),
        "brier_skill": "{:.3f}".format,
    }
    for sample, title in SAMPLES.items():
        own = rows.filter(sample=sample).to_dicts()
        if own:
            print(title)
            cells = [
                ["" if row[n] is None else spell(row[n]) for n, spell in spellings.items()] for row in own
            ]
            print_table(list(spellings), cells, [name != "predictor" for name in spellings])
            print()
