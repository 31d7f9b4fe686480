"""Finding where one side of a bitext runs ahead of the other.

A sentence and its translation are of like length, in any script (Gale and Church 1993). Each offset between the
sides is a state whose score is how much likelier it makes the lengths than chance does, and the best path
through the states, at a price for each change, says where the sides are out of step.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_SHIFT = 30  # lines
_OFFSETS = np.array(sorted(range(-MAX_SHIFT, MAX_SHIFT + 1), key=abs))
_MAX_STEPS = 4000  # a longer bitext is searched in blocks of pairs
_CHANGE = 10.0  # nats
_SPREAD = 0.25  # of the difference between standardised log lengths, in true pairs
_NOISE = 0.15  # the share of pairs whose lengths say nothing
_SHORTEST = 40  # pairs; automatic sentence alignment leaves shorter slips in any corpus

Floats = NDArray[np.float64]


class Shift(NamedTuple):
    """From pair `start` up to pair `end`, source n matches target n + `offset`."""

    start: int
    end: int
    offset: int


def find_shifts(source_lengths: Floats, target_lengths: Floats) -> list[Shift]:
    """The stretches that another offset explains better than 0 does, beyond doubt."""
    pairs = len(source_lengths)
    if pairs < 6:
        return []
    source, target = _standardised(source_lengths), _standardised(target_lengths)
    edges = np.arange(0, pairs, -(-pairs // _MAX_STEPS))
    path = _best_path(np.stack([np.add.reduceat(_evidence(source, target, d), edges) for d in _OFFSETS], axis=1))
    in_step = _evidence(source, target, 0)
    bounds = [*edges.tolist(), pairs]
    shifts, block = [], 0
    for state, run in groupby(path):
        start, block = bounds[block], block + len(list(run))
        end, offset = bounds[block], int(_OFFSETS[state])
        if offset and (end - start >= min(_SHORTEST, pairs // 3) or end == pairs):
            evidence = _evidence(source[start:end], target, start + offset)
            if _is_clear(evidence, in_step[start:end]):
                shifts.append(Shift(start, end, offset))
    return shifts


def length_agreement(source_lengths: Floats, target_lengths: Floats) -> float | None:
    """The correlation of log lengths: about 0.9 for translations and 0 for unrelated text. None if too few differ."""
    both = (source_lengths > 0) & (target_lengths > 0)
    source, target = np.log(source_lengths[both]), np.log(target_lengths[both])
    if len(source) < 30 or min(source.std(), target.std()) < 0.2:
        return None
    return float(np.corrcoef(source, target)[0, 1])


def _standardised(lengths: Floats) -> Floats:
    """NaN for an empty line, which says nothing."""
    logs = np.log(np.where(lengths > 0, lengths + 5, np.nan))
    return (logs - np.nanmean(logs)) / max(np.nanstd(logs), 0.1) if lengths.any() else logs


def _evidence(source: Floats, target: Floats, offset: int) -> Floats:
    """Log-likelihood ratio of each source n with target n + offset: a Laplace difference against a normal one."""
    other = np.full(len(source), np.nan)
    shifted = target[max(offset, 0) :][: max(len(source) + min(offset, 0), 0)]
    other[max(-offset, 0) :][: len(shifted)] = shifted
    difference = np.minimum(np.abs(source - other), 3)
    ratio = np.exp(difference**2 / 4 - difference / _SPREAD) * np.sqrt(np.pi) / _SPREAD
    return np.nan_to_num(np.log(_NOISE + (1 - _NOISE) * ratio))


def _best_path(scores: Floats) -> list[int]:
    """Viterbi, from state 0. scores: (steps, states)."""
    best = np.where(np.arange(scores.shape[1]) == 0, 0.0, -_CHANGE / 2)
    leaders, stayed = [], []
    for step in scores:
        leaders.append(int(best.argmax()))
        changed = best[leaders[-1]] - _CHANGE
        stayed.append(best >= changed)
        best = np.maximum(best, changed) + step
    path = [int(best.argmax())]
    for leader, stay in zip(leaders[:0:-1], stayed[:0:-1], strict=True):
        path.append(path[-1] if stay[path[-1]] else leader)
    return path[::-1]


def _is_clear(shifted: Floats, in_step: Floats) -> bool:
    """In text sorted by length every offset fits, and chance alone puts one a little ahead."""
    gain = shifted - in_step
    return bool(shifted.mean() > 0 and gain.mean() > max(0.4, 3.5 * gain.std() / np.sqrt(len(gain))))
