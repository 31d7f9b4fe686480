"""The sentences of an article, with stretches of its text as spans of their tokens."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import regex

from xner_torch.data.tokenize import abbreviations, split_sentences, tokenize
from xner_torch.data.tokenize.offsets import Offsets

# Tokenising is most of a build's time. These ends of sentences are sure, and let it skip the text that is not needed.
_SURE_END = re.compile(
    r"\n|\.(?<=[a-zà-öø-ÿα-ωά-ώа-я]{3}\.)"
    + "".join(
        rf"(?<!(?:{'|'.join(word for word in abbreviations.TITLES + abbreviations.OTHERS if len(word) == size)})\.)"
        for size in sorted({len(word) for word in abbreviations.TITLES + abbreviations.OTHERS if len(word) > 2})
    )
    + r" (?=[A-ZÀ-ÖΑ-ΡΣ-ΩА-Я])"
)
_POSSIBLE_END = regex.compile(r"(?:[\p{Sentence_Terminal}|፡།\r\x85\u2028\u2029]|;(?<=\p{Greek};)|::)(?!\d).")


class Tokens(NamedTuple):
    """A sentence. The offsets of its words count from `base` in the article's text."""

    words: list[str]
    offsets: Offsets
    base: int

    @property
    def start(self) -> int:
        return self.base + self.offsets[0][0]

    @property
    def end(self) -> int:
        return self.base + self.offsets[-1][1]

    def span(self, start: int, end: int) -> tuple[int, int, bool]:
        """The words that this stretch of the article touches, and whether it is exactly those."""
        start, end = start - self.base, end - self.base
        first = bisect_left(self.offsets, (start,))
        first -= first > 0 and self.offsets[first - 1][1] > start
        stop = bisect_left(self.offsets, (end,))
        return first, stop, first < stop and (self.offsets[first][0], self.offsets[stop - 1][1]) == (start, end)


def sentences_of(text: str, places: Sequence[int] | None = None) -> Iterator[Tokens]:
    """All the sentences, or those that hold one of these sorted offsets."""

    def needed(start: int, end: int) -> bool:
        return places is None or bisect_left(places, start) < bisect_right(places, end - 1)

    start = 0
    for end in [*(match.end() for match in _SURE_END.finditer(text)), len(text)]:
        if needed(start, end):
            piece = text[start:end].rstrip()
            offsets = tokenize(piece)
            for left, right in split_sentences(piece) if _POSSIBLE_END.search(piece) else [(0, len(piece))]:
                own = offsets[bisect_left(offsets, (left,)) : bisect_left(offsets, (right,))]
                if own and needed(start + left, start + right):
                    yield Tokens([piece[i:j] for i, j in own], own, start)
        start = end
