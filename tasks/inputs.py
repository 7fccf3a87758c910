"""From the files to validated, joined inputs."""

from pathlib import Path

from prefect import get_run_logger

from brinkline.config.tickers import Feed, Tickers
from brinkline.ingestion.loading import gather_files, load_files
from brinkline.inputs.cleaning import RawInputs
from brinkline.inputs.forward import ForwardPass
from brinkline.project import Project
from brinkline.publishing.joining import join_inputs, validate_rows
from brinkline.quality.input_gate import Inspection
from brinkline.schema.inputs import REQUIRED_TABLES
from brinkline.store.cache import Cache
from brinkline.store.manifest import Basis, Findings, Load
from brinkline.store.warehouse import open_warehouse
from brinkline.support.database import Connection
from brinkline.support.progress import report
from brinkline.tasks.stage import stage


@stage("fetch {table}")
def fetch(project: Project, table: str, block: int) -> list[Path]:
    return gather_files(project.store, project.config.sources, block)


@stage("fetch the tickers")
def fetch_tickers(project: Project, tickers: Tickers) -> dict[str, list[Path]]:
    # Here, so that a project of plain files does not wait for httpx to load.
    from brinkline.ingestion.tickers.refreshing import refresh_tickers

    config = project.config
    needed = [table for table in REQUIRED_TABLES if table in config.feeds and not getattr(config, table)]
    return refresh_tickers(project.store, tickers, config.feeds, needed)


@stage("ingest {table}")
def ingest(project: Project, warehouse: Connection, table: str, block: int, files: list[Path]) -> list[Load]:
    loads = load_files(project.store, warehouse, project.config.sources, block, files)
    get_run_logger().info("Files of %s in the warehouse: %d", table, len(loads))
    return loads


def ingest_sources(project: Project) -> list[Load]:
    """Downloads come first, since nobody else can read the warehouse while it is open."""
    sources, loads = project.config.sources, []
    fed = fetch_tickers(project, project.config.tickers) if project.config.tickers else {}
    files = [
        fed[table]
        if isinstance(source, Feed)
        else (fetch if source.is_remote else fetch.fn)(project, table, block)
        for block, (table, source) in enumerate(sources)
    ]
    with open_warehouse(project.store) as warehouse:
        for block, (table, _) in enumerate(sources):
            report("Reading files", block, len(sources))
            loads += ingest(project, warehouse, table, block, files[block])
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
