"""The command that asks whether the models predict."""

import sys

from brinkline.cli.console import showing_progress, warn
from brinkline.cli.options import HERE, Format, OutputFormat, ProjectDir


def backtest(folder: ProjectDir = HERE, output: OutputFormat = Format.TABLE) -> None:
    """Test the current version against defaults and spreads."""
    import polars as pl

    from brinkline.api.running import run_backtest
    from brinkline.cli.tables import print_frame
    from brinkline.store.folder import Store

    store = Store.published(folder)
    with showing_progress():
        version, notes = run_backtest(folder)
    for note in notes:
        warn(note)
    manifest = store.manifest(version)
    summary, deciles = (store.read_derived(manifest, f"backtest_{name}") for name in ("summary", "deciles"))
    if output is Format.TABLE:
        top = deciles.filter(decile=1).select("predictor", in_top_decile="share")
        # Side by side, the two scores must be of the same rows.
        summary = summary.with_columns(brier=pl.coalesce("brier_where_calibrated", "brier"))
        summary = summary.drop("note", "brier_where_calibrated").join(
            top, on="predictor", maintain_order="left"
        )
        summary = summary.with_columns(pl.col(pl.Float64).round_sig_figs(3))
    if summary.height or output is not Format.TABLE:
        print_frame(summary, output)
    if manifest.basis.config.get("simulated"):
        print("The data are simulated, so this is no evidence about real firms.", file=sys.stderr)
    filled = [name for name, analysis in manifest.analyses.items() if analysis.parts]
    print(f"Version {version} has the tables {', '.join(filled)}.", file=sys.stderr)
