import functools
import gc
import os
import shutil
import ssl

import pytest
from filelock import FileLock

from brinkline.project import Project
from brinkline.quality import engine
from brinkline.simulation import simulate_market, write_project

from support.loading import ingest_source
from support.prefect_server import prefect_server
from support.projects import command, copy_shared, keep_main_sources

AWKWARD_NAME = "risk's [desk] $1"


def pytest_collection_finish():
    """As the command line does: imports leave millions of objects that need no collecting."""
    gc.freeze()
    gc.set_threshold(200_000, 20, 20)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "prefect_url" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def remembered_verdicts():
    """Many tests run one market. Great Expectations judges the same rows under the same rules once."""
    honest, verdicts = engine._validate, {}

    def validate(name, rules, rows, parameters):
        key = repr((name, rules, parameters, rows.schema)), rows.hash_rows().to_numpy().tobytes()
        if key not in verdicts:
            verdicts[key] = honest(name, rules, rows, parameters)
        return verdicts[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "_validate", validate)
        yield


@pytest.fixture(scope="session", autouse=True)
def remembered_certificates():
    """Each of Prefect's clients would read the whole list of certificate authorities again."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ssl, "create_default_context", functools.cache(ssl.create_default_context))
        yield


@pytest.fixture(scope="session")
def build_once(tmp_path_factory, worker_id, prefect_url):
    """The folder that `build(folder)` fills, in whichever of the test processes asks first."""
    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent

    def build_once(build):
        folder, done = shared / build.__name__, shared / f"{build.__name__}.done"
        with FileLock(f"{folder}.lock"), pytest.MonkeyPatch.context() as patch:
            if not done.exists():
                patch.setenv("PREFECT_API_URL", prefect_url)
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                build(folder)
                done.touch()
        return folder

    return build_once


@pytest.fixture
def us_2022(build_once, tmp_path, with_prefect):
    """A copy of the real market after `brinkline run`, beside what that printed, as `stdout` and `stderr`."""

    def run_us_2022(scratch):
        done = command("run", copy_shared("us-2022", scratch))
        assert done.returncode == 0
        (scratch / "stdout").write_text(done.stdout)
        (scratch / "stderr").write_text(done.stderr)

    return shutil.copytree(build_once(run_us_2022), tmp_path / "given") / "us-2022"


@pytest.fixture(scope="session")
def prefect_url():
    with prefect_server(record=False) as url:
        yield url


@pytest.fixture(scope="session")
def recording_url():
    with prefect_server() as url:
        yield url


@pytest.fixture
def with_prefect(prefect_url, monkeypatch):
    """Runs in this test, in this process or a child, use the shared server."""
    monkeypatch.setenv("PREFECT_API_URL", prefect_url)
    monkeypatch.setenv("NO_PROXY", ",".join(filter(None, [os.environ.get("NO_PROXY"), "127.0.0.1"])))
    monkeypatch.setenv("PREFECT_LOGGING_TO_API_ENABLED", "false")
    return prefect_url


@pytest.fixture
def with_records(with_prefect, recording_url, monkeypatch):
    """Likewise, with a server that stores task runs, logs and events, which costs a tenth more time."""
    monkeypatch.setenv("PREFECT_API_URL", recording_url)
    monkeypatch.delenv("PREFECT_LOGGING_TO_API_ENABLED")
    return recording_url


@pytest.fixture(scope="session")
def market():
    return simulate_market(firms=15, years=4, seed=7)


@pytest.fixture
def new_project(market, tmp_path, with_prefect):
    """A simulated project with every table, in a folder whose name is awkward for SQL and patterns."""
    write_project(market, tmp_path / AWKWARD_NAME)
    return tmp_path / AWKWARD_NAME


@pytest.fixture(scope="session")
def loaded_project(market, tmp_path_factory):
    folder = tmp_path_factory.mktemp("loaded")
    write_project(market, folder)
    keep_main_sources(folder)
    loaded = Project(folder)
    with loaded.store.writing():
        for block in range(len(loaded.config.sources)):
            ingest_source(loaded.store, loaded.config.sources, block)
    return folder


@pytest.fixture
def project(loaded_project, tmp_path, with_prefect):
    """The same with its five main tables, which are in the warehouse already. It has not been run."""
    return shutil.copytree(loaded_project, tmp_path / AWKWARD_NAME)
