"""From the files to validated, joined inputs."""

from prefect import get_run_logger

from brinkline.ingestion.loading import ingest_source
from brinkline.project import Project
from brinkline.quality.input_gate import inspect_inputs
from brinkline.store.manifest import Basis, Findings, Load
from brinkline.store.publication import block_run
from brinkline.store.warehouse import open_workspace
from brinkline.tasks.stage import stage


@stage("ingest {table}")
def ingest(project: Project, table: str, block: int) -> list[Load]:
    loads = ingest_source(project.store, project.config.sources, block)
    get_run_logger().info("Files of %s in the warehouse: %d", table, len(loads))
    return loads


@stage("validate inputs")
def validate_inputs(project: Project, basis: Basis) -> Findings:
    with open_workspace(project.store) as workspace:
        findings, reasons = inspect_inputs(project.store, workspace, basis, project.config.quality)
    for warning in findings.warnings:
        get_run_logger().warning("%s", warning)
    if reasons:
        block_run(project.store, findings, reasons)
    return findings
