import pytest

from xner_torch.data import read_corpus
from xner_torch.training import SAMPLE


@pytest.fixture
def raw(tmp_path_factory):
    """150 lines of Spanish, outside the test's own folder."""
    path = tmp_path_factory.mktemp("raw") / "raw.txt"
    path.write_text("".join((SAMPLE / "bitext.es").read_text("utf-8").splitlines(True)[:150]), "utf-8")
    return path


@pytest.fixture
def gold():
    return read_corpus(SAMPLE / "test.conll")
