"""The one kind of training example."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa
from datasets import Dataset
from numpy.typing import NDArray

from xner_torch.data.corpus import Sentence
from xner_torch.models.tagset import TagSet

Floats = NDArray[np.float32]
Loss = Literal["likelihood", "partial", "squared", "kl"]

STRINGS, FLOATS = pa.list_(pa.string()), pa.list_(pa.float32())
SCHEMA = pa.schema({"tokens": STRINGS, "pos": STRINGS, "target": FLOATS, "weight": FLOATS})
"""`pos` is null unless the file has such a column. `target` is flattened."""


class Targets(NamedTuple):
    """What a source says about one sentence."""

    target: Floats
    """(length, tags). A distribution for each word; the likelihood reads it as the set of its non-zero tags."""
    weight: Floats
    """(length,). Zero where the source says nothing."""

    @classmethod
    def of_tags(cls, tags: Sequence[str], tagset: TagSet) -> "Targets":
        """Exactly these tags."""
        return cls(tagset.one_hot(tags), np.ones(len(tags), np.float32))

    def row(self, sentence: Sentence) -> dict[str, Any]:
        """As SCHEMA holds it."""
        return {
            "tokens": sentence.tokens,
            "pos": sentence.columns.get("pos"),
            "target": self.target.ravel(),
            "weight": self.weight,
        }


class TargetSet(NamedTuple):
    """Examples that share a tag set, a loss, a weight and a language."""

    name: str
    examples: Dataset
    tagset: TagSet
    loss: Loss
    weight: float = 1.0
    language: str | None = None
    """None is the target language."""
    projected: bool = False
    """Whether the targets came through word links."""
