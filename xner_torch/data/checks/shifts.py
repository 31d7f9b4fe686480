"""Finding where the sides of a bitext are out of step.

Each offset between the sides is a state whose score is the evidence for it, and one more state stands for sides that
match at no offset. The best path through the states, at a price for each change, says where the sides part.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from xner_torch.data.checks.evidence import Floats

MAX_SHIFT = 30  # lines
OFFSETS = sorted(range(-MAX_SHIFT, MAX_SHIFT + 1), key=abs)
CHANGE = 10.0  # nats
_MOST = 4.0  # nats that one pair can give, so that a few odd pairs make no stretch
_MARGIN = 0.2  # nats a pair by which another state must lead, since every offset fits text that is all alike


class Shift(NamedTuple):
    """From pair `start` up to pair `end`, source n matches target n + `offset`, or no target nearby if that is None."""

    start: int
    end: int
    offset: int | None


def find_shifts(evidence: Floats) -> Iterator[Shift]:
    """The stretches that are not in step. evidence: (pairs, OFFSETS)."""
    scores = np.pad(evidence.clip(-_MOST, _MOST), ((0, 0), (0, 1)))
    scores[:, 0] += _MARGIN
    end = 0
    for state, run in groupby(best_path(scores)):
        start, end = end, end + len(list(run))
        if state:
            yield Shift(start, end, [*OFFSETS, None][state])


def best_path(scores: Floats) -> list[int]:
    """Viterbi over (steps, states). A change costs CHANGE, and a start outside state 0 half of that."""
    best = np.where(np.arange(scores.shape[1]) == 0, 0.0, -CHANGE / 2)
    leaders, stayed = [], []
    for step in scores:
        leaders.append(int(best.argmax()))
        changed = best[leaders[-1]] - CHANGE
        stayed.append(best >= changed)
        best = np.maximum(best, changed) + step
    path = [int(best.argmax())]
    for leader, stay in zip(leaders[:0:-1], stayed[:0:-1], strict=True):
        path.append(path[-1] if stay[path[-1]] else leader)
    return path[::-1]
