import pytest

from xner_torch import InputError
from xner_torch.align.embedding import EmbeddingAligner


def test_a_sentence_aligns_to_itself_through_windows(tiny_bert):
    words = ["Ana", "vive", "\u200b", "en", "Lima"]
    long = words * 40
    short, empty, windowed = EmbeddingAligner(tiny_bert).align([words, [], long], [words, words, long])
    assert [link[:2] for link in short] == [(n, n) for n in range(5)]
    assert all(0.35 < link.probability <= 1 for link in short)
    assert empty == []
    assert {link.source for link in windowed if link.source == link.target} >= {0, 199}


def test_a_script_that_the_model_lacks_suggests_another_aligner(tiny_bert):
    with pytest.raises(InputError, match="--aligner hmm"):
        list(EmbeddingAligner(tiny_bert).align([["Addis", "Ababa"]], [["አዲስ", "አበባ"]]))
