"""Telling that en, eng_Latn, en-GB and English name one language."""

import re
from functools import lru_cache

from iso639 import Lang
from iso639.exceptions import DeprecatedLanguageValue, InvalidLanguageValue

# Common names that ISO 639 does not give.
_ALIASES = {
    "greek": "el", "farsi": "fa", "luganda": "lg", "chichewa": "ny", "setswana": "tn", "sesotho": "st",
    "isizulu": "zu", "isixhosa": "xh", "mandarin": "zh", "odia": "or", "deutsch": "de", "englisch": "en",
    "español": "es", "inglés": "en", "français": "fr", "anglais": "en", "iw": "he",
}  # fmt: skip


@lru_cache(maxsize=1024)
def language_of(name: str) -> str | None:
    """The shortest ISO 639 code for a code, a locale or an English name."""
    name = name.strip().lower()
    for spelling in (name, name.title(), *re.findall(r"^([a-z]{2,3})[-_][a-z\d_-]+$", name)):
        try:
            language = Lang(_ALIASES.get(spelling, spelling))
        except (InvalidLanguageValue, DeprecatedLanguageValue):
            continue
        macro = language.macro()
        return language.pt1 or (macro and macro.pt1) or language.pt3 or None
    return None


def language_in(label: str) -> str | None:
    """The language that a column's label names: "yo", "English sentences", "text_fra"."""
    if language := language_of(label):
        return language
    words = sorted(re.findall(r"[^\W\d_]+", label), key=len, reverse=True)
    # Nearly any three letters are the code of some language, so only those with a two-letter code count here.
    return next((code for word in words[:4] if (code := language_of(word)) and len(code) == 2), None)
