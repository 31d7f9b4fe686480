"""Raw text, or tokenised text with a sentence a line."""

from collections.abc import Iterator

from xner_torch.data.corpus import Sentence
from xner_torch.data.source import Source
from xner_torch.data.standoff import sentences_of
from xner_torch.data.tokenize import is_tokenized

_SAMPLE = 1 << 16  # characters


def has_tokens(source: Source) -> bool:
    """Told from what has arrived, so that a slow pipe is not waited for."""
    return is_tokenized(source.file.peek(1)[:_SAMPLE].splitlines()[:1000])


def read(source: Source) -> Iterator[Sentence]:
    tokenized = source.detected["tokenized"] = has_tokens(source)
    for number, line in source.lines():
        yield from sentences_of(source, line, None, number, tokenized)
