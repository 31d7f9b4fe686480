"""The transductive, loss-augmented perceptron of Fernandes et al., averaged, on the feature encoder's hashed table."""

from itertools import islice
from typing import cast

import numpy as np
import torch
from accelerate import Accelerator
from torch import Tensor
from torch.nn.functional import one_hot, pad

from xner_torch.models.bags import sum_rows
from xner_torch.models.features import FeatureEncoder
from xner_torch.models.hashing import SILENT
from xner_torch.training.batches import Examples
from xner_torch.training.learners.fitter import Fitter, Labels, in_steps
from xner_torch.training.stage import Stage

EPOCHS, UPDATES_AN_EPOCH = 10, 128
SMALLEST_BATCH, LARGEST_BATCH = 64, 1024


class Perceptron(Fitter):
    """In a step each process learns from its share alone, and then all take the mean of their weights."""

    def __init__(self, examples: Examples, stage: Stage, accelerator: Accelerator, seed: int) -> None:
        super().__init__(examples, stage, accelerator, seed)
        self.require_outside()
        self._encoder = cast(FeatureEncoder, self.network.encoder)
        usual = min(max(int(examples.words.sum()) // UPDATES_AN_EPOCH, SMALLEST_BATCH), LARGEST_BATCH)
        self._tokens, self._seed = stage.batch_tokens or usual, seed
        self._epoch, self._parts = 0, self._steps_of(0)
        self.epochs = stage.epochs or EPOCHS
        self.chosen = {"epochs": self.epochs, "batch_tokens": self._tokens}
        self.steps, self.words = self.epochs * len(self._parts), self.epochs * int(examples.words.sum())
        self.evaluations = list(range(len(self._parts), self.steps + 1, len(self._parts)))
        # Each is flat: the table, and then the moves.
        self._current = torch.zeros(self._encoder.table.weight.numel() + self.legal.numel())
        self._total, self._updates = torch.zeros_like(self._current), torch.tensor(0)
        self._table = torch.nn.EmbeddingBag.from_pretrained(self._split(self._current)[0], mode="sum")

    def _steps_of(self, epoch: int) -> list[list[np.ndarray]]:
        return in_steps(next(islice(self.examples.epochs(self._tokens, self._seed), epoch, None)), self._tokens)

    def _split(self, flat: Tensor) -> tuple[Tensor, Tensor]:
        return flat[: -self.legal.numel()].view(-1, self.tags), flat[-self.legal.numel() :].view(self.legal.shape)

    def step(self, number: int) -> dict[str, float]:
        epoch, part = divmod(number - 1, len(self._parts))
        if epoch != self._epoch:
            self._epoch, self._parts = epoch, self._steps_of(epoch)
        batches, weights = self._parts[part], self._current
        # The sum of the weights after each of n batches is n times the last, less each change times its delay.
        delayed, seen, errors = torch.zeros_like(weights), 0, 0
        for labels in self.share(batches):
            places, changes, wrong = self._update(labels)
            weights.index_add_(0, places, changes)
            delayed.index_add_(0, places, changes, alpha=seen)
            seen, errors = seen + 1, errors + wrong
        self._total += self.summed(delayed.neg_().add_(weights, alpha=seen))
        self._updates += len(batches)
        if (processes := self.accelerator.num_processes) > 1:
            weights.copy_(self.summed(weights * bool(seen)) / min(processes, len(batches)))
        words = sum(int(self.examples.words[batch].sum()) for batch in batches)
        return {"loss": self.summed(torch.tensor(errors)).item() / words}

    def _update(self, labels: Labels) -> tuple[Tensor, Tensor, int]:
        """Where the weights change and by how much, and at how many words the two paths differ."""
        table, moves = self._split(self._current)
        rows, mask = labels.features, labels.mask
        emissions = sum_rows(self._table, rows.flatten(0, 1)).unflatten(0, mask.shape)
        reference = self.chain(emissions.masked_fill(~labels.allowed, -torch.inf), moves, mask).argmax
        others = 1 - one_hot(reference.clamp(min=0), self.tags)
        loss = torch.where(labels.allowed, self.options.unknown_margin * others, self.options.known_margin)
        rival = self.chain(emissions + loss, moves, mask).argmax

        wrong = reference != rival
        fired = rows[wrong].long()
        weight, fires = labels.weight[:, None].expand_as(mask)[wrong][:, None].expand_as(fired), fired != SILENT
        places: list[Tensor] = []
        changes: list[Tensor] = []
        for path, sign in ((reference, 1), (rival, -1)):
            edged = pad(path.masked_fill(~mask, self.tags), (1, 1), value=self.tags)
            moved, made = edged[:, :-1] * len(moves) + edged[:, 1:], pad(wrong, (1, 0)) | pad(wrong, (0, 1))
            places += (fired * self.tags + path[wrong][:, None])[fires], table.numel() + moved[made]
            changes += sign * weight[fires], sign * labels.weight[:, None].expand_as(made)[made]
        return torch.cat(places), torch.cat(changes), len(fired)

    def publish(self) -> None:
        # On this scale, which changes no tag, scores are about log-probabilities.
        size = self.options.known_margin + len(self._encoder.templates)
        table, moves = self._split(self._total / (size * self._updates))
        self._encoder.table.weight.detach().copy_(table)
        self.publish_moves(moves)

    def state(self) -> dict[str, Tensor]:
        return {"weights": self._current, "total": self._total, "updates": self._updates}
