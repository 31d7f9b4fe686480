"""A slot for each pair of words that share a sentence pair, and for no other.

A sentence pair of I source and J target words has I × J *cells*, source word by source word. Arrays of cells run
through one sentence pair after another.
"""

from dataclasses import dataclass

import numpy as np

from xner_torch.align.corpus import Side
from xner_torch.align.parallel import kernel

EMPTY = -1


@dataclass(frozen=True)
class PairTable:
    """Source word e owns the slots `rows[e]:rows[e + 1]`: a hash set of target words, a third of it EMPTY."""

    rows: np.ndarray
    targets: np.ndarray

    @classmethod
    def of(cls, source: Side, target: Side) -> "PairTable":
        sentence_of_token = np.repeat(np.arange(len(source.lengths)), source.lengths)
        sentences = sentence_of_token[np.argsort(source.tokens, kind="stable")]
        ends = np.cumsum(np.bincount(source.tokens, minlength=len(source.words)))
        rows = np.zeros(len(source.words) + 1, np.int64)

        def visit(slots: np.ndarray) -> np.ndarray:
            last_partner = np.full(len(target.words), EMPTY)
            _visit_partners(sentences, ends, target.tokens, target.starts, last_partner, rows, slots)
            return slots

        visit(np.empty(0, np.int32))
        return cls(rows, visit(np.full(rows[-1], EMPTY, np.int32)))

    def slots(self, source: Side, target: Side) -> np.ndarray:
        """The slot of each cell of these sentences, which must be among those that made the table."""
        slots = np.empty(source.lengths @ target.lengths, np.int64)
        _find_cells(self.rows, self.targets, source.tokens, source.starts, target.tokens, target.starts, slots)
        return slots


@kernel
def _probe(targets: np.ndarray, start: int, stop: int, word: int, wanted: int) -> int:
    """The first slot that holds `wanted`, going round the row from the place where `word` hashes to."""
    slot = start + ((((word * 2654435761) & 0xFFFFFFFF) * (stop - start)) >> 32)
    while targets[slot] != wanted:
        slot = slot + 1 if slot + 1 < stop else start
    return slot


@kernel
def _visit_partners(
    sentences: np.ndarray,
    ends: np.ndarray,
    tokens: np.ndarray,
    starts: np.ndarray,
    last_partner: np.ndarray,
    rows: np.ndarray,
    targets: np.ndarray,
) -> None:
    """Size the rows; given room in `targets`, fill the rows that an earlier call sized."""
    for e in range(len(ends)):
        partners = 0
        for occurrence in range(ends[e - 1] if e else 0, ends[e]):
            sentence = sentences[occurrence]
            for token in range(starts[sentence], starts[sentence + 1]):
                f = tokens[token]
                if last_partner[f] != e:
                    last_partner[f] = e
                    partners += 1
                    if len(targets):
                        targets[_probe(targets, rows[e], rows[e + 1], f, np.int32(EMPTY))] = f
        rows[e + 1] = rows[e] + partners + partners // 2


@kernel
def _find_cells(
    rows: np.ndarray,
    targets: np.ndarray,
    source_tokens: np.ndarray,
    source_starts: np.ndarray,
    target_tokens: np.ndarray,
    target_starts: np.ndarray,
    slots: np.ndarray,
) -> None:
    cell = 0
    for pair in range(len(source_starts) - 1):
        for i in range(source_starts[pair], source_starts[pair + 1]):
            start, stop = rows[source_tokens[i]], rows[source_tokens[i] + 1]
            for j in range(target_starts[pair], target_starts[pair + 1]):
                slots[cell] = _probe(targets, start, stop, target_tokens[j], target_tokens[j])
                cell += 1
