import numpy as np
import pytest

from xner_torch.models.tagset import TagSet
from xner_torch.supervision.opinion import agreement, both_tagsets, mixed
from xner_torch.tagging.tagger import Posterior
from xner_torch.targets import Targets

BOTH = TagSet.of(["LOC", "PER"])


def mix(projected, weights, opinion, share, own=BOTH, other=BOTH):
    targets = Targets(own.one_hot(projected.split()), np.array(weights, np.float32))
    target, weight = mixed(targets, own, other.one_hot(opinion.split()), other, share)
    tags = both_tagsets(own, other).tags
    return [{tags[n]: round(float(p), 2) for n, p in enumerate(row) if p} for row in target], weight.tolist()


def test_agreement_is_trusted_a_difference_stays_open_and_a_lost_word_takes_the_opinion():
    targets, weights = mix("B-PER B-LOC O", [1, 1, 0], "B-PER B-PER B-LOC", 0.25)
    assert targets == [{"B-PER": 1}, {"B-LOC": 0.75, "B-PER": 0.25}, {"B-LOC": 1}]
    assert weights == [1, 1, 0.25]


def test_an_opinion_without_a_share_changes_nothing():
    assert mix("B-PER O", [0.5, 0], "O B-LOC", 0) == ([{"B-PER": 1}, {}], [0.5, 0])


def test_neither_votes_against_a_type_that_it_lacks():
    targets, _ = mix("B-PER O O", [1, 1, 1], "O B-DRUG O", 0.5, TagSet.of(["PER"]), TagSet.of(["DRUG"]))
    assert targets == [{"B-PER": 1}, {"B-DRUG": 1}, {"O": 1}]


def test_agreement_is_the_f1_of_whole_entities_in_the_shared_types():
    own = TagSet.of(["LOC", "MISC", "PER"])
    targets = Targets(own.one_hot(["B-PER", "B-LOC", "I-LOC", "B-MISC", "B-PER"]), np.array([1, 1, 1, 1, 0]))
    path = [BOTH.ids[tag] for tag in ("B-PER", "B-LOC", "O", "O", "B-PER")]
    assert agreement([targets], own, [Posterior(path, 1, None)], BOTH) == pytest.approx(2 / 5)
