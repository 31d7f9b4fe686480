"""Examples from any mix of sources, in batches by token count."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import torch
from torch import Tensor

from xner_torch.batching import batches_by_length
from xner_torch.data.corpus import Sentence
from xner_torch.data.errors import InputError
from xner_torch.models.columns import Columns
from xner_torch.models.network import Inputs, Network
from xner_torch.supervision.targets import STRINGS, Loss, Source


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
        self._renamings = [network.tagset.one_hot(source.tagset.tags) for source in sources]
        self._merges = np.stack([network.tagset.seen_by(source.tagset) for source in sources])
        self._merging = not (self._merges == np.eye(len(network.tagset))).all()
        # Rows are sliced from record batches, since `take` on a whole table copies all of it first.
        parts = [(number, part) for number, each in enumerate(sources) for part in _parts(each, network.columns)]
        self._parts = [part for _, part in parts]
        self._owners = np.array([number for number, _ in parts])
        self._starts = np.cumsum([0, *map(len, self._parts)])
        tokens = [part["tokens"] for part in self._parts]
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
        homes = np.searchsorted(self._starts, indices, side="right") - 1
        owners, places = self._owners[homes], indices - self._starts[homes]
        mask = np.arange(self.words[indices].max()) < self.words[indices, None]
        target = np.zeros((*mask.shape, len(self.network.tagset)), np.float32)
        weights: dict[Loss, np.ndarray] = {}
        sentences: list[list[str]] = []
        columns: dict[str, list[list[str]]] = {name: [] for name in self.network.columns.names}
        for owner in np.unique(owners):
            source, here = self.sources[owner], mask & (owners == owner)[:, None]
            mine = zip(homes[owners == owner].tolist(), places[owners == owner].tolist(), strict=True)
            rows = pa.concat_batches([self._parts[home].slice(place, 1) for home, place in mine])
            sentences += rows["tokens"].to_pylist()
            for name, column in columns.items():
                column += rows[name].to_pylist()
            values = pc.list_flatten(rows["target"]).to_numpy().reshape(-1, len(source.tagset))
            target[here] = values @ self._renamings[owner]
            weight = weights.setdefault(source.loss, np.zeros(mask.shape, np.float32))
            weight[here] = source.weight * pc.list_flatten(rows["weight"]).to_numpy()

        def placed(array: np.ndarray) -> Tensor:
            return torch.from_numpy(array).to(self.network.device, non_blocking=True)

        return Batch(
            self.network.prepare(sentences, columns),
            placed(target),
            {loss: placed(weight) for loss, weight in weights.items()},
            placed(self._merges[owners]) if self._merging else None,
        )


def _parts(source: Source, columns: Columns) -> Iterator[pa.RecordBatch]:
    """The source's examples, with the feature columns in place of the file's own."""
    for part in source.examples.data.to_batches():
        values = {}
        if columns.names:
            rows = zip(part["tokens"].to_pylist(), part["pos"].to_pylist(), strict=True)
            sentences = [Sentence(tokens, columns={"pos": pos} if pos else {}) for tokens, pos in rows]
            try:
                values = columns.of(sentences, source.language)
            except InputError as error:
                raise InputError(f"{source.name}: {error}") from error
        part = part.drop_columns("pos")
        for name, column in values.items():
            part = part.append_column(name, pa.array(column, STRINGS))
        yield part
