"""Reading one source into the warehouse, without a run."""

from brinkline.ingestion.loading import gather_files, load_files
from brinkline.store.warehouse import open_warehouse


def ingest_source(store, sources, block):
    files = gather_files(store, sources, block)
    with open_warehouse(store) as warehouse:
        return load_files(store, warehouse, sources, block, files)
