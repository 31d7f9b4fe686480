"""The one entity scorer. It counts all that F1 needs to know of each sentence, and every score is made from that."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from xner_torch.data.corpus import Corpus
from xner_torch.data.tags import Span, is_bio, spans_of, split_tag, tags_of
from xner_torch.errors import InputError

Tags = Sequence[Sequence[str]]
Counts = dict[str, list[list[int]]]
"""For each type, three rows with a number for each sentence: its right, its predicted and its gold entities."""


def count(gold: Tags, predicted: Tags, *, plain: bool | None = None) -> Counts:
    """The counts for the tags of each sentence, in any scheme. They hold no text, and JSON can store them.

    plain: tags such as parts of speech, which are counted a token at a time. Detected if None.
    """
    if len(gold) != len(predicted):
        raise InputError(f"There are {len(gold):,} gold sentences, but {len(predicted):,} predicted ones.")
    for number, (truth, guess) in enumerate(zip(gold, predicted, strict=True), 1):
        if len(truth) != len(guess):
            raise InputError(f"Sentence {number} has {len(truth)} gold tags, but {len(guess)} predicted ones.")
    return _count(gold, predicted, are_plain(gold) if plain is None else plain)


def count_corpora(gold: Corpus, predicted: Corpus) -> Counts:
    """For two corpora with the same tokens. An entity belongs to the gold sentence in which it starts."""
    return _count(tags_in(gold), tags_in(predicted), gold.plain)


def tags_in(corpus: Corpus) -> list[list[str]]:
    """Those of each sentence."""
    return [sentence.tags or [] for sentence in corpus]


def are_plain(tags: Tags) -> bool:
    """Whether these tags mark no spans."""
    counts = Counter(chain.from_iterable(tags))
    bare = sum(count for tag, count in counts.items() if not split_tag(tag)[0])
    return bare > counts.total() / 2 and counts["O"] < counts.total() / 4


def scored_spans(tags: Sequence[str], plain: bool) -> list[Span]:
    """What counts as one in a score: an entity, or a word with a plain tag."""
    if plain:
        return [Span(place, place + 1, tag) for place, tag in enumerate(tags)]
    from seqeval.metrics.sequence_labeling import get_entities  # imports scikit-learn, which takes a second

    # seqeval reads a tag by its first letter, so other schemes become BIO first.
    bio = list(tags) if is_bio(tags) else tags_of(spans_of(tags), len(tags))
    return [Span(first, last + 1, kind) for kind, first, last in get_entities(bio)]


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
