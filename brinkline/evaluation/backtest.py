"""The parts of a backtest. Each gives its tables, and notes on what it had to leave out."""

from collections.abc import Sequence

import polars as pl

from brinkline.config.operations import Backtest, EarlyWarnings
from brinkline.config.settings import Model
from brinkline.evaluation.benchmarks import compare_benchmarks
from brinkline.evaluation.description import describe_sample
from brinkline.evaluation.features import COVARIATES, build_features, winsorise
from brinkline.evaluation.forecasts import judge_forecasts
from brinkline.evaluation.scorecard import RISK
from brinkline.evaluation.spreads import regress_bonds, regress_cds
from brinkline.evaluation.watch_list import judge_list
from brinkline.inputs.stored import open_inputs
from brinkline.risk.early_warnings import find_spells
from brinkline.risk.entry_rules import group_peers
from brinkline.risk.observations import Observations
from brinkline.risk.weights import read_reference
from brinkline.schema.backtest import BACKTEST_SUMMARY, BACKTEST_TABLES, BACKTEST_WARNINGS
from brinkline.schema.derived import CALIBRATED_EDF
from brinkline.schema.inputs import FIRMS, FUNDAMENTALS, INPUT_TABLES
from brinkline.schema.risk import DEFAULT_RISK
from brinkline.store.folder import Store
from brinkline.store.publication import publish_analyses
from brinkline.support.frames import join_alike

Outcome = tuple[dict[str, pl.DataFrame], list[str]]

AGAINST_PRICES = {"cds": regress_cds, "bonds": regress_bonds, "benchmarks": compare_benchmarks}


class Sample:
    """The current version's firms that are not in default. No dataclass: Prefect would search its fields."""

    def __init__(self, store: Store, options: Backtest) -> None:
        manifest = store.current()
        self.options = options
        self.models: list[Model] = manifest.basis.models
        self.names = [model.name for model in self.models]
        with open_inputs(store, manifest.basis) as inputs:
            rows = build_features(store, inputs, manifest.partitions, self.models)
            firms = inputs.query(
                "evaluation/kinds_of_firm", firms=inputs.read(FIRMS), fundamentals=inputs.read(FUNDAMENTALS)
            )
            peers = group_peers(inputs.read(FIRMS))
            self.inputs = {
                name: inputs.read(INPUT_TABLES[name]).drop("origin").sort(pl.all(), nulls_last=True)
                for name in ("defaults", *AGAINST_PRICES)
            }
        rows = rows.join(firms, on="firm_id", how="left", maintain_order="left").with_columns(
            pl.col("is_financial").fill_null(False)
        )
        risk = store.read_derived(manifest, DEFAULT_RISK.name).select(*DEFAULT_RISK.key, "pd")
        rows = join_alike(rows, risk, DEFAULT_RISK.key)
        self.is_simulated = bool(manifest.basis.config.get("simulated"))
        self.rows = rows.filter(
            ~pl.col("has_defaulted"), ~(pl.col("is_financial") & options.exclude_financials)
        )
        # The published list is a record of what was told. The rules are judged on today's figures.
        months = Observations(store, {DEFAULT_RISK.name: manifest.derived.get(DEFAULT_RISK.name, [])})
        rules = EarlyWarnings(**manifest.basis.config.get("early_warnings", {}))
        is_judged = months.days and self.inputs["defaults"].height
        self.spells = find_spells(months.read(months.days), peers, rules) if is_judged else None
        self.calibrated = store.read_derived(manifest, CALIBRATED_EDF.name)

    def describe(self) -> Outcome:
        return describe_sample(self.rows, self.names), []

    def judge(self, min_defaults: int) -> Outcome:
        if self.inputs["defaults"].is_empty():
            return {}, ["Hazard models, deciles and accuracy need a [[defaults]] table."]
        tables, notes = judge_forecasts(self.rows, self.models, self.calibrated, self.options, min_defaults)
        if self.spells is not None:
            tables[BACKTEST_WARNINGS.name] = judge_list(
                self.rows.drop_nulls("pd"), self.spells, self.inputs["defaults"]
            )
        hindsight = None if self.is_simulated else describe_hindsight(self.rows.drop_nulls("pd")["as_of"])
        if hindsight:
            note = pl.concat_str("note", pl.lit(hindsight), separator=" ", ignore_nulls=True)
            summary = tables[BACKTEST_SUMMARY.name]
            tables[BACKTEST_SUMMARY.name] = summary.with_columns(
                note=pl.when(pl.col("predictor") == RISK).then(note).otherwise("note")
            )
        return tables, [*notes, *filter(None, [hindsight])]

    def compare(self, table: str) -> Outcome:
        if self.inputs[table].is_empty():
            return {}, [f"The comparison with {table} needs a [[{table}]] table."]
        tamed = winsorise(self.rows, [*COVARIATES, "equity_vol"])
        return AGAINST_PRICES[table](tamed, self.names, self.inputs[table])


def describe_hindsight(months: pl.Series) -> str | None:
    """A note if the months overlap those that the reference model was fitted on, or precede them."""
    markets = read_reference()["markets"].values()
    spans = sorted((market["first_month"][:7], market["defaults_listed_to"][:7]) for market in markets)
    seen = months.unique().dt.strftime("%Y-%m")
    fitted = "default_risk was fitted on US and Indian firms of " + ", ".join(
        " to ".join(span) for span in spans
    )
    if any(seen.is_between(pl.lit(first), pl.lit(last)).any() for first, last in spans):
        return f"{fitted}, which this sample overlaps: it is not out of sample."
    if (seen < spans[-1][1]).any():
        return f"{fitted}, so its weights are hindsight for this sample."
    return None


def publish_outcomes(store: Store, outcomes: Sequence[Outcome], options: Backtest) -> tuple[int, list[str]]:
    """A part that could not run leaves its tables empty, and not as an earlier backtest had them."""
    tables = {table.name: table.schema.to_frame() for table in BACKTEST_TABLES}
    tables |= {name: rows for found, _ in outcomes for name, rows in found.items()}
    notes = [note for _, own in outcomes for note in own]
    return publish_analyses(store, tables, "the backtest was run", options.model_dump()), notes
