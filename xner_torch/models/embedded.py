"""Feature columns, such as clusters, as learned embeddings: beside a transformer, or alone."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor, nn

from xner_torch.errors import InputError
from xner_torch.models.adagrad import Adagrad
from xner_torch.models.encoder import ColumnValues, Encoder, TrainingDefaults, Words, copy_outputs
from xner_torch.models.features import NO_COLUMNS
from xner_torch.models.hashing import SILENT, Hasher
from xner_torch.models.templates import USUAL, FeatureOptions, allowed_columns

BITS, HASHES, WIDTH = 13, 2, 32
"""A value is the sum of two rows, so two values hardly ever share a vector."""
HIDDEN, WINDOW, DROPOUT = 128, 5, 0.2


class ColumnEmbeddings(nn.Module):
    """A vector for each word: an embedding of its value in each column, side by side. An empty value gives zeros."""

    def __init__(self, columns: Sequence[str], sparse: bool = False) -> None:
        super().__init__()
        self.columns, self.size = list(columns), WIDTH * len(columns)
        self.table = nn.Embedding(1 + 2**BITS, WIDTH, sparse=sparse)
        self.table.weight.data *= 0.1
        self._hasher = Hasher([[(name, 0)] for name in columns for _ in range(HASHES)], BITS)

    def prepare(self, columns: ColumnValues, sentences: Sequence[Words] | None = None) -> Tensor:
        """(batch, length, columns, hashes). Only a column named after an attribute of words needs the `sentences`."""
        rows = self._hasher(sentences or columns[self.columns[0]], columns) - SILENT
        return torch.from_numpy(rows.astype(np.int64)).unflatten(2, (-1, HASHES))

    def forward(self, ids: Tensor) -> Tensor:
        """(batch, length, size)"""
        # With a padding_idx, the sparse gradient's size would depend on the ids, and the host would wait for a GPU.
        return (self.table(ids) * (ids > 0)[..., None]).sum(3).flatten(2)


class ClusterEncoder(Encoder):
    """Embeddings of the columns and of each word's shape, under a convolution. It never reads a word itself."""

    kind = "clusters"
    defaults = TrainingDefaults(learning_rate=0.04, epochs=4, batch_tokens=1024)

    def __init__(self, tags: int, columns: Sequence[str] = (), options: FeatureOptions = USUAL) -> None:
        super().__init__()
        if (options.templates, options.table_bits) != (USUAL.templates, USUAL.table_bits):
            raise InputError("--templates and --table-bits need --encoder features.")
        self.columns, self.capitalization = list(columns), options.capitalization
        options = replace(options, delexicalize=True)
        read = [*allowed_columns(columns, options), "outline" if self.capitalization else "caseless"]
        self.embeddings = ColumnEmbeddings(read, sparse=True)
        self.dropout = nn.Dropout(DROPOUT)
        self.context = nn.Conv1d(self.embeddings.size, HIDDEN, WINDOW, padding="same")
        self.head = nn.Linear(HIDDEN, tags)

    def prepare(self, sentences: Sequence[Words], columns: ColumnValues = NO_COLUMNS) -> tuple[Tensor, ...]:
        return (self.embeddings.prepare(columns, sentences),)

    def forward(self, ids: Tensor) -> Tensor:
        return self.head(self.context(self.dropout(self.embeddings(ids)).mT).mT.relu())

    def optimizer(self, learning_rate: float, others: list[nn.Parameter]) -> torch.optim.Optimizer:
        return Adagrad([*self.parameters(), *others], learning_rate)

    def copy_tags(self, like: Tensor, shift: Tensor) -> None:
        copy_outputs(self.head, like, shift)

    def save(self, folder: Path) -> dict[str, Any]:
        return {"columns": self.columns, "capitalization": self.capitalization}

    @classmethod
    def restore(cls, folder: Path, settings: dict[str, Any], tags: int) -> Self:
        return cls(tags, settings["columns"], FeatureOptions(capitalization=settings["capitalization"]))
