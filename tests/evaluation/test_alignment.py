import pytest

from xner_torch import InputError
from xner_torch.align import Link
from xner_torch.data.alignments import Alignment
from xner_torch.evaluation.alignment import score_alignments

GOLD = [Alignment({(0, 0), (1, 1), (2, 2)}, {(2, 3), (3, 3)}), Alignment({(0, 0)})]


def test_scores_by_hand():
    predicted = [[Link(0, 0, 0.5), Link(2, 3), Link(1, 0)], [(0, 0), (0, 0), (1, 1)]]
    expected = {"pairs": 2, "precision": 3 / 5, "recall": 2 / 4, "aer": 1 - 5 / 9}
    assert score_alignments(GOLD, predicted) == pytest.approx(expected)


def test_possible_links_are_free_to_find_or_to_miss():
    for predicted in [a.sure for a in GOLD], [a.sure | a.possible for a in GOLD]:
        assert score_alignments(GOLD, predicted) == {"pairs": 2, "precision": 1, "recall": 1, "aer": 0}


def test_no_links_are_all_errors():
    assert score_alignments(GOLD, [[], []]) == {"pairs": 2, "precision": 0, "recall": 0, "aer": 1}


def test_different_counts_give_no_score():
    with pytest.raises(InputError, match="2 pairs but predicted ones for 1"):
        score_alignments(GOLD, [[]])
