"""Whether a round of self-training has drifted away from the tagger that it started from. No label is needed."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

from xner_torch.data.tags import spans_of
from xner_torch.models.tagset import TagSet

Tags = Sequence[Sequence[str]]
"""The tags of each sentence of a text."""

MOST_WATCHED = 1000
COMMON_TYPE = 20
"""A type is judged on its own if the starting tagger gives it to this many words."""


def watched(sentences: int) -> range:
    """Which sentences of a raw text to judge drift on: every fifth, or 1,000 from all over a long text.

    They must get no targets. A tagger repeats the targets that it was trained on, so drift shows only on other text.
    """
    step = max(5, sentences // MOST_WATCHED)
    return range(step - 1, sentences, step)[:MOST_WATCHED]


def drift(start: Tags, current: Tags, tagset: TagSet) -> str | None:
    """Why a round must not be kept, in one line, or None if it may be.

    start: what the tagger from before the first round predicts on the `watched` sentences, as `tag_words` gives it.
        Every round is compared with this, so that small losses cannot add up.
    current: what the round's tagger predicts on the same sentences.
    """
    before, after = (Counter(map(tagset.class_of, chain(*text))) for text in (start, current))
    if not tagset.plain:
        had, has = (sum(len(spans_of(tags)) for tags in text) for text in (start, current))
        # There is no margin, because a loss of 2% of the entities can cost three points of F1.
        if has < had:
            return f"it finds {has:,} entities where the starting tagger finds {had:,}"
        # A weak tagger rightly comes to find several times as many entities, but no text is a third names.
        had, has = (words.total() - words["O"] for words in (before, after))
        if has > max(2 * had, after.total() / 3):
            return f"it puts {has:,} of {after.total():,} words in entities where the starting tagger puts {had:,}"
    for name in tagset.types:
        if before[name] >= COMMON_TYPE and after[name] < before[name] / 2:
            return f"it tags {after[name]:,} words as {name} where the starting tagger tags {before[name]:,}"
    return None
