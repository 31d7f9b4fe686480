"""How alike two words are spelled, in any pair of scripts."""

from functools import lru_cache

import numpy as np
from anyascii import anyascii

from xner_torch.align.parallel import kernel
from xner_torch.align.table import EMPTY, PairTable

MAX_LETTERS = 32
MIN_LETTERS = 4
"""Shorter words count only when they are the same: one differing letter makes them look alike by chance."""


@lru_cache(maxsize=1 << 17)
def romanize(word: str) -> bytes:
    """The word in lower-case ASCII, cut to a length that the kernel can hold in the bits of one number."""
    return anyascii(word).lower().encode()[:MAX_LETTERS]


def similarities(table: PairTable, source_words: list[str], target_words: list[str]) -> np.ndarray:
    """For each slot, the longest common subsequence of its two words, in percent of their mean length."""
    percent = np.zeros(len(table.targets), np.uint8)
    positions = np.zeros(128, np.int64)
    _compare(table.rows, table.targets, *_letters(source_words), *_letters(target_words), positions, percent)
    return percent


def _letters(words: list[str]) -> tuple[np.ndarray, np.ndarray]:
    romanized = [romanize(word) for word in words]
    return np.frombuffer(b"".join(romanized), np.uint8), np.cumsum([0, *map(len, romanized)], dtype=np.int64)


@kernel
def _compare(
    rows: np.ndarray,
    targets: np.ndarray,
    source_letters: np.ndarray,
    source_starts: np.ndarray,
    target_letters: np.ndarray,
    target_starts: np.ndarray,
    positions: np.ndarray,
    percent: np.ndarray,
) -> None:
    """The bit-parallel recurrence for the longest common subsequence: a cleared bit is a matched letter."""
    for e in range(len(rows) - 1):
        length = source_starts[e + 1] - source_starts[e]
        for k in range(length):
            positions[source_letters[source_starts[e] + k]] |= 1 << k
        everything = (1 << length) - 1
        for slot in range(rows[e], rows[e + 1]):
            f = targets[slot]
            if f == EMPTY:
                continue
            other = target_starts[f + 1] - target_starts[f]
            if length == 0 or (length != other and (length < MIN_LETTERS or other < MIN_LETTERS)):
                continue
            unmatched = everything
            for k in range(target_starts[f], target_starts[f + 1]):
                matches = unmatched & positions[target_letters[k]]
                unmatched = ((unmatched + matches) | (unmatched - matches)) & everything
            matched, common = unmatched ^ everything, 0
            while matched:
                matched &= matched - 1
                common += 1
            if length >= MIN_LETTERS or common == length:
                percent[slot] = 200 * common // (length + other)
        for k in range(length):
            positions[source_letters[source_starts[e] + k]] = 0
