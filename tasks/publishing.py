"""From partitions to a published version."""

from prefect.runtime import flow_run

from brinkline.inputs.forward import ForwardPass
from brinkline.project import Project
from brinkline.publishing.book import value_book
from brinkline.publishing.deriving import derive_tables
from brinkline.publishing.planning import Results
from brinkline.publishing.recipe import Material
from brinkline.publishing.summary import RunSummary, summarise_run
from brinkline.publishing.watch import keep_watch
from brinkline.quality.output_gate import inspect_output
from brinkline.quality.risk_gate import inspect_days, inspect_risk
from brinkline.schema.risk import DAILY_RISK, DEFAULT_RISK, RISK_INPUTS
from brinkline.store.manifest import Basis, Findings, Part, Partition
from brinkline.store.publication import block_run, publish_version, show_latest
from brinkline.support.memory import release_freed
from brinkline.support.months import MonthRange
from brinkline.tasks.stage import stage


@stage("derive tables")
def derive(
    project: Project,
    joined: ForwardPass,
    basis: Basis,
    solved: Results,
    findings: Findings,
    months: MonthRange,
) -> dict[str, list[Part]]:
    release_freed()
    published, measured = sorted({p.as_of for p in solved.partitions}), {RISK_INPUTS.name: solved.risk_inputs}
    names = {model.name for model in basis.models}
    partitions = [partition for partition in solved.partitions if partition.model in names]
    given = Material(project.store, joined, basis, published, partitions, measured)
    derived = derive_tables(given, months) | keep_watch(given, months)
    return derived | value_book(given, derived, findings, months)


@stage("validate output")
def validate_output(project: Project, partitions: list[Partition], findings: Findings) -> Findings:
    findings, reasons = inspect_output(project.store, partitions, findings)
    if reasons:
        block_run(project.store, findings, reasons)
    return findings


@stage("validate default_risk")
def validate_risk(project: Project, derived: dict[str, list[Part]], findings: Findings) -> Findings:
    findings, reasons = inspect_risk(project.store, derived[DEFAULT_RISK.name], findings)
    if DAILY_RISK.name in derived and not reasons:
        findings, reasons = inspect_days(project.store, derived[DAILY_RISK.name], findings)
    if reasons:
        block_run(project.store, findings, reasons)
    return findings


@stage("publish")
def publish(
    project: Project,
    basis: Basis,
    partitions: list[Partition],
    findings: Findings,
    derived: dict[str, list[Part]],
    run_key: str,
) -> bool:
    release_freed()
    return publish_version(
        project.store, basis, partitions, findings, derived, run_key=run_key, flow_run_id=flow_run.id
    )


@stage("swap in the database")
def show_version(project: Project, published: bool, months: MonthRange) -> RunSummary:
    show_latest(project.store)
    return summarise_run(project.store, months, published=published)
