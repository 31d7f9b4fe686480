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
HEADLINE_SHARE, HEADLINE_PAIRS = 0.8, 3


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
    text = "".join(words)
    if "#" in text or "@" in text:
        words = [word[1:] if word[:1] in "#@" and word[1:2].isalpha() else word for word in words]
    if 2 * sum(map(str.islower, words)) > len(words):  # as in nearly every sentence
        return words
    capital, lower = [word[:1].isupper() for word in words], [word[:1].islower() for word in words]
    letters = sum(word[:1].isalpha() for word in words)
    if text.isupper():
        # Among words of a script without case, capitals are abbreviations.
        return [word.lower() for word in words] if sum(capital) > max(1, letters / 2) else words
    # A list of names also has capitals alone, but commas stand between them.
    pairs = sum(map(all, pairwise(map(max, capital, lower))))
    if sum(capital) >= HEADLINE_SHARE * letters and pairs >= max(HEADLINE_PAIRS, 0.6 * letters):
        return [word if word.isupper() and len(word) > 1 else word.lower() for word in words]
    return words
