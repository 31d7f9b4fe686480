import pytest
import torch

from xner_torch.data import InputError
from xner_torch.models.embedded import ClusterEncoder, ColumnEmbeddings
from xner_torch.models.features import FeatureOptions


def scores(encoder, *sentences):
    """Each word is written as word/class."""
    words, classes = ([[word.split("/")[n] for word in text.split()] for text in sentences] for n in (0, 1))
    return encoder(*encoder.prepare(words, {"cluster": classes}))


def test_empty_values_and_padding_are_zeros():
    embeddings = ColumnEmbeddings(["cluster", "native"])
    vectors = embeddings(embeddings.prepare({"cluster": [["1", "2"], ["1"]], "native": [["1", "1"], [""]]}))
    assert vectors.shape == (2, 2, embeddings.size)
    shared, native = vectors.chunk(2, -1)
    assert torch.equal(shared[0, 0], shared[1, 0]) and not torch.equal(shared[0, 0], native[0, 0])
    assert not native[1].any() and not shared[1, 1].any()


def test_a_thousand_classes_get_a_thousand_vectors():
    embeddings = ColumnEmbeddings(["cluster"])
    assert len(embeddings(embeddings.prepare({"cluster": [list(map(str, range(1000)))]}))[0].unique(dim=0)) == 1000


def test_it_reads_classes_and_shapes_but_neither_words_nor_padding():
    encoder = ClusterEncoder(3, ["cluster"]).eval()
    found = scores(encoder, "Ann/1 left/2", "Eva/1 sale/2", "eva/1 sale/2", "Eva/3 sale/2", "a/1 b/1 c/1 d/1")[:, :2]
    torch.testing.assert_close(found[:2], scores(encoder, "Ann/1 left/2").expand(2, -1, -1))
    assert not torch.allclose(found[1], found[2]) and not torch.allclose(found[1], found[3])


def test_it_can_ignore_case_and_is_restored_so(tmp_path):
    saved = ClusterEncoder(3, ["cluster"], FeatureOptions(capitalization=False)).save(tmp_path)
    torch.testing.assert_close(*scores(ClusterEncoder.restore(tmp_path, saved, 3).eval(), "Haus/1", "haus/1"))


def test_a_step_touches_only_the_rows_of_the_batch():
    encoder = ClusterEncoder(3, ["cluster"])
    before = encoder.embeddings.table.weight.clone()
    scores(encoder, "Ann/1", "Ann/1 Ann/1").sum().backward()
    assert encoder.embeddings.table.weight.grad.is_sparse
    encoder.optimizer(0.1, []).step()
    assert (encoder.embeddings.table.weight != before).any(1).sum() == 4


def test_flags_of_the_other_encoder_are_refused():
    with pytest.raises(InputError, match="--encoder features"):
        ClusterEncoder(3, ["cluster"], FeatureOptions(templates=("word[0]",)))
