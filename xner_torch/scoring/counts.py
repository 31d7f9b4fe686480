"""All that F1 needs to know of each sentence."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from xner_torch.data.corpus import Corpus
from xner_torch.data.tags import Span, spans_of
from xner_torch.scoring.scores import Tags, are_plain, require_same_lengths, tags_in

Counts = dict[str, list[list[int]]]
"""For each type, three rows with a number for each sentence: its right, its predicted and its gold entities."""


def count(gold: Tags, predicted: Tags, *, plain: bool | None = None) -> Counts:
    """From the arguments of `score`. The result holds no text, and JSON can store it."""
    require_same_lengths(gold, predicted)
    return _count(gold, predicted, are_plain(gold) if plain is None else plain)


def count_corpora(gold: Corpus, predicted: Corpus) -> Counts:
    """For two corpora with the same tokens. An entity belongs to the gold sentence in which it starts."""
    return _count(tags_in(gold), tags_in(predicted), gold.plain)


def scored_spans(tags: Sequence[str], plain: bool) -> list[Span]:
    """What counts as one in a score: an entity, or a word with a plain tag."""
    return [Span(place, place + 1, tag) for place, tag in enumerate(tags)] if plain else spans_of(tags)


def _count(gold: Tags, predicted: Tags, plain: bool) -> Counts:
    expected, found = set(_running(gold, plain)), set(_running(predicted, plain))
    sentence_of = np.repeat(np.arange(len(gold)), [len(tags) for tags in gold]).tolist()
    counts: Counts = defaultdict(lambda: [[0] * len(gold) for _ in range(3)])
    for row, spans in enumerate((expected & found, found, expected)):
        for span in spans:
            counts[span.type][row][sentence_of[span.start]] += 1
    return dict(sorted(counts.items()))


def _running(sentences: Tags, plain: bool) -> Iterator[Span]:
    """With places counted from the first word of all."""
    before = 0
    for tags in sentences:
        yield from (Span(before + start, before + end, name) for start, end, name in scored_spans(tags, plain))
        before += len(tags)
