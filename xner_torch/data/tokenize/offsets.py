"""Offsets into the text as the user wrote it, whatever form a segmenter worked on."""

import unicodedata
from collections.abc import Callable, Iterable
from itertools import accumulate, pairwise

import regex

Offsets = list[tuple[int, int]]

# All that composition can merge: a character with the marks, or the Hangul vowels and finals, after it.
# Unicode's stream-safe limit of 30 keeps normalising linear.
_COMPOSABLE = regex.compile(r".[\p{M}\u1160-\u11ff]{0,30}", regex.DOTALL)


def on_composed(segment: Callable[[str], Offsets], text: str) -> Offsets:
    """Segment the NFC form of `text`, so that all its forms are cut alike, and give offsets into `text` itself."""
    if unicodedata.is_normalized("NFC", text):
        return segment(text)
    composed, origin, start = [], [], 0
    for piece in _COMPOSABLE.findall(text):
        composed.append(unicodedata.normalize("NFC", piece))
        origin += [start + min(i, len(piece)) for i in range(len(composed[-1]))]
        start += len(piece)
    origin.append(start)
    return [(origin[i], origin[j]) for i, j in segment("".join(composed)) if origin[i] < origin[j]]


def consecutive(pieces: Iterable[str], start: int = 0) -> Offsets:
    """The offsets of pieces laid end to end. ICU's own offsets count UTF-16 units, which are not Python's."""
    return list(pairwise(accumulate(map(len, pieces), initial=start)))
