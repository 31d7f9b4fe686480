"""The sentences of an article, with stretches of its text as spans of their tokens.

These are the sentences and words of `data.tokenize`, by shortcuts: tokenising would be most of a build's time.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import regex

from xner_torch.data.tokenize import abbreviations, split_sentences, split_words

_LOWER, _UPPER = "a-zß-öø-ÿά-ώа-я", "A-ZÀ-ÖΑ-ΡΣ-ΩА-Я"
_SHORT_FORMS = frozenset(abbreviations.TITLES + abbreviations.OTHERS)
_LIKELY_END = re.compile(rf'\.(?:(?<=[{_LOWER}]{{3}}\.)|(?<=\d{{3}}\.)|(?<=\w[)»"]\.)) (?=[{_UPPER}])')
_POSSIBLE_END = regex.compile(r"[\p{Sentence_Terminal}|፡།\r\x85\u2028\u2029](?<!\d\.(?=\d)).|;(?<=\p{Greek};).|::")
_LAST_WORD = regex.compile(r"\p{L}*", regex.REVERSE)
# Only beside these does a word's cut depend on what is beyond a space.
_CONTEXT = re.compile(r"\.[ ,]|- | ['’‘`´:]|['’‘`´][tn] ")
_PLAIN_WORD = re.compile(rf'([(«"]?)([{_LOWER}{_UPPER}]+|[0-9]+)([)»"]?)([,;:.]?)')


class Tokens(NamedTuple):
    """A sentence, and where in the article's text each of its words starts."""

    words: list[str]
    starts: list[int]

    @property
    def start(self) -> int:
        return self.starts[0]

    @property
    def end(self) -> int:
        return self.starts[-1] + len(self.words[-1])

    def span(self, start: int, end: int) -> tuple[int, int, bool]:
        """The words that this stretch of the article touches, and whether it is exactly those."""
        words, starts = self
        first, stop = bisect_left(starts, start), bisect_left(starts, end)
        first -= first > 0 and starts[first - 1] + len(words[first - 1]) > start
        return first, stop, first < stop and starts[first] == start and starts[stop - 1] + len(words[stop - 1]) == end


def sentences_of(text: str, places: Sequence[int] | None = None) -> Iterator[Tokens]:
    """All the sentences, or those that hold one of these sorted offsets."""

    def needed(start: int, end: int) -> bool:
        return places is None or bisect_left(places, start) < bisect_right(places, end - 1)

    for start, end in _pieces(text):
        if not needed(start, end):
            continue
        piece = text[start:end].rstrip()
        words = _words(piece)
        starts, at = [], start
        for word in words:
            starts.append(at := text.find(word, at))
            at += len(word)
        for left, right in split_sentences(piece) if _POSSIBLE_END.search(piece) else [(0, len(piece))]:
            own = slice(bisect_left(starts, start + left), bisect_left(starts, start + right))
            if words[own] and needed(start + left, start + right):
                yield Tokens(words[own], starts[own])


def _pieces(text: str) -> Iterator[tuple[int, int]]:
    """Lines, cut where a sentence surely ends."""
    start = 0
    for line in text.split("\n"):
        end = start + len(line)
        for stop in _LIKELY_END.finditer(text, start, end):
            if _LAST_WORD.match(text, start, stop.start())[0] not in _SHORT_FORMS:
                yield start, stop.end()
                start = stop.end()
        yield start, end
        start = end + 1


def _words(text: str) -> list[str]:
    if _CONTEXT.search(text):
        return split_words(text)
    return list(chain.from_iterable(map(_words_between_spaces, text.split(" "))))


@lru_cache(maxsize=1 << 17)
def _words_between_spaces(text: str) -> tuple[str, ...]:
    if (plain := _PLAIN_WORD.fullmatch(text)) and plain[2] not in _SHORT_FORMS:
        return tuple(filter(None, plain.groups()))
    return tuple(split_words(text))
