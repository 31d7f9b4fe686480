"""How likely it is that two sentences translate each other, from nothing but the bitext that they are in.

Evidence is a log-likelihood ratio in nats: positive for a translation, negative for two unrelated sentences, and near
zero where the bitext cannot tell. It has two parts. A sentence and its translation are of like length, in any script
(Gale and Church 1993). And a word's usual partner, the word that most often stands opposite it, is in the translation.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, count

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import rel_entr

Sentences = Sequence[Sequence[str]]
Floats = NDArray[np.float64]

_STEM = 5  # letters by which a word is known
_WORDS = 100  # of a sentence, which bounds the memory that long lines take
_SPREAD = 0.12  # of the log ratio of lengths, in true pairs
_FREE = 0.15  # the share of true pairs whose lengths say nothing
_SHORT = 15  # bytes; the lengths of such pairs, as in a word list, say nothing
_CARRIED_OVER = 0.6  # how often a word that both languages spell alike is in the translation
_SIGNIFICANT = 9.0  # nats by which two words must meet more often than by chance
_TRUST = 0.3  # in the evidence of each word, since the words of a sentence are not independent


def lengths(sentences: Sentences) -> Floats:
    """In bytes, so that a Chinese character weighs as much as three Latin letters."""
    return np.array([len("".join(words).encode(errors="replace")) for words in sentences], float)


def word_tables(sources: Sentences, targets: Sentences) -> tuple[csr_array, csr_array]:
    """For each side, (sentences, stems): 1 where the sentence has the stem. Both sides number the stems alike."""
    sentences = [words[:_WORDS] for words in chain(sources, targets)]
    stems: dict[str, int] = defaultdict(count().__next__)
    number = {word: stems[word[:_STEM].casefold()] for word in dict.fromkeys(chain.from_iterable(sentences))}
    columns = np.fromiter(map(number.__getitem__, chain.from_iterable(sentences)), np.int32)
    starts = np.cumsum([0, *map(len, sentences)], dtype=np.int32)
    table = csr_array((np.ones(len(columns), np.float32), columns, starts), (len(sentences), len(stems) + 1))
    table.sum_duplicates()
    table.data[:] = 1
    return table[: len(sources)], table[len(sources) :]


def length_evidence(source: Floats, target: Floats, offsets: Sequence[int]) -> Floats:
    """(pairs, offsets): for source n with target n + offset. The log ratio of lengths is narrow, or wide by chance."""
    evidence = np.zeros((len(source), len(offsets)))
    if not (both := (source > 0) & (target > 0)).any():
        return evidence
    left, right = np.log(source + 10), np.log(target + 10)
    usual = np.median((right - left)[both])
    chance = max(np.hypot(left[both].std(), right[both].std()), 2 * _SPREAD)
    for column, offset in enumerate(offsets):
        rows, others = _facing(len(source), offset)
        difference = np.minimum(np.abs(right[others] - left[rows] - usual), 2 * chance)
        ratio = np.exp((difference / chance) ** 2 / 2 - difference / _SPREAD) * np.sqrt(np.pi / 2) * chance / _SPREAD
        shorter, longer = np.sort([source[rows], target[others]], axis=0)
        telling = (shorter > _SHORT) | ((shorter > 0) & (longer > 4 * _SHORT))
        evidence[rows, column] = np.log(_FREE + (1 - _FREE) * ratio) * telling
    return evidence


def word_evidence(source: csr_array, target: csr_array, offsets: Sequence[int]) -> Floats:
    """(pairs, offsets): for source n with target n + offset. The arguments are the `word_tables`."""
    pairs = source.shape[0]
    evidence = np.zeros((pairs, len(offsets)))
    together = source.T @ target
    together.data[together.data < 3] = 0
    together.eliminate_zeros()
    expected, missing = _partners(source, target, together)
    expected_back, missing_back = _partners(target, source, together.T)
    filled = np.diff(source.indptr) > 0, np.diff(target.indptr) > 0
    for column, offset in enumerate(offsets):
        rows, others = _facing(pairs, offset)
        found = (expected[rows] * target[others]).sum(1) + (source[rows] * expected_back[others]).sum(1)
        evidence[rows, column] = (found + missing[rows] + missing_back[others]) * filled[0][rows] * filled[1][others]
    return _TRUST * evidence


def _partners(own: csr_array, other: csr_array, together: csr_array) -> tuple[csr_array, Floats]:
    """(sentences, stems): the gain if a partner is opposite the sentence. (sentences,): the evidence if none is.

    A word without a partner, such as a rare name or a number, expects itself, if both sides have it about as often.
    """
    pairs, stems = own.shape
    times, chance = own.sum(0), (other.sum(0) + 1) / (pairs + 2)
    fewer, more = np.sort([times, other.sum(0)], axis=0)
    partner, share = np.arange(stems), _CARRIED_OVER * fewer / np.maximum(more, 1)

    met = together.tocoo()
    rate = (met.data - 1) / times[met.row]  # Less one, so that no pair vouches for itself.
    surprise = times[met.row] * (rel_entr(rate, chance[met.col]) + rel_entr(1 - rate, 1 - chance[met.col]))
    kept = np.flatnonzero((surprise > _SIGNIFICANT) & (rate > chance[met.col]))
    kept = kept[np.argsort(-surprise[kept], kind="stable")]
    words, best = np.unique(met.row[kept], return_index=True)
    partner[words], share[words] = met.col[kept[best]], rate[kept[best]]

    share = np.maximum(np.minimum(share, 0.9), chance[partner])
    hit, miss = np.log(share / chance[partner]), np.log((1 - share) / (1 - chance[partner]))
    return own @ csr_array((hit - miss, (np.arange(stems), partner)), (stems, stems)), own @ miss


def _facing(pairs: int, offset: int) -> tuple[slice, slice]:
    """The sources n and the targets n + offset that both exist."""
    size = max(pairs - abs(offset), 0)
    first, other = min(max(-offset, 0), pairs), min(max(offset, 0), pairs)
    return slice(first, first + size), slice(other, other + size)
