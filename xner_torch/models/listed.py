"""Encoders that keep a row for each feature seen in training: the HMM's and the SVM's. No optimiser trains them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import torch
from torch import Tensor, nn

from xner_torch.models.encoder import ColumnValues, Encoder, TrainingDefaults, Words
from xner_torch.models.hashing import SILENT, Hasher
from xner_torch.models.templates import parse_template

BITS = 31
"""Of a key, below its template's number. Two values of one template hardly ever share them."""


class ListedEncoder(Encoder):
    """Sums one row for each template. After the rows of the `keys` come those for unseen values, and last a row of
    zeros for a template that does not fire."""

    defaults = TrainingDefaults(learning_rate=0.0, epochs=1, batch_tokens=8192)

    keys: Tensor
    table: Tensor

    def __init__(self, tags: int, columns: Sequence[str], templates: Sequence[str]) -> None:
        super().__init__()
        self.tags, self.columns, self.templates = tags, list(columns), list(templates)
        self._hasher = Hasher([parse_template(template, columns) for template in templates], BITS)
        self.list_keys(torch.zeros(1, dtype=torch.int64))

    def list_keys(self, keys: Tensor) -> None:
        """Start again with a row of zeros for each of these, which are sorted."""
        self.register_buffer("keys", keys)
        self.register_buffer("table", torch.zeros(len(keys) + self._unseen_rows() + 1, self.tags))

    def _unseen_rows(self) -> int:
        return 0

    def prepare(self, sentences: Sequence[Words], columns: ColumnValues) -> tuple[Tensor, ...]:
        """Keys: (batch, length, templates)."""
        hashes = torch.from_numpy(self._hasher(sentences, columns)).long()
        return (torch.where(hashes == SILENT, SILENT, hashes + (torch.arange(len(self.templates)) << BITS)),)

    def rows(self, keys: Tensor) -> Tensor:
        """Where the table has each key."""
        places = self._places(keys)
        return places.masked_fill(places < 0, len(self.table) - 1)

    def _places(self, keys: Tensor) -> Tensor:
        """Among those listed, or -1."""
        places = torch.searchsorted(self.keys, keys.contiguous()).clamp(max=len(self.keys) - 1)
        return places.masked_fill(self.keys[places] != keys, -1)

    def forward(self, keys: Tensor) -> Tensor:
        sums = nn.functional.embedding_bag(self.rows(keys).flatten(0, 1), self.table, mode="sum")
        return sums.unflatten(0, keys.shape[:2])

    def copy_tags(self, like: Tensor, shift: Tensor) -> None:
        self.tags, self.table = len(like), self.table[:, like] + shift / len(self.templates)

    def save(self, folder: Path) -> dict[str, Any]:
        return {"columns": self.columns, "templates": self.templates, "keys": len(self.keys), "rows": len(self.table)}

    @classmethod
    def restore(cls, folder: Path, settings: dict[str, Any], tags: int) -> Self:
        encoder = cls(tags, settings["columns"], settings["templates"])
        encoder.keys = torch.empty(settings["keys"], dtype=torch.int64)
        encoder.table = torch.empty(settings["rows"], tags)
        return encoder


class EmissionEncoder(ListedEncoder):
    """A tag emits the first template's value, and given that, those of the others, each of which includes it."""

    kind = "hmm"

    def _unseen_rows(self) -> int:
        return len(self.templates) * (int((self.keys >> BITS == 0).sum()) + 1)

    def unseen(self, keys: Tensor) -> Tensor:
        """The row that each key would have if it were not listed. Keys that share it are of one distribution."""
        templates = torch.arange(len(self.templates), device=keys.device)
        given = (self._places(keys[..., :1]) + 1) * (templates > 0)
        return len(self.keys) + given * len(templates) + templates

    def rows(self, keys: Tensor) -> Tensor:
        places = self._places(keys)
        return torch.where(places < 0, self.unseen(keys), places).masked_fill(keys == SILENT, len(self.table) - 1)


class GreedyEncoder(ListedEncoder):
    """Tags from left to right, and reads the two tags that it chose last. The best path is the one that it chose."""

    kind = "svm"

    history: Tensor
    """(2, tags + 1, tags): the scores that the last tag and the one before it add. Tag `tags` is the start."""
    follows: Tensor
    """(tags + 1, tags): which tag may come after which."""

    def __init__(self, tags: int, columns: Sequence[str], templates: Sequence[str]) -> None:
        super().__init__(tags, columns, templates)
        self.register_buffer("history", torch.zeros(2, tags + 1, tags))
        self.register_buffer("follows", torch.ones(tags + 1, tags, dtype=torch.bool))

    def copy_tags(self, like: Tensor, shift: Tensor) -> None:
        before = nn.functional.pad(like, (0, 1), value=self.tags)
        self.history, self.follows = self.history[:, before][..., like], self.follows[before][:, like]
        super().copy_tags(like, shift)

    def forward(self, keys: Tensor) -> Tensor:
        last = earlier = torch.full((len(keys),), self.tags, device=keys.device)
        emissions = []
        for static in super().forward(keys).unbind(1):
            scores, legal = static + self.history[0, last] + self.history[1, earlier], self.follows[last]
            best, chosen = scores.masked_fill(~legal, -torch.inf).max(1)
            # A tag that cannot stand here must not draw the best path away from the earlier choices.
            emissions.append(torch.where(legal, scores, scores.minimum(best[:, None] - 1)))
            last, earlier = chosen, last
        return torch.stack(emissions, 1)


LISTED: dict[str, type[ListedEncoder]] = {"hmm": EmissionEncoder, "svm": GreedyEncoder}
