"""The exchange algorithm: each word in turn moves to the class that raises the likelihood most.

The model is p(word | its class) p(class | context). With N for counts and f(n) = n log n, the part of its
log-likelihood that depends on the classes is the sum of f(N(context, class)) less the sum of f(N(class)).
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.special import xlogy

from xner_torch.kernels import kernel

Array = np.ndarray
TABULATED = 1 << 16
LEAST_GAIN = 1e-6
"""Above the rounding error of a gain, so that a move never lowers the likelihood."""


class Exchange:
    """A class for each word, improved in place."""

    def __init__(self, counts: csr_array, classes: Array, size: int) -> None:
        """counts: (words, contexts). classes: (words,), each below `size`."""
        self.classes, self._counts = classes.astype(np.int64), counts
        self._masses = counts.sum(1).astype(np.int64)
        joint = csr_array(counts.T @ membership(classes, size))
        self._totals = joint.sum(0).astype(np.int64)
        # Each context lists only the classes that it has, with room for as many as it ever can.
        room = np.minimum(np.bincount(counts.indices, minlength=counts.shape[1]), size)
        self._starts, self._used = np.cumsum(room) - room, np.diff(joint.indptr).astype(np.int64)
        self._cells = np.zeros((room.sum(), 2), np.int64)
        places = np.arange(joint.nnz) + np.repeat(self._starts - joint.indptr[:-1], self._used)
        self._cells[places] = np.stack([joint.indices, joint.data], 1)

    def sweep(self, words: Array) -> int:
        """Offer each of these words every class, and count the moves."""
        rows = self._counts.indptr, self._counts.indices, self._counts.data, self._masses
        return _sweep(words, *rows, self.classes, self._totals, self._starts, self._used, self._cells, _F)

    def log_likelihood(self) -> float:
        """The mean, in nats, of log p(word | context)."""
        gains = _f(self._cells[:, 1]).sum() + _f(self._masses).sum()
        return float(gains - _f(self._totals).sum() - _f(self._counts.sum(0)).sum()) / int(self._masses.sum())


def membership(classes: Array, size: int) -> csr_array:
    """(words, classes), with a 1 for each word."""
    return csr_array((np.ones(len(classes), np.int64), (np.arange(len(classes)), classes)), (len(classes), size))


def _f(counts: Array) -> Array:
    return xlogy(counts, counts)


_F = _f(np.arange(TABULATED, dtype=np.float64))


@kernel
def _rise(table: Array, count: int, more: int) -> float:
    """f(count + more) - f(count)"""
    if count + more < len(table):
        return table[count + more] - table[count]
    return more * np.log(count + more) + (count * np.log1p(more / count) if count else 0.0)


@kernel
def _add(cells: Array, start: int, used: int, label: int, count: int) -> int:
    """Add to a class in one context's list, and give the list's new length."""
    at = start
    while at < start + used and cells[at, 0] != label:
        at += 1
    if at == start + used:
        cells[at, 0] = label
        used += 1
    cells[at, 1] += count
    if cells[at, 1] == 0:
        used -= 1
        cells[at, 0], cells[at, 1] = cells[start + used, 0], cells[start + used, 1]
        cells[start + used, 1] = 0
    return used


@kernel
def _sweep(
    words: Array,
    rows: Array,
    contexts: Array,
    counts: Array,
    masses: Array,
    classes: Array,
    totals: Array,
    starts: Array,
    used: Array,
    cells: Array,
    table: Array,
) -> int:
    moves, gains = 0, np.empty(len(totals))
    for word in words:
        old = classes[word]
        totals[old] -= masses[word]
        for label in range(len(totals)):
            gains[label] = -_rise(table, totals[label], masses[word])
        for entry in range(rows[word], rows[word + 1]):
            context, count = contexts[entry], counts[entry]
            # What a class that lacks this context would gain is left out of every class's gain.
            alone = _rise(table, 0, count)
            for at in range(starts[context], starts[context] + used[context]):
                label = cells[at, 0]
                gains[label] += _rise(table, cells[at, 1] - count * (label == old), count) - alone
        new = old
        for label in range(len(totals)):
            if gains[label] > gains[new] + LEAST_GAIN:
                new = label
        totals[new] += masses[word]
        if new != old:
            classes[word] = new
            moves += 1
            for entry in range(rows[word], rows[word + 1]):
                context = contexts[entry]
                used[context] = _add(cells, starts[context], used[context], old, -counts[entry])
                used[context] = _add(cells, starts[context], used[context], new, counts[entry])
    return moves
