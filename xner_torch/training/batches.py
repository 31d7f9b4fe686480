"""Examples from any mix of sources, in batches by token count."""

import sys
from collections.abc import Iterator, Sequence
from itertools import accumulate, count
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from xner_torch.batching import batches_by_length
from xner_torch.data.corpus import Sentence
from xner_torch.data.errors import InputError
from xner_torch.models.columns import Columns
from xner_torch.models.network import Inputs, Network
from xner_torch.supervision.targets import Loss, Source


class Batch(NamedTuple):
    """Sentences and their targets, in the network's tags."""

    inputs: Inputs
    target: Tensor
    """(batch, length, tags)"""
    weights: dict[Loss, Tensor]
    """(batch, length) for each loss that occurs, with zeros in the rows of other losses."""
    merge: Tensor | None
    """(batch, tags, tags): what each row's source calls each tag. None if all sources have all types."""


class _Part(NamedTuple):
    """Some examples of one source. Their targets stay in its memory-mapped file."""

    owner: int
    sentences: list[list[str]]
    columns: dict[str, list[list[str]]]
    offsets: list[int]
    """Where each sentence starts among the words of all, and where the last ends."""
    target: np.ndarray
    """(words, the source's tags)"""
    weight: np.ndarray
    """(words,)"""


class Examples:
    """The examples of all sources, numbered one after another."""

    def __init__(self, sources: Sequence[Source], network: Network) -> None:
        self.sources, self.network = sources, network
        self._renamings = [network.tagset.one_hot(source.tagset.tags) for source in sources]
        self._merges = np.stack([network.tagset.seen_by(source.tagset) for source in sources])
        self._merging = not (self._merges == np.eye(len(network.tagset))).all()
        self._parts = [part for owner, source in enumerate(sources) for part in _parts(owner, source, network.columns)]
        self._starts = np.cumsum([0, *(len(part.sentences) for part in self._parts)])
        self.words = np.concatenate([np.diff(part.offsets) for part in self._parts])
        """The number of words in each example."""
        self.costs = np.concatenate([network.encoder.lengths(part.sentences) for part in self._parts])
        """The number of the encoder's tokens in each example."""

    def epochs(self, tokens: int, seed: int) -> Iterator[list[np.ndarray]]:
        """Without end: all examples in batches of like length, in a new order each time."""
        for epoch in count():
            random = np.random.default_rng([seed, epoch])
            order = random.permutation(len(self.costs))
            batches = batches_by_length(self.costs[order].tolist(), tokens)
            yield [order[batches[index]] for index in random.permutation(len(batches))]

    def batch(self, indices: np.ndarray) -> Batch:
        """These examples, on the network's device."""
        indices = np.sort(indices)
        homes = np.searchsorted(self._starts, indices, side="right") - 1
        rows = list(zip(map(self._parts.__getitem__, homes), (indices - self._starts[homes]).tolist(), strict=True))
        owners = np.array([part.owner for part, _ in rows])
        mask = np.arange(self.words[indices].max()) < self.words[indices, None]
        target = np.zeros((*mask.shape, len(self.network.tagset)), np.float32)
        weights: dict[Loss, np.ndarray] = {}
        for owner in np.unique(owners).tolist():
            source, here = self.sources[owner], mask & (owners == owner)[:, None]
            spans = [(part, slice(*part.offsets[row : row + 2])) for part, row in rows if part.owner == owner]
            target[here] = np.concatenate([part.target[span] for part, span in spans]) @ self._renamings[owner]
            weight = weights.setdefault(source.loss, np.zeros(mask.shape, np.float32))
            weight[here] = source.weight * np.concatenate([part.weight[span] for part, span in spans])
        sentences = [part.sentences[row] for part, row in rows]
        columns = {name: [part.columns[name][row] for part, row in rows] for name in self.network.columns.names}

        def placed(array: np.ndarray) -> Tensor:
            return torch.from_numpy(array).to(self.network.device, non_blocking=True)

        return Batch(
            self.network.prepare(sentences, columns),
            placed(target),
            {loss: placed(weight) for loss, weight in weights.items()},
            placed(self._merges[owners]) if self._merging else None,
        )


def _parts(owner: int, source: Source, columns: Columns) -> Iterator[_Part]:
    for part in filter(len, source.examples.data.to_batches()):
        words = [list(map(sys.intern, tokens)) for tokens in part["tokens"].to_pylist()]
        values = {}
        if columns.names:
            rows = zip(words, part["pos"].to_pylist(), strict=True)
            sentences = [Sentence(tokens, columns={"pos": pos} if pos else {}) for tokens, pos in rows]
            try:
                values = columns.of(sentences, source.language)
            except InputError as error:
                raise InputError(f"{source.name}: {error}") from error
        target, weight = (part[name].flatten().to_numpy() for name in ("target", "weight"))
        offsets = [0, *accumulate(map(len, words))]
        yield _Part(owner, words, values, offsets, target.reshape(-1, len(source.tagset)), weight)
