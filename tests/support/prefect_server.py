"""A real Prefect server for tests to share, so that each need not start its own."""

import time
from contextlib import contextmanager

import httpx

from brinkline.orchestration.private_server import private_server


@contextmanager
def prefect_server(record=True):
    """Yield the value for PREFECT_API_URL of a server on loopback that can `record` task runs and logs."""
    with private_server(auth_string=None, record=record) as server:
        yield server.wait()


class PatientTransport(httpx.HTTPTransport):
    """Prefect answers 503 while another request writes to its SQLite file, and its own clients ask again."""

    def handle_request(self, request):
        deadline = time.monotonic() + 60
        while (response := super().handle_request(request)).status_code == 503:
            if time.monotonic() > deadline:
                break
            response.close()
            time.sleep(0.2)
        return response


def api_client(url, auth=None):
    return httpx.Client(base_url=url, auth=auth, transport=PatientTransport(), trust_env=False, timeout=60)


def read_records(url, kind, *, until=bool, **filters):
    """The server's "flow_runs", "task_runs", "logs" or "events", once `until(records)` holds.

    For example `read_records(url, "task_runs", flow_runs={"id": {"any_": [run_id]}})`.
    The server stores them late, and gives 200 at most.
    """
    deadline = time.monotonic() + 60
    with api_client(url) as api:
        while not until(records := api.post(f"/{kind}/filter", json=filters).raise_for_status().json()):
            assert time.monotonic() < deadline, f"the server's {kind} are still {records}"
            time.sleep(0.2)
    return records
