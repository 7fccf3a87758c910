"""What a version records about its inputs: sources, quarantine, warnings and the rows behind each firm."""

import polars as pl

from brinkline.inputs.cleaning import RawInputs
from brinkline.quality.checks import TALLIES, add_up, list_findings, list_last_rows
from brinkline.quality.input_gate import Inspection
from brinkline.quality.warnings import Told, describe_findings, describe_notices, describe_quarantine, rank
from brinkline.schema.inputs import DEFAULTS, FIRMS, REQUIRED_TABLES
from brinkline.schema.published import QUARANTINE, SOURCES, WARNINGS
from brinkline.store.folder import Store
from brinkline.store.manifest import Findings
from brinkline.store.warehouse import locate_rows


def record_findings(
    store: Store, inputs: RawInputs, inspection: Inspection, tallies: pl.DataFrame | None, repairs: bool
) -> Findings:
    """A run that was blocked before the forward pass has no `tallies`."""
    sources, quarantine = inspection.sources, inspection.quarantine
    tallies = add_up(inputs, TALLIES.to_frame() if tallies is None else tallies)
    found, firm_files = (
        locate_rows(inputs.connection, rows)
        for rows in (list_findings(inputs, tallies), list_last_rows(tallies))
    )
    found = _merge_unit_findings(found, firm_files)
    notices = (
        sources.select("file", detail="notices")
        .explode("detail")
        .drop_nulls()
        .with_columns(kind=pl.lit("reader"))
    )
    tables = {
        "sources": SOURCES.complete(sources),
        "quarantine": QUARANTINE.complete(quarantine),
        "quality_results": inspection.results,
        "warnings": pl.concat([WARNINGS.complete(found), WARNINGS.complete(notices)]),
        "firm_files": firm_files.drop("position"),
        "defaults": inputs.read(DEFAULTS).select("firm_id", "date").sort("firm_id", "date"),
        "firms": FIRMS.complete(inputs.read(FIRMS)).sort("firm_id"),
    }
    told = [
        *(Told(0, sentence) for sentence in describe_quarantine(quarantine)),
        *describe_findings(found, firm_files, repairs),
        *describe_notices(notices, firm_files),
    ]
    newest = tallies.filter(pl.col("label").is_in(REQUIRED_TABLES), kind="newest").sort("label")
    return Findings(
        tables={name: store.keep_table(rows) for name, rows in tables.items()},
        warnings=rank(told),
        newest=dict(newest.select("label", "last_day").iter_rows()),
        next_due=quarantine.select(pl.min("due")).item(),
    )


def _merge_unit_findings(found: pl.DataFrame, firm_files: pl.DataFrame) -> pl.DataFrame:
    """What is odd for most of the firms of a file is one finding, about the file."""
    firms = firm_files.filter(input="sheet").group_by("file").len("firms")
    is_of_unit = pl.col("kind") == "likely_unit"
    counted = found.join(firms, on="file", how="left", maintain_order="left").with_columns(
        odd=is_of_unit.sum().over("file")
    )
    is_of_file = (is_of_unit & (pl.col("odd") > 1) & (2 * pl.col("odd") > pl.col("firms"))).fill_null(False)
    detail = pl.format(
        "in {} of the {} firms of this file, such as {}, {}", "odd", "firms", "firm_id", "detail"
    )
    return (
        counted.filter(~is_of_file | pl.struct("kind", "file").is_first_distinct())
        .with_columns(
            detail=pl.when(is_of_file).then(detail).otherwise("detail"),
            firm_id=pl.when(~is_of_file).then("firm_id"),
        )
        .drop("odd", "firms")
    )
