"""Sentences, tags and files. Importing this package imports none of torch, datasets and transformers."""

from xner_torch.data.bitext import Bitext, read_bitext
from xner_torch.data.corpus import Corpus, Repair, Sentence
from xner_torch.data.errors import InputError, InputWarning
from xner_torch.data.options import ReadOptions
from xner_torch.data.reading import SentenceReader, read_corpus, stream_sentences
from xner_torch.data.tags import Span, TypeMap, spans_of, split_tag, tags_of
from xner_torch.data.writing import convert, write_sentences

__all__ = [
    "Bitext",
    "Corpus",
    "InputError",
    "InputWarning",
    "ReadOptions",
    "Repair",
    "Sentence",
    "SentenceReader",
    "Span",
    "TypeMap",
    "convert",
    "read_bitext",
    "read_corpus",
    "spans_of",
    "split_tag",
    "stream_sentences",
    "tags_of",
    "write_sentences",
]
