"""Telling whether the sides of a bitext are the wrong way round, without a model of either language."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import regex

from xner_torch.data.bitext import Bitext
from xner_torch.data.bitext.languages import language_of
from xner_torch.data.checks.report import name_lines

Sentences = Sequence[Sequence[str]]

# Frequent in English, and rare in the other languages that have words so spelled.
_COMMON = """the and that with for this have has had from are were been they their there you your she his him
    it its not but what which who would will can could should about when how my to of is was be at by"""
_ENGLISH = frozenset(chain(_COMMON.split(), _COMMON.title().split(), _COMMON.upper().split(), ["n't", "n’t"]))
_AMBIGUOUS = frozenset({"of", "is", "was", "to", "be", "at", "by", "for", "had", "has", "my", "will", "not", "are"})
_NEAR_ENGLISH = ("pcm", "jam", "sco")  # Nigerian Pidgin, Jamaican and Scots share those words
_BLOCK = 50  # pairs

_SCRIPTS = {
    "Arabic": "ar fa ps ug ur", "Armenian": "hy", "Bengali": "as bn", "Cyrillic": "be bg ky mk ru tg uk",
    "Devanagari": "hi mr ne sa", "Ethiopic": "am ti", "Georgian": "ka", "Greek": "el", "Gujarati": "gu",
    "Han": "ja zh", "Hangul": "ko", "Hebrew": "he yi", "Kannada": "kn", "Khmer": "km", "Lao": "lo",
    "Malayalam": "ml", "Myanmar": "my", "Oriya": "or", "Sinhala": "si", "Tamil": "ta", "Telugu": "te",
    "Thai": "th", "Tibetan": "bo dz",
}  # fmt: skip
_SCRIPT_OF = {language: script for script, languages in _SCRIPTS.items() for language in languages.split()}


def find_swap(bitext: Bitext) -> str | None:
    """What shows that the sides are swapped, throughout or in part, or None."""
    target = language_of(bitext.target_language or "")
    source = language_of(bitext.source_language or ("" if target == "en" else "en"))
    first, second = _english_words(bitext.sources), _english_words(bitext.targets)
    if source == "en":
        if _outweighs(second.sum(), first.sum(), bitext.targets):
            return "the target looks English and the source does not"
        if lines := _swapped_stretches(bitext, first, second):
            return f"English moves to the target side around {name_lines(lines, len(lines))}"
    elif source not in _NEAR_ENGLISH and _outweighs(first.sum(), second.sum(), bitext.sources):
        return "the source looks English, against the languages given"
    for language, own, other in (source, bitext.sources, bitext.targets), (target, bitext.targets, bitext.sources):
        if (script := _SCRIPT_OF.get(language or "")) and _share(script, own) < 0.05 < _share(script, other):
            return f"the {script} script of {language} is on the other side"
    named = [_suffix_language(name) for name in bitext.name.split(" + ")]
    if source and named[-1] == source and named[0] not in (None, source) and target in (None, named[0]):
        return f"the source file is named as {named[0]} and the target file as {source}"
    return None


def _english_words(sentences: Sentences) -> np.ndarray:
    """How many different English words each sentence has. Ambiguous ones count only beside a certain one."""
    found = map(_ENGLISH.intersection, sentences)
    return np.array([0 if words <= _AMBIGUOUS else len(words) for words in found], dtype=int)


def _outweighs(english: int, other: int, sentences: Sentences) -> bool:
    return english >= max(3 * other + 2, 0.04 * sum(map(len, sentences)))


def _swapped_stretches(bitext: Bitext, first: np.ndarray, second: np.ndarray) -> list[int]:
    """The first line of each run of blocks in which the target is the English side."""
    starts = range(0, len(bitext), _BLOCK)
    swapped = [np.sum(second[i : i + _BLOCK] > first[i : i + _BLOCK] + 1) > _BLOCK / 3 for i in starts]
    return [bitext.line_of(i) for k, i in enumerate(starts) if swapped[k] and not (k and swapped[k - 1])]


def _share(script: str, sentences: Sentences) -> float:
    text = "".join(chain.from_iterable(sentences[:: len(sentences) // 200 + 1]))
    return len(regex.findall(rf"\p{{{script}}}", text)) / max(len(text), 1)


def _suffix_language(name: str) -> str | None:
    found = regex.search(r"\.([A-Za-z_]{2,8}?)(?:\.(?:txt|gz|bz2|xz))*$", name)
    return language_of(found[1]) if found else None
