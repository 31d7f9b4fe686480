"""From whole or partial labels to targets."""

from collections.abc import Iterator, Sequence
from functools import cache as remembered
from typing import Any

import numpy as np
from datasets import Dataset

from xner_torch.cache import Cache, content_key
from xner_torch.data.corpus import Corpus
from xner_torch.data.partial import AFTER_ENTITY, UNKNOWN, members
from xner_torch.models.tagset import TagSet
from xner_torch.stored import corpus_key
from xner_torch.targets import SCHEMA, Floats, Targets


def tagset_of(corpus: Corpus, absent: Sequence[str] = ()) -> TagSet:
    """The types that occur in it, and any that are known to be `absent`. About any other type it says nothing."""
    return TagSet.of([*corpus.types, *absent], corpus.plain)


def examples_of(corpus: Corpus, cache: Cache, tagset: TagSet) -> Dataset:
    """Each word has its tag, or in a partial corpus one of its tags, or any."""

    def rows() -> Iterator[dict[str, Any]]:
        return (targets_of(each.tags, tagset).row(each) for each in corpus if each.tags)

    return cache.table("labels", content_key(tagset.tags, corpus_key(corpus)), SCHEMA, rows)


def targets_of(labels: Sequence[str], tagset: TagSet) -> Targets:
    """An even distribution over the tags that each label allows, and no weight where it is unknown."""
    weight = np.array([label != UNKNOWN or label in tagset.ids for label in labels], np.float32)
    return Targets(np.stack([_allowed(label, tagset) for label in labels]), weight)


@remembered
def _allowed(label: str, tagset: TagSet) -> Floats:
    if label == AFTER_ENTITY:
        return tagset.one_hot(tag for tag in tagset.tags if not tag.startswith("I-")).mean(0)
    return tagset.one_hot([label] if label in tagset.ids else members(label) or tagset.tags).mean(0)
