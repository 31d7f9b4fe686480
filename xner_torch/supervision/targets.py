"""The one kind of training example."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa
from datasets import Dataset
from numpy.typing import NDArray

from xner_torch.models.tagset import TagSet

Floats = NDArray[np.float32]
Loss = Literal["likelihood", "squared", "kl"]

SCHEMA = pa.schema(
    {"tokens": pa.list_(pa.string()), "target": pa.list_(pa.float32()), "weight": pa.list_(pa.float32())}
)


class Targets(NamedTuple):
    """What a source says about one sentence."""

    target: Floats
    """(length, tags). A distribution for each word; the likelihood reads it as the set of its non-zero tags."""
    weight: Floats
    """(length,). Zero where the source says nothing."""

    @classmethod
    def of_tags(cls, tags: Sequence[str], tagset: TagSet) -> "Targets":
        """Exactly these tags."""
        target = np.eye(len(tagset), dtype=np.float32)[[tagset.ids[tag] for tag in tags]]
        return cls(target, np.ones(len(tags), np.float32))

    def row(self, tokens: Sequence[str]) -> dict[str, Any]:
        """As SCHEMA holds it."""
        return {"tokens": list(tokens), "target": self.target.ravel(), "weight": self.weight}


class Source(NamedTuple):
    """Examples that share a tag set, a loss and a weight."""

    name: str
    examples: Dataset
    tagset: TagSet
    loss: Loss
    weight: float = 1.0
