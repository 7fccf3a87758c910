"""The parts of a backtest. Each gives its tables, and notes on what it had to leave out."""

from collections.abc import Sequence

import polars as pl

from brinkline.config.operations import Backtest
from brinkline.config.settings import Model
from brinkline.evaluation.benchmarks import compare_benchmarks
from brinkline.evaluation.description import describe_sample
from brinkline.evaluation.features import COVARIATES, build_features, winsorise
from brinkline.evaluation.forecasts import judge_forecasts
from brinkline.evaluation.spreads import regress_bonds, regress_cds
from brinkline.inputs.joins import join_inputs
from brinkline.schema.backtest import BACKTEST_TABLES
from brinkline.schema.derived import CALIBRATED_EDF
from brinkline.store.folder import Store
from brinkline.store.publication import publish_analyses
from brinkline.store.warehouse import activate_loads, open_workspace

Outcome = tuple[dict[str, pl.DataFrame], list[str]]

AGAINST_PRICES = {"cds": regress_cds, "bonds": regress_bonds, "benchmarks": compare_benchmarks}


class Sample:
    """The current version's firms that are not in default. No dataclass: Prefect would search its fields."""

    def __init__(self, store: Store, options: Backtest) -> None:
        manifest = store.current()
        self.options = options
        self.models: list[Model] = manifest.basis.models
        self.names = [model.name for model in self.models]
        with open_workspace(store) as workspace:
            activate_loads(workspace, manifest.basis.loads)
            join_inputs(workspace, manifest.basis.bounds)
            rows = build_features(store, workspace, manifest.partitions, self.models)
            self.inputs = {
                name: workspace.sql(f"FROM {name} ORDER BY ALL").pl().drop("origin")
                for name in ("defaults", *AGAINST_PRICES)
            }
        self.rows = rows.filter(
            ~pl.col("has_defaulted"), ~(pl.col("is_financial") & options.exclude_financials)
        )
        self.calibrated = store.read_derived(manifest, CALIBRATED_EDF.name)

    def describe(self) -> Outcome:
        return describe_sample(self.rows, self.names), []

    def judge(self, min_defaults: int) -> Outcome:
        if self.inputs["defaults"].is_empty():
            return {}, ["Hazard models, deciles and accuracy need a [[defaults]] table."]
        return judge_forecasts(self.rows, self.models, self.calibrated, self.options, min_defaults)

    def compare(self, table: str) -> Outcome:
        if self.inputs[table].is_empty():
            return {}, [f"The comparison with {table} needs a [[{table}]] table."]
        tamed = winsorise(self.rows, [*COVARIATES, "equity_vol"])
        return AGAINST_PRICES[table](tamed, self.names, self.inputs[table])


def publish_outcomes(store: Store, outcomes: Sequence[Outcome]) -> tuple[int, list[str]]:
    """A part that could not run leaves its tables empty, and not as an earlier backtest had them."""
    tables = {table.name: table.schema.to_frame() for table in BACKTEST_TABLES}
    tables |= {name: rows for found, _ in outcomes for name, rows in found.items()}
    notes = [note for _, own in outcomes for note in own]
    return publish_analyses(store, tables, "the backtest was run"), notes
