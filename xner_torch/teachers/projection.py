"""The teacher's prediction of a sentence, carried through word links to its translation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xner_torch.align.links import Link
from xner_torch.data.tags import spans_of
from xner_torch.models.tagset import TagSet
from xner_torch.targets import Floats, Targets
from xner_torch.teachers.teacher import Prediction

NO_ENTITY = -1
LONGEST_GAP = 2
"""Words that an entity may span without a link to them, such as "de la"."""


class Projected(NamedTuple):
    """Classes for the words of a translation, before B and I are told apart."""

    probabilities: Floats
    """(length, classes)"""
    weight: Floats
    """(length,). Zero for a word without a target."""
    entity: NDArray[np.int64]
    """(length,). The number of the source entity that the word translates, or NO_ENTITY."""


def best_path(prediction: Prediction, tagset: TagSet) -> Prediction:
    """The prediction without its doubts."""
    classes = [tagset.classes.index(tagset.class_of(tag)) for tag in prediction.tags]
    return Prediction(prediction.tags, np.eye(len(tagset.classes), dtype=np.float32)[classes])


def by_word(prediction: Prediction, links: Sequence[Link], length: int) -> Projected:
    """As in Wang and Manning (2014): each word takes the mean distribution of the words that it is linked to."""
    strength = np.zeros((length, len(prediction.tags)), np.float32)
    for source, target, probability in links:
        strength[target, source] = probability
    total = strength.sum(1, keepdims=True)
    owner = np.full(len(prediction.tags), NO_ENTITY)
    for number, span in enumerate(spans_of(prediction.tags)):
        owner[span.start : span.end] = number
    entity = np.where(total[:, 0] > 0, owner[strength.argmax(1)], NO_ENTITY)
    return Projected(strength @ prediction.probabilities / np.maximum(total, 1e-9), strength.max(1), entity)


def by_span(prediction: Prediction, links: Sequence[Link], words: Sequence[str]) -> Projected:
    """Each entity goes whole to the run of words that is most strongly linked to it. Other words go one by one."""
    probabilities, weight, linked = by_word(prediction, links, len(words))
    entity = np.full(len(words), NO_ENTITY)
    # Words that are linked to an entity but end up outside it are left without a target.
    kept = np.where(linked == NO_ENTITY, weight, np.float32(0))
    for number, span in enumerate(spans_of(prediction.tags)):
        runs: list[list[int]] = []
        for word in np.flatnonzero(linked == number).tolist():
            if not any(map(str.isalnum, words[word])):
                continue
            gap = slice(runs[-1][-1] + 1 if runs else 0, word)
            if runs and gap.stop - gap.start <= LONGEST_GAP and np.isin(linked[gap], (NO_ENTITY, number)).all():
                runs[-1].append(word)
            else:
                runs.append([word])
        if runs:
            run = max(runs, key=lambda run: weight[run].sum())
            whole = slice(run[0], run[-1] + 1)
            probabilities[whole] = prediction.probabilities[span.start : span.end].mean(0)
            kept[whole], entity[whole] = weight[run].mean(), number
    return Projected(probabilities, kept, entity)


def to_targets(projected: Projected, tagset: TagSet, hard: bool = False) -> Targets:
    """Share each type's probability between B and I, in the target's word order. `hard` keeps the likeliest class."""
    probabilities, weight, entity = projected
    if hard:
        probabilities = np.eye(probabilities.shape[1], dtype=np.float32)[probabilities.argmax(1)]
    if tagset.plain:
        return Targets(probabilities, weight)
    # A word continues the last word with a target if both translate one entity, as far as they agree on its type.
    known = np.flatnonzero(weight)
    before, word = known[:-1], known[1:]
    reach = np.where(entity[word] == NO_ENTITY, 1, LONGEST_GAP + 1)
    continues = (entity[word] == entity[before]) & (word - before <= reach)
    inside = np.zeros_like(probabilities)
    inside[word] = np.minimum(probabilities[word], probabilities[before]) * continues[:, None]
    target = np.empty((len(weight), len(tagset)), np.float32)
    target[:, 0], target[:, 1::2], target[:, 2::2] = probabilities[:, 0], (probabilities - inside)[:, 1:], inside[:, 1:]
    return Targets(target, weight)
