import pytest

from tests.tiny import BITEXT, save_bert
from tests.training.runs import ENGLISH, SMALL, TEST, cases, hidden
from xner_torch.training import train


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def given(tmp_path_factory):
    """The folder that `cases` reads."""
    folder = tmp_path_factory.mktemp("given")
    train(train=ENGLISH, output=folder / "teacher", **SMALL)
    save_bert(folder / "bert")
    hidden(TEST, folder / "names.conll")
    sentences = ENGLISH.read_text(encoding="utf-8").strip().split("\n\n")
    (folder / "101.conll").write_text("\n\n".join(sentences[:101]) + "\n", encoding="utf-8")
    (folder / "raw.txt").write_text(BITEXT[1].read_text(encoding="utf-8") * 3, encoding="utf-8")
    (folder / "pairs").write_text("Ana lives here . ||| Ana vive aquí .\n" + "It rains . ||| Llueve hoy .\n" * 9)
    (folder / "links").write_text("0-0 3-3\n" + "\n" * 9)
    return folder


@pytest.fixture(scope="session")
def unbroken(given, tmp_path_factory):
    """Gives the run of a case in this one process."""
    runs = {}

    def run(name):
        if name not in runs:
            runs[name] = train(output=tmp_path_factory.mktemp("unbroken"), **cases(given)[name])
        return runs[name]

    return run
