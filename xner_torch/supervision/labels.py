"""Labelled text, in any language."""

from xner_torch.cache import Cache, content_key
from xner_torch.data.corpus import Corpus
from xner_torch.models.tagset import TagSet
from xner_torch.supervision.targets import SCHEMA, Source, Targets

VERSION = 1


def tagset_of(corpus: Corpus) -> TagSet:
    """The types that occur in it. About any other type it says nothing."""
    return TagSet.of(corpus.types, corpus.plain)


def labelled_source(corpus: Corpus, weight: float, cache: Cache) -> Source:
    """Each word has exactly its tag."""
    tagset = tagset_of(corpus)
    sentences = [(sentence.tokens, sentence.tags) for sentence in corpus if sentence.tags]
    key = content_key(VERSION, tagset.tags, sentences)
    examples = cache.table(
        "labels", key, SCHEMA, lambda: (Targets.of_tags(tags, tagset).row(tokens) for tokens, tags in sentences)
    )
    return Source(corpus.name, examples, tagset, "likelihood", weight)
