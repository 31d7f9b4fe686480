"""What the network, the training loop and a saved tagger ask of an encoder."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

from torch import Tensor, nn
from torch.optim import Optimizer

from xner_torch.models.folding import unmarked

Words = Sequence[str]
ColumnValues = Mapping[str, Sequence[Sequence[str]]]
"""For each column by name, for each sentence, a value for each word."""


class TrainingDefaults(NamedTuple):
    """How an encoder trains when no flag says otherwise."""

    learning_rate: float
    epochs: int
    batch_tokens: int
    rounds: int = 5
    """Of self-training."""
    short_run_rate: float = 0.0
    """The learning rate in a run of few steps, if that is higher."""


class Encoder(nn.Module, ABC):
    """Gives each word a score for each tag: `encoder(*encoder.prepare(...))` is (batch, length, tags)."""

    kind: ClassVar[str]
    """Its name in a saved tagger."""
    defaults: ClassVar[TrainingDefaults]

    def lengths(self, sentences: Sequence[Words]) -> list[int]:
        """The tokens that each sentence costs in a batch."""
        return list(map(len, sentences))

    def respell(self, sentences: Sequence[Words]) -> Sequence[Words]:
        """Each word as it is best read by a network that folds spellings: without its diacritics."""
        return [words if "".join(words).isascii() else list(map(unmarked, words)) for words in sentences]

    @abstractmethod
    def prepare(self, sentences: Sequence[Words], columns: ColumnValues) -> tuple[Tensor, ...]:
        """The arguments of `forward`, on the CPU. No sentence may be empty."""

    def optimizer(self, learning_rate: float, others: list[nn.Parameter]) -> Optimizer:
        """An optimiser for this encoder and for the `others`, which are above it and start untrained."""
        raise TypeError(f"No optimiser trains the encoder {self.kind}")

    @abstractmethod
    def save(self, folder: Path) -> dict[str, Any]:
        """Write all that is not a weight: files into `folder`, and settings, which are returned."""

    @classmethod
    @abstractmethod
    def restore(cls, folder: Path, settings: dict[str, Any], tags: int) -> Self:
        """The encoder that `save` described, waiting for its weights."""

    @abstractmethod
    def copy_tags(self, like: Tensor, shift: Tensor) -> None:
        """Change the tags, so that tag t scores what the old tag like[t] did, plus shift[t]. Both are (new tags,)."""

    def freeze(self, layers: int | None = None) -> int:
        """Fix the lowest pretrained layers, if it has any, and return how many weights that fixed."""
        return 0

    def recompute_activations(self) -> None:
        """Save memory in training, if it has layers to compute again."""

    def require_script(self, sentences: Sequence[Words]) -> None:
        """Stop if the encoder cannot read this text."""


def copy_outputs(head: nn.Linear, like: Tensor, shift: Tensor) -> None:
    """`Encoder.copy_tags`, for the last layer of an encoder."""
    head.weight, head.bias = nn.Parameter(head.weight[like]), nn.Parameter(head.bias[like] + shift)
    head.out_features = len(like)
