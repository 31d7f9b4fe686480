"""What the letters of a word say about it. Saved taggers and clusters rely on these, so a meaning never changes."""

import re
import unicodedata
from functools import lru_cache
from itertools import groupby

APOSTROPHES = str.maketrans("‘’ʼ`´", "'''''")
DIGIT = re.compile(r"\d")
LONGEST_SHAPE = 6


class _Kinds(dict[int, str]):
    """A table for `str.translate` that fills itself."""

    def __missing__(self, code: int) -> str:
        c = chr(code)
        kind = "X" if c.isupper() else "x" if c.islower() else "d" if c.isdigit() else "c" if c.isalpha() else c
        self[code] = "" if unicodedata.category(c).startswith("M") else kind
        return self[code]


_KINDS = _Kinds()


def normal(word: str) -> str:
    """One spelling for all Unicode forms and all apostrophes."""
    return word if word.isascii() and "`" not in word else unicodedata.normalize("NFC", word).translate(APOSTROPHES)


def shape(word: str) -> str:
    """`Xxxx-dd` for `Lima-21`. Letters without case are `c`."""
    return word.translate(_KINDS)


def outline(word: str) -> str:
    """`Xx-d` for `Lima-21`."""
    return _without_runs(shape(word))


@lru_cache(maxsize=10_000)
def _without_runs(kinds: str) -> str:
    return "".join(kind for kind, _ in groupby(kinds))[:LONGEST_SHAPE]


def entry(word: str) -> str:
    """How a word is listed in clusters: in its normal form, with 0 for each digit."""
    word = normal(word)
    return word if word.isalpha() else DIGIT.sub("0", word)
