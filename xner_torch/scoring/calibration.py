"""Whether entities with a score of 0.8 are right 80% of the time."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import Any

BINS = 10


def reliability(entities: Iterable[tuple[float, bool]]) -> dict[str, Any]:
    """The calibration of predicted entities, each given as its score and whether it is right.

    "bins" has a row for each tenth of the scale that holds any: its "low" and "high" ends, its number of "entities",
    their mean "score" and their "precision". "error" is the expected calibration error: the distance between a bin's
    score and its precision, averaged over all entities. It is None if there are none.
    """
    groups = defaultdict(list)
    for score, right in entities:
        groups[min(int(score * BINS), BINS - 1)].append((score, right))
    bins = []
    for number, group in sorted(groups.items()):
        score, precision = map(fmean, zip(*group, strict=True))
        ends = {"low": number / BINS, "high": (number + 1) / BINS}
        bins.append(ends | {"entities": len(group), "score": score, "precision": precision})
    counts = [row["entities"] for row in bins]
    error = fmean([abs(row["score"] - row["precision"]) for row in bins], counts) if bins else None
    return {"error": error, "entities": sum(counts), "bins": bins}
