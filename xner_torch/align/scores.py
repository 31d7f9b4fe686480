"""Scoring word links against sure and possible gold ones."""

from collections.abc import Iterable, Sequence

from xner_torch.data.alignments import Alignment
from xner_torch.errors import InputError


def score_alignments(
    gold: Sequence[Alignment], predicted: Iterable[Iterable[tuple[int, int] | tuple[int, int, float]]]
) -> dict[str, float]:
    """Precision, recall and alignment error rate over all pairs together, from 0 to 1, and the number of pairs.

    gold, predicted: for each sentence pair, its `Alignment` and its links as (source, target), from 0.

    With A the predicted links, S the sure ones and P the sure and possible ones, precision is |A ∩ P| / |A|, recall
    is |A ∩ S| / |S|, and the error rate is 1 - (|A ∩ S| + |A ∩ P|) / (|A| + |S|). A ratio of nothing counts as 0.
    """
    found = [{link[:2] for link in links} for links in predicted]
    if len(found) != len(gold):
        raise InputError(f"There are gold links for {len(gold):,} pairs but predicted ones for {len(found):,}.")
    in_sure = sum(len(links & alignment.sure) for links, alignment in zip(found, gold, strict=True))
    in_possible = sum(len(links & (a.sure | a.possible)) for links, a in zip(found, gold, strict=True))
    links, sure = sum(map(len, found)), sum(len(alignment.sure) for alignment in gold)
    return {
        "pairs": len(gold),
        "precision": in_possible / max(links, 1),
        "recall": in_sure / max(sure, 1),
        "aer": 1 - (in_sure + in_possible) / max(links + sure, 1),
    }
