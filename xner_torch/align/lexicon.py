"""Translation probabilities from expected link counts: the M-step, which also serves words never seen.

With e given and f produced, c the counts, and c~ = exp digamma(c + sparse_prior) wherever c is stored,

    t(f | e) = (c~(e, f) + spelling × alike(e, f) + backoff × b(f | e)) / (c(e) + backoff)
    b(f | e) = (c~(stem e, stem f) × p(f | stem f) + smoothing × p(f)) / (c(stem e) + smoothing)
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.special import digamma

from xner_torch.align.corpus import spans
from xner_torch.align.parallel import kernel, ordered_map
from xner_torch.align.settings import Settings
from xner_torch.align.table import EMPTY, PairTable

FLOOR = 1e-12
"""No probability is lower, so that every sentence pair has an alignment."""
ALIKE = np.maximum(np.arange(101) / 50 - 1, 0) ** 2
"""By the percentage of letters in common: nothing up to a half, as chance gives that much."""


@dataclass(frozen=True)
class Entries:
    """Some words as a vocabulary knows them. An unknown word or stem has the number after the last known one."""

    words: np.ndarray
    stems: np.ndarray
    probability: np.ndarray
    share_of_stem: np.ndarray


class Vocabulary:
    """The words of one language and how often each occurs. A stem is the first letters of a word."""

    def __init__(self, words: list[str], frequencies: np.ndarray, stem_length: int) -> None:
        self.words, self.frequencies, self._stem_length = words, frequencies, stem_length
        self._numbers = {word: number for number, word in enumerate(words)}
        self._stem_numbers: dict[str, int] = {}
        stems = [self._stem_numbers.setdefault(word[:stem_length], len(self._stem_numbers)) for word in words]
        self.stems = np.array([*stems, len(self._stem_numbers)])

    def __len__(self) -> int:
        """Counts the unknown word too."""
        return len(self.words) + 1

    def look_up(self, words: list[str]) -> Entries:
        numbers = np.array([self._numbers.get(word, len(self.words)) for word in words], np.int64)
        stems = np.array(
            [self._stem_numbers.get(word[: self._stem_length], self.stems[-1]) for word in words], np.int64
        )
        frequencies = np.append(self.frequencies, 1)
        own, of_stem = frequencies[numbers], np.bincount(self.stems, frequencies)[stems]
        return Entries(numbers, stems, own / frequencies.sum(), own / of_stem)


@dataclass(frozen=True)
class Lexicon:
    """One direction's expected counts."""

    source: Vocabulary
    target: Vocabulary
    forward: bool
    counts: csr_array
    """(source words, target words), whichever the direction."""
    null_counts: np.ndarray
    """(produced words,)"""
    settings: Settings

    def null_translation(self, produced: Entries) -> np.ndarray:
        """t(f | NULL) for each of these words."""
        prior = self.settings.null_smoothing * self.null_counts.sum() + FLOOR
        t = (self.null_counts[produced.words] + prior * produced.probability) / (self.null_counts.sum() + prior)
        return np.maximum(t, FLOOR).astype(np.float32)

    def translation(
        self,
        table: PairTable,
        similarity: np.ndarray,
        source: Entries,
        target: Entries,
        out: np.ndarray,
        threads: int | None,
    ) -> None:
        """Write t(f | e) for each slot of `table` to `out`."""
        settings = self.settings
        (words, word_totals), (stems, stem_totals) = self._levels
        given, produced = (source, target) if self.forward else (target, source)
        per_word = 1 / (word_totals[given.words] + settings.backoff + FLOOR)
        per_stem = settings.backoff * per_word / (stem_totals[given.stems] + settings.smoothing + FLOOR)
        of_given = np.stack([per_word, per_stem, settings.smoothing * per_stem], 1, dtype=np.float32)
        ones = np.ones_like(produced.probability)
        of_produced = np.stack([ones, produced.share_of_stem, produced.probability], 1, dtype=np.float32)
        of_source, of_target = (of_given, of_produced) if self.forward else (of_produced, of_given)
        spelling = (settings.spelling * ALIKE).astype(np.float32)

        def fill(span: slice) -> None:
            _fill(
                table.rows[span.start : span.stop + 1],
                table.targets,
                similarity,
                spelling,
                (*words, source.words[span], target.words, np.zeros(len(self.target), np.float32)),
                (*stems, source.stems[span], target.stems, np.zeros(len(self.target), np.float32)),
                of_source[span],
                of_target,
                out,
            )

        for _ in ordered_map(fill, spans(np.diff(table.rows), 1 << 18), threads):
            pass

    @cached_property
    def _levels(self) -> list[tuple[tuple[np.ndarray, ...], np.ndarray]]:
        """For words and for stems: the rows of c~, and c of each given one."""
        levels: list[tuple[tuple[np.ndarray, ...], np.ndarray]] = []
        for counts in self.counts, _grouping(self.source.stems).T.tocsr() @ self.counts @ _grouping(self.target.stems):
            sparse = counts.data
            if self.settings.sparse_prior is not None:
                sparse = np.exp(digamma(sparse + np.float32(self.settings.sparse_prior)))
            rows = (counts.indptr.astype(np.int64), counts.indices.astype(np.int32, copy=False), sparse)
            levels.append((rows, counts.sum(axis=1 if self.forward else 0)))
        return levels


def _grouping(groups: np.ndarray) -> csr_array:
    return csr_array(
        (np.ones(len(groups), np.float32), groups.astype(np.int32), np.arange(len(groups) + 1, dtype=np.int32))
    )


@kernel
def _fill(
    rows: np.ndarray,
    targets: np.ndarray,
    similarity: np.ndarray,
    spelling: np.ndarray,
    words: tuple[np.ndarray, ...],
    stems: tuple[np.ndarray, ...],
    of_source: np.ndarray,
    of_target: np.ndarray,
    out: np.ndarray,
) -> None:
    """Each of the three terms of t(f | e) is a count times a factor of the source word and one of the target word."""
    word_of, word_row = words[4:]
    stem_of, stem_row = stems[4:]
    for e in range(len(rows) - 1):
        _spread(words, e, 1.0)
        _spread(stems, e, 1.0)
        for slot in range(rows[e], rows[e + 1]):
            f = targets[slot]
            if f != EMPTY:
                out[slot] = (
                    (word_row[word_of[f]] + spelling[similarity[slot]]) * of_source[e, 0] * of_target[f, 0]
                    + stem_row[stem_of[f]] * of_source[e, 1] * of_target[f, 1]
                    + of_source[e, 2] * of_target[f, 2]
                    + FLOOR
                )
        _spread(words, e, 0.0)
        _spread(stems, e, 0.0)


@kernel
def _spread(level: tuple[np.ndarray, ...], e: int, factor: float) -> None:
    """Write a multiple of the sparse row of source word e into the dense one."""
    starts, columns, values, row_of, _, dense = level
    for k in range(starts[row_of[e]], starts[row_of[e] + 1]):
        dense[columns[k]] = factor * values[k]
