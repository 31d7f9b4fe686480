"""Feature columns, from the flags to a saved tagger."""

import shutil

import pytest

from tests.tiny import write_conll
from xner_torch import InputError, Tagger
from xner_torch.clusters import Clusters
from xner_torch.data import Sentence, read_corpus
from xner_torch.models.columns import Columns
from xner_torch.training import train

# "once" is in another class in each language.
SHARED = Clusters(
    {"en": {"ann": "1", "rome": "2", "sees": "3", "once": "3"}, "es": {"eva": "1", "once": "2", "ve": "3"}}
)


@pytest.mark.parametrize("encoder", ["features", "clusters", "transformer"])
def test_shared_clusters_carry_english_labels_to_spanish(tmp_path, tiny_bert, encoder):
    SHARED.save("shared.json")
    sentences = [
        "ann/B-PER sees rome/B-LOC",
        "rome/B-LOC sees ann/B-PER",
        "once ann/B-PER sees",
        "sees once rome/B-LOC",
    ]
    settings = {"delexicalize": True} if encoder == "features" else {}
    settings |= {"encoder": tiny_bert, "learning_rate": 1e-3, "frozen_layers": 4} if encoder == "transformer" else {}
    run = train(
        train=write_conll(tmp_path / "en.conll", *sentences),
        train_languages="en",
        target_language="es",
        clusters="shared.json",
        threads=1,
        **{"encoder": encoder} | settings,
    )
    (tmp_path / "shared.json").unlink()
    assert Tagger.from_pretrained(run.output).tag_words([["once", "ve", "eva"]]) == [["B-LOC", "O", "B-PER"]]


def test_native_clusters_say_nothing_of_other_languages():
    columns = Columns("es", {"cluster": SHARED, "native": Clusters({"": {"once": "9"}})})
    own, foreign = (columns.of([Sentence(["Once"])], language) for language in (None, "en"))
    assert own == {"cluster": [["2"]], "cluster_lower": [["2"]], "native": [["9"]], "native_lower": [["9"]]}
    assert foreign == {"cluster": [["3"]], "cluster_lower": [["3"]], "native": [[""]], "native_lower": [[""]]}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "--target-language"),
        ({"target_language": "es"}, "--train-languages"),
        ({"target_language": "nl", "train_languages": "en"}, "shared.json.*'nl'"),
    ],
)
def test_shared_clusters_ask_for_the_languages(tmp_path, settings, message):
    SHARED.save("shared.json")
    with pytest.raises(InputError, match=message):
        train(
            train=write_conll(tmp_path / "a", "ann/B-PER sees"), encoder="features", clusters="shared.json", **settings
        )


def test_parts_of_speech_come_from_a_column(tmp_path):
    (tmp_path / "a.conll").write_text("word\tpos\ttag\nx\tPROPN\tB-PER\ny\tVERB\tO\n\nx\tVERB\tO\ny\tPROPN\tB-PER\n")
    tagger = Tagger.from_pretrained(train(train="a.conll", encoder="features", pos="column").output)
    assert tagger.tag_words(read_corpus("a.conll")) == [["B-PER", "O"], ["O", "B-PER"]]
    with pytest.raises(InputError, match="parts of speech from a column"):
        tagger("x y")


def test_parts_of_speech_come_from_a_tagger_that_is_saved_too(tmp_path):
    words = write_conll(tmp_path / "pos", "a/PROPN b/VERB c/PROPN d/VERB", "d/VERB b/VERB c/PROPN a/PROPN")
    pos = train(train=words, encoder="features", scheme="plain").output
    names = write_conll(tmp_path / "names", "a/B-PER b", "b a/B-PER")
    run = train(train=names, encoder="features", pos=pos, delexicalize=True)
    shutil.rmtree(pos)
    assert Tagger.from_pretrained(run.output).tag_words([["c", "d"], ["d", "c"]]) == [["B-PER", "O"], ["O", "B-PER"]]


def test_io_tags_are_learned_and_bio_comes_out(tmp_path):
    data = write_conll(tmp_path / "a", "Ana/B-PER Ruiz/I-PER vive", "vio a Eva/B-PER Luis/B-PER")
    tagger = Tagger.from_pretrained(train(train=data, encoder="features", io_tags=True).output)
    assert tagger.tag_words(read_corpus(data)) == [["B-PER", "I-PER", "O"], ["O", "O", "B-PER", "I-PER"]]
