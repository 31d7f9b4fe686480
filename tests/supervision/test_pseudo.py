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


def cautious(tagset, *sentences, words=None):
    """The targets as text, with ? for a word that has none."""
    marginals = [np.array(each, np.float32) for each in sentences]
    posteriors = [Posterior(each.argmax(1).tolist(), 0.01, each) for each in marginals]
    text = [Sentence([word] * len(each)) for word, each in zip(words or "abcdef", sentences, strict=False)]
    rows = list(pseudo_labels(text, posteriors, tagset, SelfTrainingOptions(), [0]))
    tags = [np.array(tagset.tags)[row["target"].reshape(-1, len(tagset)).argmax(1)] for row in rows]
    return [" ".join(np.where(row["weight"], each, "?")) for row, each in zip(rows, tags, strict=True)]


def test_a_doubtful_word_is_not_trained_as_o():
    sure, name, doubtful = [0.98, 0.02, 0], [0.45, 0.55, 0], [0.7, 0.3, 0]
    assert cautious(TagSet.of(["PER"]), [sure, name], [doubtful, sure]) == ["O B-PER", "? O"]


def test_the_other_mentions_of_a_name_decide_a_doubtful_type_however_they_are_spelled():
    place, unsure, person = [[0, 1, 0, 0, 0]], [[0, 0.4, 0, 0.6, 0]], [[0, 0, 0, 1, 0]]
    tagset = TagSet.of(["LOC", "PER"])
    assert cautious(tagset, place, unsure, unsure, words=["Èkó", "EKO", "Ana"]) == ["B-LOC", "B-LOC", "B-PER"]
    assert cautious(tagset, place, person, words=["Lima", "Lima"]) == ["B-LOC", "B-PER"]


def test_io_tags_are_cautious_and_plain_tags_follow_the_best_path():
    words = [[0.45, 0.55], [0.1, 0.9], [0.7, 0.3]]
    assert cautious(TagSet.of(["PER"], io=True), words) == ["I-PER I-PER ?"]
    assert cautious(TagSet.of(["NOUN", "VERB"], plain=True), words) == ["VERB VERB NOUN"]
