import numpy as np
import pytest

from xner_torch.data import Sentence
from xner_torch.models.tagset import TagSet
from xner_torch.supervision.pseudo import SelfTrainingOptions, pseudo_labels
from xner_torch.tagging.tagger import Posterior


def labelled(probabilities, **options):
    marginals = np.array([[0.9, 0.1, 0], [0.4, 0.6, 0]], np.float32)
    posteriors = [Posterior([0, 1], p, marginals) for p in probabilities]
    text = [Sentence(["a", "b"])] * len(probabilities)
    return list(pseudo_labels(text, posteriors, TagSet.of(["PER"]), SelfTrainingOptions(**options), [0]))


def test_best_paths_above_the_threshold_count_by_their_probability():
    (row,) = labelled([0.4, 0.75], pseudo_labels="weighted")
    assert (row["target"].tolist(), row["weight"].tolist()) == ([1, 0, 0, 0, 1, 0], [0.75, 0.75])


def test_sampling_keeps_a_sentence_with_its_probability():
    rows = labelled([0.4, 0.6] * 1000, pseudo_labels="sampled")
    assert 550 < len(rows) < 650
    assert rows[0]["weight"].tolist() == [1, 1]


def test_soft_targets_are_the_marginals_and_unsure_words_are_masked():
    (row,) = labelled([0.1], pseudo_labels="soft", token_threshold=0.7)
    assert (row["target"].tolist(), row["weight"].tolist()) == (pytest.approx([0.9, 0.1, 0, 0.4, 0.6, 0]), [1, 0])


def balanced(tagset, *sentences):
    """The targets as text, with ? for a word that has none."""
    marginals = [np.array(each, np.float32) for each in sentences]
    posteriors = [Posterior(each.argmax(1).tolist(), 0.01, each) for each in marginals]
    text = [Sentence(["a"] * len(each)) for each in sentences]
    rows = list(pseudo_labels(text, posteriors, tagset, SelfTrainingOptions(), [0]))
    tags = [np.array(tagset.tags)[row["target"].reshape(-1, len(tagset)).argmax(1)] for row in rows]
    return [" ".join(np.where(row["weight"], each, "?")) for row, each in zip(rows, tags, strict=True)]


def test_as_many_words_are_entities_as_the_tagger_expects_and_doubtful_ones_get_no_target():
    sure, likelier, doubtful = [0.98, 0.02, 0], [0.55, 0.45, 0], [0.7, 0.3, 0]
    assert balanced(TagSet.of(["PER"]), [sure, likelier], [doubtful, sure]) == ["O B-PER", "? O"]


def test_an_entity_starts_with_b_and_has_one_type():
    words = [[0, 0, 0.6, 0, 0.4], [0, 0, 0.1, 0, 0.9], [0, 0.9, 0.1, 0, 0]]
    assert balanced(TagSet.of(["LOC", "PER"]), words) == ["B-PER I-PER B-LOC"]


def test_a_tagger_that_expects_no_entity_gives_none():
    assert balanced(TagSet.of(["PER"]), [[0.99, 0.01, 0]] * 2) == ["O O"]


def test_io_tags_are_balanced_and_plain_tags_follow_the_best_path():
    words = [[0.55, 0.45], [0.1, 0.9], [0.7, 0.3]]
    assert balanced(TagSet.of(["PER"], io=True), words) == ["I-PER I-PER ?"]
    assert balanced(TagSet.of(["NOUN", "VERB"], plain=True), words) == ["NOUN VERB NOUN"]
