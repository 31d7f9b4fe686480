"""A linear model on hashed features of the words in a window. It needs no download and no GPU."""

import re
import unicodedata
import zlib
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import embedding_bag

from xner_torch.models.adagrad import Adagrad
from xner_torch.models.encoder import Encoder, Habits, Words
from xner_torch.models.templates import FeatureOptions, choose_templates, parse_template

__all__ = ["FeatureEncoder", "FeatureOptions"]

Columns = Mapping[str, Sequence[Sequence[str]]]
NO_COLUMNS: Columns = MappingProxyType({})
USUAL = FeatureOptions()
APOSTROPHES = str.maketrans("‘’ʼ`´", "'''''")
REMEMBERED_WORDS = 500_000
MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
DROPOUT = 0.3


def shape(word: str) -> str:
    """`Xxxx-dd` for `Lima-21`. Letters without case are `c`."""
    return "".join(
        "X" if c.isupper() else "x" if c.islower() else "d" if c.isdigit() else "c" if c.isalpha() else c
        for c in word
        if not unicodedata.category(c).startswith("M")
    )


# Saved taggers name these, so a meaning never changes: add a name instead.
ATTRIBUTES: dict[str, Callable[[str], str]] = {
    "form": lambda word: word,
    "word": str.lower,
    "shape": lambda word: shape(word)[:6],
    "outline": lambda word: re.sub(r"(.)\1+", r"\1", shape(word))[:6],
    "caseless": lambda word: re.sub(r"(.)\1+", r"\1", shape(word.lower()))[:6],
    **{f"prefix{n}": (lambda word, n=n: word.lower()[:n]) for n in range(1, 6)},  # type: ignore[misc]
    **{f"suffix{n}": (lambda word, n=n: word.lower()[-n:]) for n in range(1, 6)},  # type: ignore[misc]
}


def attribute_hash(name: str, word: str) -> int:
    """From 1 up, since 0 stands for a place outside the sentence."""
    word = unicodedata.normalize("NFC", word).translate(APOSTROPHES)
    return zlib.crc32(ATTRIBUTES[name](word).encode(errors="replace")) + 1


class FeatureEncoder(Encoder):
    """Sums one row of a table of 2**bits rows for each template."""

    kind = "features"
    habits = Habits(learning_rate=0.1, epochs=8, batch_tokens=1024)

    def __init__(self, tags: int, columns: Sequence[str] = (), options: FeatureOptions = USUAL) -> None:
        super().__init__()
        self.columns, self.templates, self.bits = list(columns), choose_templates(columns, options), options.table_bits
        self.table = nn.Parameter(torch.zeros(2**self.bits, tags))
        self._parts = [parse_template(template, columns) for template in self.templates]
        self._names = sorted(ATTRIBUTES)
        self._reach = max(abs(offset) for parts in self._parts for _, offset in parts)
        self._known: dict[str, bytes] = {}

    def lengths(self, sentences: Sequence[Words]) -> list[int]:
        return list(map(len, sentences))

    def prepare(self, sentences: Sequence[Words], columns: Columns = NO_COLUMNS) -> tuple[Tensor, ...]:
        """Rows of the table, and whether each fires: (batch, length, templates)."""
        lengths = np.array(self.lengths(sentences))
        longest, reach = lengths.max(), self._reach
        names, mask = self._names + self.columns, np.arange(longest) < lengths[:, None]
        values = np.zeros((len(names), len(sentences), longest + 2 * reach), np.uint64)
        values[: len(self._names), :, reach : reach + longest][:, mask] = self._hashes(sentences).T
        for name in self.columns:
            hashes = [zlib.crc32(value.encode()) + 1 for value in chain.from_iterable(columns[name])]
            values[names.index(name), :, reach : reach + longest][mask] = hashes
        rows = np.empty((len(self._parts), len(sentences), longest), np.uint64)
        fires = np.ones(rows.shape, np.float32)
        for number, (row, parts) in enumerate(zip(rows, self._parts, strict=True)):
            row[:] = number + 1
            row *= MULTIPLIER
            for name, offset in parts:
                row ^= values[names.index(name), :, reach + offset : reach + offset + longest]
                row *= MULTIPLIER
                if name in self.columns:
                    fires[number] *= values[names.index(name), :, reach : reach + longest] != 1
        rows >>= np.uint64(64 - self.bits)
        return tuple(torch.from_numpy(part.transpose(1, 2, 0).copy()) for part in (rows.view(np.int64), fires))

    def _hashes(self, sentences: Sequence[Words]) -> NDArray[np.uint64]:
        """(words, attributes)"""
        if len(self._known) > REMEMBERED_WORDS:
            self._known = {}
        known, words = self._known, list(chain.from_iterable(sentences))
        for word in set(words).difference(known):
            known[word] = np.array([attribute_hash(name, word) for name in self._names], np.uint64).tobytes()
        return np.frombuffer(b"".join(map(known.__getitem__, words)), np.uint64).reshape(len(words), -1)

    def forward(self, rows: Tensor, fires: Tensor) -> Tensor:
        bags, kept = rows.flatten(0, 1), fires.flatten(0, 1)
        if self.training:
            kept = kept * (torch.rand(bags.shape, device=bags.device) >= DROPOUT) / (1 - DROPOUT)
        scores = embedding_bag(bags, self.table, mode="sum", sparse=True, per_sample_weights=kept)
        return scores.unflatten(0, rows.shape[:2])

    def optimizer(self, learning_rate: float, others: list[nn.Parameter]) -> torch.optim.Optimizer:
        return Adagrad([self.table, *others], learning_rate)

    def save(self, folder: Path) -> dict[str, Any]:
        return {"columns": self.columns, "templates": self.templates, "bits": self.bits}

    @classmethod
    def restore(cls, folder: Path, settings: dict[str, Any], tags: int) -> Self:
        return cls(
            tags, settings["columns"], FeatureOptions(templates=settings["templates"], table_bits=settings["bits"])
        )
