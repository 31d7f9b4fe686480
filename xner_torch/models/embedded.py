"""Feature columns, such as clusters, as learned embeddings: beside a transformer, or alone."""

import zlib
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor, nn

from xner_torch.clusters.spelling import outline
from xner_torch.models.encoder import ColumnValues, Encoder, Habits, Words
from xner_torch.models.features import NO_COLUMNS
from xner_torch.models.templates import USUAL, FeatureOptions

ROWS, WIDTH, HIDDEN = 8192, 32, 128


class ColumnEmbeddings(nn.Module):
    """A vector for each word: an embedding of its value in each column, side by side."""

    def __init__(self, columns: Sequence[str]) -> None:
        super().__init__()
        self.columns, self.size = list(columns), WIDTH * len(columns)
        self.table = nn.Embedding(1 + ROWS * len(columns), WIDTH, padding_idx=0)

    def prepare(self, columns: ColumnValues) -> Tensor:
        """(batch, length, columns). There must be a column."""
        lengths = np.array([len(values) for values in columns[self.columns[0]]])
        mask = np.arange(lengths.max()) < lengths[:, None]
        ids = np.zeros((*mask.shape, len(self.columns)), np.int64)
        for n, name in enumerate(self.columns):
            values = chain.from_iterable(columns[name])
            ids[mask, n] = [1 + n * ROWS + zlib.crc32(value.encode()) % ROWS if value else 0 for value in values]
        return torch.from_numpy(ids)

    def forward(self, ids: Tensor) -> Tensor:
        """(batch, length, size)"""
        return self.table(ids).flatten(2)


class ClusterEncoder(Encoder):
    """Embeddings of the columns and of each word's shape, under a convolution over five words."""

    kind = "clusters"
    habits = Habits(learning_rate=5e-3, epochs=8, batch_tokens=1024)

    def __init__(self, tags: int, columns: Sequence[str] = (), options: FeatureOptions = USUAL) -> None:
        super().__init__()
        self.columns, self.capitalization = list(columns), options.capitalization
        self.embeddings = ColumnEmbeddings([*columns, "outline"])
        self.context = nn.Conv1d(self.embeddings.size, HIDDEN, 5, padding=2)
        self.head = nn.Linear(HIDDEN, tags)

    def lengths(self, sentences: Sequence[Words]) -> list[int]:
        return list(map(len, sentences))

    def prepare(self, sentences: Sequence[Words], columns: ColumnValues = NO_COLUMNS) -> tuple[Tensor, ...]:
        shapes = [[outline(word if self.capitalization else word.lower()) for word in words] for words in sentences]
        return (self.embeddings.prepare({**columns, "outline": shapes}),)

    def forward(self, ids: Tensor) -> Tensor:
        return self.head(self.context(self.embeddings(ids).mT).mT.relu())

    def optimizer(self, learning_rate: float, others: list[nn.Parameter]) -> torch.optim.Optimizer:
        return torch.optim.AdamW([*self.parameters(), *others], learning_rate)

    def save(self, folder: Path) -> dict[str, Any]:
        return {"columns": self.columns, "capitalization": self.capitalization}

    @classmethod
    def restore(cls, folder: Path, settings: dict[str, Any], tags: int) -> Self:
        return cls(tags, settings["columns"], FeatureOptions(capitalization=settings["capitalization"]))
