"""Labelled text, in any language."""

from xner_torch.cache import Cache, content_key
from xner_torch.data.corpus import Corpus
from xner_torch.models.tagset import TagSet
from xner_torch.supervision.targets import SCHEMA, Source, Targets

VERSION = 1


def tagset_of(corpus: Corpus) -> TagSet:
    """The types that occur in it. About any other type it says nothing."""
    return TagSet.of(corpus.types, corpus.plain)


def labelled_source(corpus: Corpus, cache: Cache, weight: float = 1.0, language: str | None = None) -> Source:
    """Each word has exactly its tag."""
    tagset = tagset_of(corpus)
    key = content_key(VERSION, tagset.tags, [(s.tokens, s.tags, s.columns.get("pos")) for s in corpus])
    examples = cache.table(
        "labels", key, SCHEMA, lambda: (Targets.of_tags(s.tags, tagset).row(s) for s in corpus if s.tags)
    )
    return Source(corpus.name, examples, tagset, "likelihood", weight, language)
