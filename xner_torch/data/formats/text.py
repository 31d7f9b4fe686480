"""Raw text, or tokenised text with a sentence a line."""

from collections.abc import Iterator

from xner_torch.data.corpus import Sentence
from xner_torch.data.source import Source
from xner_torch.data.standoff import sentences_of
from xner_torch.data.tokenize import is_tokenized


def read(source: Source) -> Iterator[Sentence]:
    tokenized = source.detected["tokenized"] = is_tokenized(source.head[:1000])
    for number, line in source.lines():
        yield from sentences_of(source, line, None, number, tokenized)
