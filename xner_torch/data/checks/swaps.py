"""Telling whether the sides of a bitext are the wrong way round, without a model of either language."""

from itertools import chain

import numpy as np
import regex
from numpy.typing import NDArray
from scipy.sparse import csr_array

from xner_torch.data.bitext import Bitext
from xner_torch.data.bitext.languages import language_of
from xner_torch.data.checks.evidence import Sentences

# Frequent in English, and rare in the other languages that have words so spelled.
_COMMON = """the and that with for this have has had from are were been they their there you your she his him
    it its not but what which who would will can could should about when how my to of is was be at by"""
_ENGLISH = frozenset(chain(_COMMON.split(), _COMMON.title().split(), _COMMON.upper().split(), ["n't", "n’t"]))
_AMBIGUOUS = frozenset({"of", "is", "was", "to", "be", "at", "by", "for", "had", "has", "my", "will", "not", "are"})
_NEAR_ENGLISH = ("pcm", "jam", "kri", "sco")  # Nigerian Pidgin, Jamaican, Krio and Scots share those words
_ITERATIONS = 8

_SCRIPTS = {
    "Arabic": "ar fa ps ug ur", "Armenian": "hy", "Bengali": "as bn", "Cyrillic": "be bg ky mk ru tg uk",
    "Devanagari": "hi mr ne sa", "Ethiopic": "am ti", "Georgian": "ka", "Greek": "el", "Gujarati": "gu",
    "Han": "ja zh", "Hangul": "ko", "Hebrew": "he yi", "Kannada": "kn", "Khmer": "km", "Lao": "lo",
    "Malayalam": "ml", "Myanmar": "my", "Oriya": "or", "Sinhala": "si", "Tamil": "ta", "Telugu": "te",
    "Thai": "th", "Tibetan": "bo dz",
}  # fmt: skip
_SCRIPT_OF = {language: script for script, languages in _SCRIPTS.items() for language in languages.split()}


def turned_pairs(source: csr_array, target: csr_array) -> NDArray[np.bool_]:
    """Which pairs have their sides the other way round from most. The arguments are the `word_tables`.

    What differs most between the sides of all pairs is their language, whichever comes first. So the first singular
    vector of that difference scores each word for one language or the other.
    """
    difference = source - target
    axis = difference[[np.abs(difference).sum(1).argmax()]].sum(0)
    for _ in range(_ITERATIONS):
        axis = difference.T @ (difference @ axis)
        axis /= np.abs(axis).max() or 1
    first, second = source @ axis, target @ axis
    if np.mean(first * second < 0) < 0.6:  # a word list, or sides with the same words
        return np.zeros(len(first), bool)
    usual = np.sign(np.sum(np.sign(first - second)) or 1)
    least = np.median(np.abs(first - second)) / 20
    return (usual * first < -least) & (usual * second > least)


def find_swap(sources: Sentences, targets: Sentences, bitext: Bitext) -> str | None:
    """What shows that these sides are not in the order of the bitext's languages, or None."""
    target = language_of(bitext.target_language or "")
    source = language_of(bitext.source_language or ("" if target == "en" else "en"))
    first, second = _english_words(sources), _english_words(targets)
    if source == "en" and _outweighs(first, second, sources):
        return None
    if source == "en" and _outweighs(second, first, targets):
        return "the target looks English and the source does not"
    foreign_source = (source and target is None) or target == "en"
    if foreign_source and source not in _NEAR_ENGLISH and _outweighs(first, second, sources):
        return "the source looks English, against the languages given"
    for language, own, other in (source, sources, targets), (target, targets, sources):
        if (script := _SCRIPT_OF.get(language or "")) and _share(script, own) < 0.05 < _share(script, other):
            return f"the {script} script of {language} is on the other side"
    named = [_suffix_language(name) for name in bitext.name.split(" + ")]
    if source and named[-1] == source and named[0] not in (None, source) and target in (None, named[0]):
        return f"the source file is named as {named[0]} and the target file as {source}"
    return None


def _english_words(sentences: Sentences) -> int:
    """The different English words of each sentence, in all. Ambiguous ones count only beside a certain one."""
    return sum(len(words) for words in map(_ENGLISH.intersection, sentences) if not words <= _AMBIGUOUS)


def _outweighs(english: int, other: int, sentences: Sentences) -> bool:
    return english >= max(3 * other + 2, 0.04 * sum(map(len, sentences)))


def _share(script: str, sentences: Sentences) -> float:
    text = "".join(chain.from_iterable(sentences[:: len(sentences) // 200 + 1]))
    return len(regex.findall(rf"\p{{{script}}}", text)) / max(len(text), 1)


def _suffix_language(name: str) -> str | None:
    found = regex.search(r"\.([A-Za-z_]{2,8}?)(?:\.(?:txt|gz|bz2|xz))*$", name)
    return language_of(found[1]) if found else None
