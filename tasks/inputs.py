"""From the files to validated, joined inputs."""

from prefect import get_run_logger

from brinkline.ingestion.loading import ingest_source
from brinkline.inputs.cleaning import RawInputs
from brinkline.inputs.forward import ForwardPass
from brinkline.project import Project
from brinkline.publishing.joining import join_inputs, validate_rows
from brinkline.quality.input_gate import Inspection
from brinkline.store.cache import Cache
from brinkline.store.manifest import Basis, Findings, Load
from brinkline.tasks.stage import stage


@stage("ingest {table}")
def ingest(project: Project, table: str, block: int) -> list[Load]:
    loads = ingest_source(project.store, project.config.sources, block)
    get_run_logger().info("Files of %s in the warehouse: %d", table, len(loads))
    return loads


@stage("validate inputs")
def validate_inputs(project: Project, inputs: RawInputs, cache: Cache, basis: Basis) -> Inspection:
    return validate_rows(project.store, inputs, cache, basis, project.config.quality)


@stage("point-in-time join")
def join(
    project: Project, inputs: RawInputs, cache: Cache, basis: Basis, inspection: Inspection
) -> tuple[ForwardPass, Findings]:
    joined, findings = join_inputs(project.store, inputs, cache, basis, inspection)
    for warning in findings.warnings:
        get_run_logger().warning("%s", warning)
    return joined, findings
