"""One spelling for the many ways in which people write the same text.

Saved taggers rely on these rules. This file is also copied into each export, so it imports nothing from the package.
"""

import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import regex

OPTIONAL_MARKS = regex.compile(r"(?<=[\p{Latin}\p{Greek}\p{Arabic}\p{Hebrew}])\p{Mn}+")
"""In these scripts, writers often leave the marks out. In others, such as Devanagari, a mark is a vowel."""
LETTER_WITH_HOOK = regex.compile(r"LATIN (SMALL|CAPITAL) LETTER (\w) WITH ")
OWN_SPELLING = regex.compile(r"[#@]\p{L}|\w+://|www\.|\S+@")
"""Hashtags, mentions and addresses keep their spelling in a headline."""
SHORT = 3
"""Title Case may leave words of this many letters in lower case."""


@lru_cache(maxsize=1 << 18)
def unmarked(word: str) -> str:
    """`Naijiria` for `Nàìjíríà`, and `kasa` for `ƙasa`."""
    if word.isascii():
        return word
    letters = OPTIONAL_MARKS.sub("", unicodedata.normalize("NFD", word))
    return unicodedata.normalize("NFC", "".join(map(_plain_letter, letters)))


def _plain_letter(letter: str) -> str:
    found = LETTER_WITH_HOOK.match(unicodedata.name(letter, ""))
    return letter if not found else found[2].lower() if found[1] == "SMALL" else found[2]


def folded(words: Sequence[str]) -> Sequence[str]:
    """The words without the signs of hashtags and mentions, and in lower case if their capitals say nothing."""
    text, read = "".join(words), words
    if "#" in text or "@" in text:
        read = [word[1:] if word[:1] in "#@" and word[1:2].isalpha() else word for word in words]
    if 2 * sum(map(str.islower, words)) > len(words):  # as in nearly every sentence
        return read
    own = [word for word in words if not OWN_SPELLING.match(word)]
    if _is_in_capitals(own):
        return [word.lower() if word.isupper() else word for word in read]
    if _is_in_title_case(own):
        return [word if word.isupper() and len(unmarked(word)) > 1 else word.lower() for word in read]
    return read


def _is_in_capitals(words: Sequence[str]) -> bool:
    """A few words such as `Reuters` may stand among them. In a script without case, capitals are abbreviations."""
    words = [word for word in words if word[:1].isalpha()]
    cased = [word for word in words if word.lower() != word.upper()]
    capitals = sum(map(str.isupper, cased))
    return capitals > max(1, len(words) / 2) and capitals >= 0.75 * len(cased) and not any(map(str.islower, cased))


def _is_in_title_case(words: Sequence[str]) -> bool:
    capital = [word[:1].isupper() for word in words]
    lower = [word[:1].islower() and word.islower() for word in words]
    letters = sum(word[:1].isalpha() for word in words)
    # A list of names also has capitals alone, but commas stand between them.
    pairs = sum(map(all, pairwise(map(max, capital, lower))))
    if pairs < max(3, 0.6 * letters):
        return False
    if not any(lower):
        return True
    # "Ana Ruiz met Eva Sanz" is no headline, so one with short words must be longer, and have no full stop.
    short = all(len(unmarked(word)) <= SHORT for word, small in zip(words, lower, strict=True) if small)
    return short and sum(capital) >= 6 and words[-1] != "."
