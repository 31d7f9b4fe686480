import os
from pathlib import Path

import pytest

from xner_torch.cli import main

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"

# Test processes run side by side, and OpenMP threads that wait for each other's core are very slow.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the real corpora are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XNER_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def xner(capsys):
    """Runs a command in this process, and gives its exit status, standard output and standard error."""

    def run(*arguments):
        try:
            main([str(argument) for argument in arguments])
            status = 0
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def tiny_bert(tmp_path_factory):
    from tests.tiny import save_bert

    return save_bert(tmp_path_factory.mktemp("bert"))


@pytest.fixture(scope="session")
def sample_run(tmp_path_factory):
    """The offline recipe on the sample."""
    from xner_torch.training import train

    return train("offline", output=tmp_path_factory.mktemp("sample") / "run", threads=1)
