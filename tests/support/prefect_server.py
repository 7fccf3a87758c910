"""A real Prefect server for tests to share, so that each need not start its own."""

import time
from contextlib import contextmanager

import httpx

from brinkline.orchestration.private_server import private_server


@contextmanager
def prefect_server():
    """Yield the value for PREFECT_API_URL of a server on loopback that records task runs and logs."""
    with private_server(auth_string=None, record=True) as server:
        yield server.wait()


def read_records(url, kind, *, until=bool, **filters):
    """The server's "flow_runs", "task_runs" or "logs", once `until(records)` holds: it stores them late.

    For example `read_records(url, "task_runs", flow_runs={"id": {"any_": [run_id]}})`.
    The API gives 200 records at most.
    """
    deadline = time.monotonic() + 60
    while True:
        response = httpx.post(f"{url}/{kind}/filter", json=filters, trust_env=False, timeout=60)
        records = response.raise_for_status().json()
        if until(records):
            return records
        assert time.monotonic() < deadline, f"the server's {kind} are still {records}"
        time.sleep(0.2)
