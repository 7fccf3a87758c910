"""OpenLineage run events. A failure to deliver one warns, and never fails the run."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

import httpx

from brinkline.config.operations import Lineage
from brinkline.config.secret import reveal
from brinkline.errors import BrinklineError
from brinkline.schema.published import DD_EDF
from brinkline.store.folder import Store
from brinkline.support.progress import warn

TIMEOUT_SECONDS = 10


@contextmanager
def emitting_lineage(store: Store, target: Lineage, run_id: str) -> Iterator[None]:
    """START on entry; then COMPLETE with the version's files and number, or FAIL."""
    _emit(store, target, run_id, "START")
    try:
        yield
    except BaseException as error:
        _emit(store, target, run_id, "FAIL" if isinstance(error, Exception) else "ABORT")
        raise
    _emit(store, target, run_id, "COMPLETE")


def _emit(store: Store, target: Lineage, run_id: str, state: str) -> None:
    if not (target.file or target.url):
        return
    event = _write_event(store, target, run_id, state)
    try:
        if target.file:
            path = store.folder / target.file
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("a", encoding="utf-8") as file:
                file.write(event + "\n")
        if target.url:
            key = {"Authorization": f"Bearer {reveal(target.api_key)}"} if target.api_key else {}
            headers = {"Content-Type": "application/json"} | key
            httpx.post(
                reveal(target.url), content=event, headers=headers, timeout=TIMEOUT_SECONDS
            ).raise_for_status()
    except (OSError, BrinklineError, httpx.HTTPError, httpx.InvalidURL) as error:
        # An HTTP error's own text has the URL in it.
        cause = str(error) if isinstance(error, OSError | BrinklineError) else type(error).__name__
        warn(f"The lineage event {state} was not delivered: {cause}")


def _write_event(store: Store, target: Lineage, run_id: str, state: str) -> str:
    from openlineage.client import event_v2 as events
    from openlineage.client.facet_v2 import dataset_version_dataset as versioned
    from openlineage.client.facet_v2 import schema_dataset
    from openlineage.client.serde import Serde

    producer = f"urn:brinkline:{metadata.version('brinkline')}"

    def version_facet(version: object) -> dict[str, Any]:
        return {"version": versioned.DatasetVersionDatasetFacet(str(version), producer=producer)}

    inputs, outputs = [], []
    if state == "COMPLETE" and (manifest := store.latest()):
        files = {(store.folder / load.file).as_posix(): load.sha256 for load in manifest.basis.loads}
        inputs = [
            events.InputDataset("file", name, facets=version_facet(sha256)) for name, sha256 in files.items()
        ]
        fields = [
            schema_dataset.SchemaDatasetFacetFields(c.name, type=c.type, description=c.meaning)
            for c in DD_EDF.columns
        ]
        facets = version_facet(manifest.version) | {
            "schema": schema_dataset.SchemaDatasetFacet(fields=fields, producer=producer)
        }
        outputs = [events.OutputDataset("file", f"{store.database.as_posix()}/{DD_EDF.name}", facets=facets)]
    event = events.RunEvent(
        eventType=events.RunState[state],
        eventTime=datetime.now(UTC).isoformat(),
        producer=producer,
        run=events.Run(run_id),
        job=events.Job(target.namespace, store.folder.name),
        inputs=inputs,
        outputs=outputs,
    )
    return Serde.to_json(event)
