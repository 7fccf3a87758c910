import os

import pytest

from brinkline.simulation import simulate_market, write_project

from support.prefect_server import prefect_server


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "prefect_url" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def prefect_url():
    with prefect_server() as url:
        yield url


@pytest.fixture
def with_prefect(prefect_url, monkeypatch):
    """Runs in this test, in this process or a child, use the shared server."""
    monkeypatch.setenv("PREFECT_API_URL", prefect_url)
    monkeypatch.setenv("NO_PROXY", ",".join(filter(None, [os.environ.get("NO_PROXY"), "127.0.0.1"])))
    return prefect_url


@pytest.fixture(scope="session")
def market():
    return simulate_market(firms=15, years=4, seed=7)


@pytest.fixture
def project(market, tmp_path, with_prefect):
    """A simulated project that has not been run, in a folder whose name is awkward for SQL and patterns."""
    folder = tmp_path / "risk's [desk] $1"
    write_project(market, folder)
    return folder
