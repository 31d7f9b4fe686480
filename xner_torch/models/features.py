"""A linear model on hashed features of the words in a window. It needs no download and no GPU."""

from collections.abc import Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

import torch
from torch import Tensor, nn

from xner_torch.models.adagrad import EPSILON, Adagrad
from xner_torch.models.bags import sum_rows
from xner_torch.models.encoder import ColumnValues, Encoder, TrainingDefaults, Words
from xner_torch.models.hashing import SILENT, Hasher
from xner_torch.models.templates import USUAL, FeatureOptions, choose_templates, parse_template, views

__all__ = ["FeatureEncoder", "FeatureOptions"]

NO_COLUMNS: ColumnValues = MappingProxyType({})
DROPOUT, VIEW_DROPOUT = 0.3, 0.5
NEGLIGIBLE = EPSILON / 4
"""A gradient that Adagrad would hardly follow. After the first epoch, that of most words is smaller."""


class FeatureEncoder(Encoder):
    """Sums one row of a table for each template."""

    kind = "features"
    defaults = TrainingDefaults(learning_rate=0.15, epochs=6, batch_tokens=2048)

    _views: Tensor

    def __init__(self, tags: int, columns: Sequence[str] = (), options: FeatureOptions = USUAL) -> None:
        super().__init__()
        self.columns, self.templates, self.bits = list(columns), choose_templates(columns, options), options.table_bits
        zeros = torch.zeros(2**self.bits, tags)
        self.table = nn.EmbeddingBag.from_pretrained(zeros, False, mode="sum", sparse=True)
        parsed = [parse_template(template, columns) for template in self.templates]
        self._hasher = Hasher(parsed, self.bits)
        self.register_buffer("_views", torch.tensor(views(parsed, columns), dtype=torch.float32), persistent=False)

    def prepare(self, sentences: Sequence[Words], columns: ColumnValues = NO_COLUMNS) -> tuple[Tensor, ...]:
        """Rows of the table: (batch, length, templates)."""
        return (torch.from_numpy(self._hasher(sentences, columns)),)

    def forward(self, rows: Tensor) -> Tensor:
        bags = rows.flatten(0, 1)
        if not self.training:
            return sum_rows(self.table, bags).unflatten(0, rows.shape[:2])
        scores = sum_rows(self.table, bags.masked_fill(self._dropped(bags), SILENT), NEGLIGIBLE)
        return scores.unflatten(0, rows.shape[:2]) / (1 - DROPOUT)

    def _dropped(self, bags: Tensor) -> Tensor:
        """Single features, and for some words all that read one view, so that the other views must do without it."""
        # One draw gives eight random bytes.
        draws = torch.empty(bags.numel() // 8 + 1, dtype=torch.int64, device=bags.device).random_(-(2**63), None)
        dropped = draws.view(torch.uint8)[: bags.numel()].view(bags.shape) < round(256 * DROPOUT)
        if self.columns:
            hidden = torch.rand(len(bags), len(self._views), device=bags.device) < VIEW_DROPOUT
            dropped |= hidden.float() @ self._views > 0
        return dropped

    def optimizer(self, learning_rate: float, others: list[nn.Parameter]) -> torch.optim.Optimizer:
        return Adagrad([self.table.weight, *others], learning_rate)

    def copy_tags(self, like: Tensor, shift: Tensor) -> None:
        self.table.weight, self.table.embedding_dim = nn.Parameter(self.table.weight[:, like]), len(like)
        # The first template is the bias, which has the same row for every word.
        self.table.weight[int(Hasher([[]], self.bits)([["a"]], {}).item())] += shift

    def save(self, folder: Path) -> dict[str, Any]:
        return {"columns": self.columns, "templates": self.templates, "bits": self.bits}

    @classmethod
    def restore(cls, folder: Path, settings: dict[str, Any], tags: int) -> Self:
        options = FeatureOptions(templates=tuple(settings["templates"]), table_bits=settings["bits"])
        return cls(tags, settings["columns"], options)
