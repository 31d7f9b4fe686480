"""Examples from any mix of sources, in batches by token count."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc
import torch
from torch import Tensor

from xner_torch.batching import batches_by_length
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


class Examples:
    """The examples of all sources, numbered one after another."""

    def __init__(self, sources: Sequence[Source], network: Network) -> None:
        self.sources, self.network = sources, network
        self._starts = np.cumsum([0, *(len(source.examples) for source in sources)])
        self._columns = [[network.tagset.ids[tag] for tag in source.tagset.tags] for source in sources]
        self._merges = np.stack([network.tagset.seen_by(source.tagset) for source in sources])
        self._merging = not (self._merges == np.eye(len(network.tagset))).all()
        self._tables = [source.examples.with_format("arrow") for source in sources]
        tokens = [part["tokens"] for table in self._tables for part in table.iter(10_000)]
        self.words = np.concatenate([pc.list_value_length(part).to_numpy() for part in tokens])
        """The number of words in each example."""
        self.costs = np.concatenate([network.encoder.lengths(part.to_pylist()) for part in tokens])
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
        owners = np.searchsorted(self._starts, indices, side="right") - 1
        mask = np.arange(self.words[indices].max()) < self.words[indices, None]
        target = np.zeros((*mask.shape, len(self.network.tagset)), np.float32)
        weights: dict[Loss, np.ndarray] = {}
        sentences: list[list[str]] = []
        for owner in np.unique(owners):
            source, here = self.sources[owner], mask & (owners == owner)[:, None]
            rows = self._tables[owner][(indices[owners == owner] - self._starts[owner]).tolist()]
            sentences += rows["tokens"].to_pylist()
            values = pc.list_flatten(rows["target"]).to_numpy().reshape(-1, len(source.tagset))
            target.reshape(mask.size, -1)[np.ix_(here.ravel(), self._columns[owner])] = values
            weight = weights.setdefault(source.loss, np.zeros(mask.shape, np.float32))
            weight[here] = source.weight * pc.list_flatten(rows["weight"]).to_numpy()

        def placed(array: np.ndarray) -> Tensor:
            return torch.from_numpy(array).to(self.network.device, non_blocking=True)

        return Batch(
            self.network.prepare(sentences),
            placed(target),
            {loss: placed(weight) for loss, weight in weights.items()},
            placed(self._merges[owners]) if self._merging else None,
        )
