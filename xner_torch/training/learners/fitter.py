"""What the learners that take no gradient steps have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import torch
from accelerate import Accelerator
from accelerate.utils import gather_object
from torch import Tensor

from xner_torch.batching import batch_bounds
from xner_torch.chain import Chain, Constraints
from xner_torch.errors import InputError
from xner_torch.models.hashing import SILENT
from xner_torch.models.tagset import TagSet
from xner_torch.training.batches import Examples
from xner_torch.training.stage import Stage

BATCH_TOKENS = 8192
STEP_TOKENS = 500_000
"""The most that a step reads. Processes confer, and a run can stop, only between steps."""


class Labels(NamedTuple):
    """A batch of sentences, and what is known of their tags."""

    features: Tensor
    """(batch, length, templates)"""
    mask: Tensor
    allowed: Tensor
    """(batch, length, tags). All are true for a word without a label."""
    named: Tensor
    """(batch, length): the one tag that the word's source gives it, or -1. Its O may cover types that it lacks."""
    weight: Tensor
    """(batch,)"""


class Fitter(ABC):
    """A `Learning` for the training loop. Between steps, every process has the same state."""

    steps: int
    epochs: int
    words: int
    evaluations: list[int]

    def __init__(self, examples: Examples, stage: Stage, accelerator: Accelerator, seed: int) -> None:
        self.examples, self.options, self.accelerator = examples, stage, accelerator
        self.chosen: dict[str, Any] = {}
        self.network, self.tags = examples.network, len(examples.network.tagset)
        self.legal = legal_moves(self.network.tagset)
        sizes = [len(source.examples) for source in examples.sources]
        self.is_partial = np.repeat([source.loss != "likelihood" for source in examples.sources], sizes)
        self._weights = np.repeat([source.weight for source in examples.sources], sizes).astype(np.float32)

    @abstractmethod
    def step(self, number: int) -> dict[str, float]:
        """Take step `number`, from 1. Gives what to log."""

    @abstractmethod
    def publish(self) -> None:
        """Put the model as it stands into the network."""

    @abstractmethod
    def state(self) -> dict[str, Tensor]:
        """All that the next step reads. Writing into these restores a checkpoint."""

    def restore(self, state: dict[str, Tensor]) -> None:
        for part, value in self.state().items():
            value.copy_(state[part])

    def weights(self) -> dict[str, Tensor]:
        self.publish()
        return self.network.state_dict()

    def finish(self, weights: dict[str, Tensor]) -> dict[str, Any]:
        self.network.load_state_dict(weights)
        return {"learner": self.options.learner, "epochs": self.epochs}

    def labels(self, indices: np.ndarray) -> Labels:
        """Of these examples, in ascending order."""
        batch = self.examples.batch(indices)
        weights = torch.stack(list(batch.weights.values())).sum(0)
        given, unknown = batch.target > 0, weights == 0
        covered = given if batch.merge is None else batch.target @ batch.merge.mT > 0
        named = batch.target.argmax(2).masked_fill(unknown | (given.sum(2) != 1), -1)
        weight = torch.where(unknown.all(1), torch.from_numpy(self._weights[np.sort(indices)]), weights.amax(1))
        return Labels(batch.inputs.encoded[0], batch.inputs.mask, covered | unknown[..., None], named, weight)

    def batches(self, chosen: np.ndarray | None = None) -> list[np.ndarray]:
        """All examples, or those that a mask chooses, in large batches of like length."""
        indices = np.arange(len(self.is_partial)) if chosen is None else np.flatnonzero(chosen)
        order = indices[np.argsort(self.examples.words[indices], kind="stable")]
        return [order[start:stop] for start, stop in pairwise(batch_bounds(self.examples.words[order], BATCH_TOKENS))]

    def share(self, batches: list[np.ndarray]) -> Iterator[Labels]:
        """This process's part of the batches."""
        return map(self.labels, batches[self.accelerator.process_index :: self.accelerator.num_processes])

    def summed(self, value: Tensor) -> Tensor:
        """Over the processes."""
        return self.accelerator.reduce(value, "sum") if self.accelerator.num_processes > 1 else value

    def seen_keys(self) -> Tensor:
        """The keys that a listed encoder makes of the examples, sorted."""
        keys: list[np.ndarray] = [np.empty(0, np.int64)]
        for labels in self.share(self.batches()):
            keys.append(np.unique(labels.features.numpy()))
            if sum(map(len, keys)) > 4 * len(keys[0]):
                keys = [np.unique(np.concatenate(keys))]
        found = np.unique(np.concatenate(gather_object(keys)))
        if found[-1] == SILENT:
            raise InputError("No template has a value for any word of the training text. Change --templates.")
        return torch.from_numpy(found[found != SILENT])

    def require_outside(self) -> None:
        """Stop where no word is known to be O: these learners have nothing else to hold entities back."""
        if self.network.tagset.plain or any((self.labels(batch).named == 0).any() for batch in self.batches()):
            return
        raise InputError(
            f"No word is labelled O, so --learner {self.options.learner} would take every word for an entity. "
            "Add whole labelled sentences with --train, or use --learner crf."
        )

    def chain(self, emissions: Tensor, moves: Tensor, mask: Tensor) -> Chain:
        """moves: (tags + 1, tags + 1) scores from the row's tag to the column's. The last is the sentence's edge."""
        moves = moves.masked_fill(~self.legal, -torch.inf)
        return Chain(emissions, moves[-1, :-1], moves[:-1, :-1], moves[:-1, -1], mask)

    def publish_moves(self, moves: Tensor) -> None:
        """Make them the scores of the network's CRF, which forbids the illegal ones itself."""
        crf, moves = self.network.crf, moves.masked_fill(~self.legal, 0)
        parts: dict[str, Any] = {"start_transitions": moves[-1, :-1], "end_transitions": moves[:-1, -1]}
        crf.load_state_dict({"transitions": moves[:-1, :-1], **parts})


def legal_moves(tagset: TagSet) -> Tensor:
    """(tags + 1, tags + 1): which tag may follow which, with the sentence's edge last."""
    legal = torch.ones(len(tagset) + 1, len(tagset) + 1, dtype=torch.bool)
    legal[-1, -1] = False
    if tagset.scheme == "bio":
        constraints = Constraints.from_tags(tagset.tags)
        legal[-1, :-1], legal[:-1, :-1] = constraints.start, constraints.transitions
    return legal


def in_steps(batches: list[np.ndarray], tokens: int) -> list[list[np.ndarray]]:
    """Batches of about `tokens` each, cut into even steps."""
    steps = min(-(-len(batches) * tokens // STEP_TOKENS), len(batches))
    return [batches[len(batches) * step // steps : len(batches) * (step + 1) // steps] for step in range(steps)]
