import functools

import pytest

from tests.learners.cases import ENGLISH, cases, fitted, small_steps
from xner_torch.data import read_corpus


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with small_steps():
        yield


@pytest.fixture(scope="session")
def halves(tmp_path_factory):
    """The folder that `cases` reads: parts of the sample, one of them with every O unknown."""
    folder, sentences = tmp_path_factory.mktemp("halves"), list(read_corpus(ENGLISH))
    for name, part in (("labelled", sentences[::3]), ("partial", sentences[1::3]), ("dev", sentences[2::3])):
        hidden = {"O": "?"} if name == "partial" else {}
        rows = ("".join(f"{w} {hidden.get(t, t)}\n" for w, t in zip(s.tokens, s.tags, strict=True)) for s in part)
        (folder / f"{name}.conll").write_text("\n".join(rows), encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def alone(halves, tmp_path_factory):
    """Gives the run of a case in this one process, and its fitter."""
    return functools.cache(lambda name: fitted(output=tmp_path_factory.mktemp(name), **cases(halves)[name]))


@pytest.fixture
def written(tmp_path):
    """Writes sentences such as "Ana/B-PER sings/O" as a column file."""

    def write(name, *sentences):
        text = "".join("\n".join(sentence.split()).replace("/", " ") + "\n\n" for sentence in sentences)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write
