"""What the letters of a word say about it. Saved taggers and clusters rely on these, so a meaning never changes."""

import re
import unicodedata
from collections.abc import Container
from functools import lru_cache
from itertools import groupby

APOSTROPHES = str.maketrans("‘’ʼ`´", "'''''")
DIGIT = re.compile(r"\d")
LONGEST_SHAPE = 6
RARE = "<rare "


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


def listed(word: str, known: Container[str]) -> str | None:
    """The spelling under which a word is known, if any: `MADRID` may be there as `Madrid`, and `Ayer` as `ayer`."""
    if word in known:
        return word
    plain = entry(word)
    spellings = normal(word), plain, *([plain.capitalize()] if plain.isupper() else []), plain.lower()
    return next((spelling for spelling in spellings if spelling in known), None)


def signature(word: str) -> str:
    """The entry that a rare word shares with those that look like it: `<rare Xx>`, or `<rare x -ed>`."""
    word = entry(word)
    kind = outline(word)
    return f"{RARE}{kind} -{word[-2:]}>" if kind in ("x", "c") else f"{RARE}{kind}>"
