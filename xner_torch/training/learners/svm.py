"""The SVM tagger of Dandapat and Way (2016): a linear classifier for each tag, which reads the two tags before."""

import warnings
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
import torch
from accelerate import Accelerator
from scipy.sparse import csr_array
from torch import Tensor

from xner_torch.errors import warn
from xner_torch.models.hashing import SILENT
from xner_torch.models.listed import GreedyEncoder
from xner_torch.training.batches import Examples
from xner_torch.training.learners.fitter import Fitter
from xner_torch.training.stage import Stage

SHARPNESS = 1.5
"""Turns margins into scores whose softmax is about the chance of being right. It changes no tag."""
MOST_ITERATIONS = 2000
UNSEEN = 10.0
"""The margin against a tag that no word has."""


class Words(NamedTuple):
    """The labelled words."""

    features: csr_array
    """(words, the encoder's keys and then its history)"""
    allowed: np.ndarray
    """(words, tags)"""
    named: np.ndarray
    weight: np.ndarray


class Svm(Fitter):
    """A step is one tag against the rest. Processes take a tag each, and so get ahead of the steps."""

    def __init__(self, examples: Examples, stage: Stage, accelerator: Accelerator, seed: int) -> None:
        super().__init__(examples, stage, accelerator, seed)
        self.require_outside()
        self._encoder, self._seed = cast(GreedyEncoder, self.network.encoder), seed
        self._encoder.list_keys(self.seen_keys())
        self.steps, self.epochs, self.words, self.evaluations = self.tags, 1, int(examples.words.sum()), [self.tags]
        self._planes = torch.zeros(self.tags, len(self._encoder.keys) + 2 * (self.tags + 1))
        self._fitted = torch.tensor(0)

    def step(self, number: int) -> dict[str, float]:
        if (first := int(self._fitted)) < number:
            planes = torch.zeros_like(self._planes[first : first + self.accelerator.num_processes])
            if (rank := self.accelerator.process_index) < len(planes):
                planes[rank] = self._separate(first + rank)
            self._planes[first : first + len(planes)] = self.summed(planes)
            self._fitted += len(planes)
        return {}

    def _separate(self, tag: int) -> Tensor:
        """A word is on neither side if its source calls it O and lacks this tag's type."""
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.svm import LinearSVC

        words = self._words
        positive = words.named == tag
        counted = positive | ~words.allowed[:, tag]
        if not positive.any() or positive[counted].all():
            plane = torch.zeros(self._planes.shape[1])
            plane[0] = 1.0 if positive.any() else -UNSEEN  # the first key is the bias
            return plane
        machine = LinearSVC(
            C=self.options.svm_cost,
            fit_intercept=False,
            dual=True,
            tol=0.01,
            max_iter=MOST_ITERATIONS,
            random_state=self._seed,
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            features = words.features if counted.all() else words.features[counted]
            machine.fit(features, positive[counted], words.weight[counted])
        if machine.n_iter_ >= MOST_ITERATIONS:
            message = f"The SVM for {self.network.tagset.tags[tag]} did not converge. Lower --svm-cost."
            warn(message)
        return torch.from_numpy(machine.coef_[0]).float()

    @cached_property
    def _words(self) -> Words:
        parts, listed = [], len(self._encoder.keys)
        for labels in map(self.labels, self.batches()):
            tags = torch.nn.functional.pad(labels.named, (2, 0), value=self.tags)
            before = torch.stack([tags[:, 1:-1], tags[:, :-2]], 2)
            history = torch.where(before < 0, SILENT, before + listed + torch.tensor([0, self.tags + 1]))
            static = self._encoder.rows(labels.features).masked_fill(labels.features == SILENT, SILENT)
            known, weight = ~labels.allowed.all(2), labels.weight[:, None].expand_as(labels.mask)
            known |= labels.named >= 0
            whole = torch.cat([static, history], 2).int(), labels.allowed, labels.named, weight
            parts.append([each[known].numpy() for each in whole])
        places, allowed, named, weights = map(np.concatenate, zip(*parts, strict=True))
        fires = places != SILENT
        ends = np.r_[0, fires.sum(1).cumsum()].astype(np.int32)
        features = csr_array((np.ones(ends[-1]), places[fires], ends), (len(places), self._planes.shape[1]))
        return Words(features, allowed, named, weights)

    def publish(self) -> None:
        encoder, scores = self._encoder, SHARPNESS * self._planes.T
        encoder.table[: len(encoder.keys)] = scores[: len(encoder.keys)]
        encoder.history.copy_(scores[len(encoder.keys) :].unflatten(0, (2, -1)))
        encoder.follows.copy_(self.legal[:, :-1])
        self.publish_moves(torch.zeros(self.legal.shape))

    def state(self) -> dict[str, Tensor]:
        return {"planes": self._planes, "fitted": self._fitted}
