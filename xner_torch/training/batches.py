"""Examples from any mix of sources, in batches by token count."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import torch
from torch import Tensor

from xner_torch.batching import SENTENCES_AT_ONCE, batch_bounds, chunks
from xner_torch.cache import scratch
from xner_torch.errors import InputError
from xner_torch.hardware import to_device
from xner_torch.models.columns import Columns
from xner_torch.models.encoder import Words
from xner_torch.models.network import Inputs, Network
from xner_torch.stored import sentences_of
from xner_torch.targets import STRINGS, Loss, TargetSet


class Batch(NamedTuple):
    """Sentences and their targets, in the network's tags."""

    inputs: Inputs
    target: Tensor
    """(batch, length, tags)"""
    weights: dict[Loss, Tensor]
    """(batch, length) for each loss that occurs, with zeros in the rows of other losses."""
    merge: Tensor | None
    """(batch, tags, tags): what each row's source calls each tag. None if all sources have all types."""
    partial: Tensor | None = None
    """(batch, length): the weight of its source at each word of a partly labelled row, known or not."""


class _Part(NamedTuple):
    """Some examples of one source, in memory-mapped files."""

    owner: int
    text: dict[str, pa.Array]
    """The tokens, and each feature column."""
    offsets: np.ndarray
    """Where each sentence starts among the words of all, and where the last ends."""
    target: np.ndarray
    """(words, the source's tags)"""
    weight: np.ndarray
    """(words,)"""


class Examples:
    """The examples of all sources, numbered one after another."""

    def __init__(self, sources: Sequence[TargetSet], network: Network) -> None:
        self.sources, self.network = sources, network
        self._renamings = [network.tagset.one_hot(source.tagset.tags) for source in sources]
        self._merges = np.stack([network.tagset.seen_by(source.tagset) for source in sources])
        self._merging = not (self._merges == np.eye(len(network.tagset))).all()
        self._parts = [part for owner, source in enumerate(sources) for part in _parts(owner, source, network.columns)]
        self._starts = np.cumsum([0, *(len(part.offsets) - 1 for part in self._parts)])
        self.words = np.concatenate([np.diff(part.offsets) for part in self._parts])
        """The number of words in each example."""
        costs = (network.lengths(part.text["tokens"].to_pylist()) for part in self._parts)
        self.costs = np.concatenate([np.array(each, np.int32) for each in costs])
        """The number of the encoder's tokens in each example."""
        self.key = hashlib.sha256(self.words.tobytes() + self.costs.tobytes()).hexdigest()
        """Equal where a seed gives the same batches."""

    def epochs(self, tokens: int, seed: int) -> Iterator[list[np.ndarray]]:
        """Without end: all examples in batches of like length, in a new order each time."""
        bounds = batch_bounds(np.sort(self.costs), tokens)
        for epoch in count():
            random = np.random.default_rng([seed, epoch])
            order = random.permutation(len(self.costs))
            order = order[np.argsort(self.costs[order], kind="stable")]
            yield [order[bounds[index] : bounds[index + 1]] for index in random.permutation(len(bounds) - 1)]

    def describe(self, indices: np.ndarray) -> str:
        """Enough to find these examples in their files."""
        rows = self._rows(indices)
        names = " and ".join(dict.fromkeys(self.sources[part.owner].name for part, _ in rows))
        first = " ".join(rows[0][0].text["tokens"][rows[0][1]].as_py())
        return f"a batch of {len(rows)} sentences from {names}, the first being {first[:200]!r}"

    def _rows(self, indices: np.ndarray) -> list[tuple[_Part, int]]:
        homes = np.searchsorted(self._starts, indices, side="right") - 1
        return list(zip(map(self._parts.__getitem__, homes), (indices - self._starts[homes]).tolist(), strict=True))

    def batch(self, indices: np.ndarray, respell: Callable[[int, Words], Words] | None = None) -> Batch:
        """These examples, on the network's device. `respell` changes the words of an example, given its number."""
        indices = np.sort(indices)
        rows = self._rows(indices)
        owners = np.array([part.owner for part, _ in rows])
        mask = np.arange(self.words[indices].max()) < self.words[indices, None]
        target = np.zeros((*mask.shape, len(self.network.tagset)), np.float32)
        weights: dict[Loss, np.ndarray] = {}
        for owner in np.unique(owners).tolist():
            source, here = self.sources[owner], mask & (owners == owner)[:, None]
            spans = [
                (part, slice(part.offsets[row], part.offsets[row + 1])) for part, row in rows if part.owner == owner
            ]
            target[here] = np.concatenate([part.target[span] for part, span in spans]) @ self._renamings[owner]
            weight = weights.setdefault(source.loss, np.zeros(mask.shape, np.float32))
            weight[here] = source.weight * np.concatenate([part.weight[span] for part, span in spans])
        columns = {
            name: pa.concat_arrays([part.text[name].slice(row, 1) for part, row in rows]).to_pylist()
            for name in rows[0][0].text
        }
        sentences = columns.pop("tokens")
        if respell:
            sentences = list(map(respell, indices.tolist(), sentences))
        partial = np.array([source.weight * (source.loss == "partial") for source in self.sources], np.float32)

        def placed(array: np.ndarray) -> Tensor:
            return to_device(torch.from_numpy(array), self.network.device)

        return Batch(
            self.network.prepare(sentences, columns),
            placed(target),
            {loss: placed(weight) for loss, weight in weights.items()},
            placed(self._merges[owners]) if self._merging else None,
            placed(partial[owners, None] * mask) if "partial" in weights else None,
        )


def _parts(owner: int, source: TargetSet, columns: Columns) -> Iterator[_Part]:
    table = source.examples.data.table
    if columns.names:
        values = _column_values(source, columns)
        for name in columns.names:
            table = table.append_column(f"column {name}", values[name])
    for part in filter(len, table.to_batches()):
        text = {"tokens": part["tokens"]} | {name: part[f"column {name}"] for name in columns.names}
        offsets = part["tokens"].offsets.to_numpy()
        target, weight = (part[name].flatten().to_numpy() for name in ("target", "weight"))
        yield _Part(owner, text, offsets - offsets[0], target.reshape(-1, len(source.tagset)), weight)


def _column_values(source: TargetSet, columns: Columns) -> pa.Table:
    def rows() -> Iterator[dict[str, list[str]]]:
        for sentences in chunks(sentences_of(source.examples.data.table), SENTENCES_AT_ONCE):
            values = columns.of(sentences, source.language)
            yield from (dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True))

    try:
        return scratch(pa.schema(dict.fromkeys(columns.names, STRINGS)), rows())
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from error
