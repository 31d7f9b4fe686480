"""Words and sentences of raw text in any script, as offsets into that text."""

from xner_torch.data.tokenize.pretokenized import is_tokenized, split_on_spaces
from xner_torch.data.tokenize.sentences import split_sentences
from xner_torch.data.tokenize.words import split_words, tokenize

__all__ = ["is_tokenized", "split_on_spaces", "split_sentences", "split_words", "tokenize"]
