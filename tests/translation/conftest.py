import pytest

from tests.translation.toys import PEOPLE, PLACES, foreign, sentences, write_tagged
from xner_torch.align import AlignOptions, build_aligner, save_aligner
from xner_torch.training import train


@pytest.fixture(scope="session")
def aligner(tmp_path_factory):
    english = [words for words, _ in sentences(300, 1)]
    folder = tmp_path_factory.mktemp("gloss") / "aligner"
    trained = build_aligner(AlignOptions("hmm"), english, [foreign(" ".join(words)).split() for words in english], 1)
    save_aligner(trained, folder)
    return folder


@pytest.fixture(scope="session")
def teacher(tmp_path_factory):
    """Knows every name."""
    folder = tmp_path_factory.mktemp("teacher")
    labels = write_tagged(folder / "en.conll", sentences(200, 2))
    return train(train=labels, encoder="features", table_bits=14, epochs=8, threads=1, output=folder / "run").output


@pytest.fixture(scope="session")
def labels(tmp_path_factory):
    """Foreign training and test files that share no name."""
    folder = tmp_path_factory.mktemp("labels")
    return {
        "train": write_tagged(folder / "train.conll", sentences(120, 3, PEOPLE[:5], PLACES[:4]), foreign),
        "test": write_tagged(folder / "test.conll", sentences(40, 4, PEOPLE[5:], PLACES[4:]), foreign),
    }
