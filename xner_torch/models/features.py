"""A linear model on hashed features of the words in a window. It needs no download and no GPU."""

from collections.abc import Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

import torch
from torch import Tensor, nn

from xner_torch.models.adagrad import Adagrad
from xner_torch.models.encoder import ColumnValues, Encoder, Habits, Words
from xner_torch.models.hashing import SILENT, Hasher
from xner_torch.models.templates import USUAL, FeatureOptions, choose_templates, parse_template

__all__ = ["FeatureEncoder", "FeatureOptions"]

NO_COLUMNS: ColumnValues = MappingProxyType({})
DROPOUT = 0.3


class FeatureEncoder(Encoder):
    """Sums one row of a table for each template."""

    kind = "features"
    habits = Habits(learning_rate=0.1, epochs=8, batch_tokens=1024)

    def __init__(self, tags: int, columns: Sequence[str] = (), options: FeatureOptions = USUAL) -> None:
        super().__init__()
        self.columns, self.templates, self.bits = list(columns), choose_templates(columns, options), options.table_bits
        zeros = torch.zeros(2**self.bits, tags)
        self.table = nn.EmbeddingBag.from_pretrained(zeros, False, mode="sum", sparse=True, include_last_offset=True)
        self._hasher = Hasher([parse_template(template, columns) for template in self.templates], self.bits)

    def lengths(self, sentences: Sequence[Words]) -> list[int]:
        return list(map(len, sentences))

    def prepare(self, sentences: Sequence[Words], columns: ColumnValues = NO_COLUMNS) -> tuple[Tensor, ...]:
        """Rows of the table: (batch, length, templates)."""
        return (torch.from_numpy(self._hasher(sentences, columns)),)

    def forward(self, rows: Tensor) -> Tensor:
        bags = rows.flatten(0, 1)
        fires = bags != SILENT
        if self.training:
            fires &= torch.rand(bags.shape, device=bags.device) >= DROPOUT
        offsets = nn.functional.pad(fires.sum(1).cumsum(0), (1, 0))
        scores = self.table(bags.masked_select(fires).long(), offsets).unflatten(0, rows.shape[:2])
        return scores / (1 - DROPOUT) if self.training else scores

    def optimizer(self, learning_rate: float, others: list[nn.Parameter]) -> torch.optim.Optimizer:
        return Adagrad([self.table.weight, *others], learning_rate)

    def save(self, folder: Path) -> dict[str, Any]:
        return {"columns": self.columns, "templates": self.templates, "bits": self.bits}

    @classmethod
    def restore(cls, folder: Path, settings: dict[str, Any], tags: int) -> Self:
        options = FeatureOptions(templates=tuple(settings["templates"]), table_bits=settings["bits"])
        return cls(tags, settings["columns"], options)
