"""Whether a round of self-training has drifted away from the tagger that it started from. No label is needed."""

from collections.abc import Sequence

from xner_torch.data.tags import spans_of
from xner_torch.models.tagset import TagSet

Tags = Sequence[Sequence[str]]
"""The tags of each sentence of a text."""

FEWEST = 0.9
"""A round must find at least this share of the number of entities that the starting tagger finds."""


def drift(start: Tags, current: Tags, tagset: TagSet) -> str | None:
    """Why a round must not be kept, in one line, or None if it may be.

    start: what the tagger from before the first round predicts on the raw text, as `Tagger.tag_words` gives it.
    current: what the round's tagger predicts on the same sentences.
    """
    if tagset.plain:
        return None
    before, after = (sum(len(spans_of(tags)) for tags in text) for text in (start, current))
    if after < FEWEST * before:
        return f"it finds {after:,} entities in the raw text, where the starting tagger finds {before:,}"
    return None
