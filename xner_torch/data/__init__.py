"""Sentences, tags and files. Importing this package imports none of torch, datasets and transformers."""

from xner_torch.data.alignments import Alignment, read_alignments
from xner_torch.data.bitext import Bitext, read_bitext
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.options import ReadOptions
from xner_torch.data.reading import read_corpus, stream_sentences
from xner_torch.data.tags import Span, TypeMap, spans_of, tags_of
from xner_torch.data.tokenize import split_sentences, split_words
from xner_torch.data.writing import convert, write_sentences
from xner_torch.errors import InputError, InputWarning

__all__ = [
    "Alignment",
    "Bitext",
    "Corpus",
    "InputError",
    "InputWarning",
    "ReadOptions",
    "Sentence",
    "Span",
    "TypeMap",
    "convert",
    "read_alignments",
    "read_bitext",
    "read_corpus",
    "spans_of",
    "split_sentences",
    "split_words",
    "stream_sentences",
    "tags_of",
    "write_sentences",
]
