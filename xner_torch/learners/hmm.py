"""The HMM of Fernandes et al.: constrained Baum-Welch on partial labels, interpolated with the supervised model."""

from typing import NamedTuple, cast

import numpy as np
import torch
from accelerate import Accelerator
from torch import Tensor

from xner_torch.learners.fitter import BATCH_TOKENS, Fitter, Labels, in_steps
from xner_torch.models.listed import BITS, ListedEncoder
from xner_torch.training.batches import Examples
from xner_torch.training.config import Config

LABELLED, PARTIAL = 0, 1
ITERATIONS = 3
MOVE_PRIOR = 0.1
"""Added to the count of each legal move."""
NOVELTY = 1.0
ENTITY_ODDS = 0.01
"""Of any other tag against O where a label leaves both open, before there is a model."""


class _Step(NamedTuple):
    text: int
    """LABELLED or PARTIAL."""
    batches: list[np.ndarray]
    ends_pass: bool


class Hmm(Fitter):
    """A tag emits the value of each template, independently. The first pass counts the labelled text, and each later
    one is an iteration of Baum-Welch on the text whose tags are not all known."""

    counts: Tensor
    """(2, rows, tags + 1), for the labelled and the partly labelled text. The rows are those of the encoder's table,
    without a last column, and then those of the moves."""

    def __init__(self, examples: Examples, config: Config, accelerator: Accelerator) -> None:
        super().__init__(examples, config, accelerator)
        self.require_outside()
        self._encoder = cast(ListedEncoder, self.network.encoder)
        self._encoder.list_keys(self.seen_keys())
        self.counts = torch.zeros(2, len(self._encoder.table) + self.tags + 1, self.tags + 1, dtype=torch.float64)
        self._running = torch.zeros_like(self.counts)

        texts = {LABELLED: self.batches(~self.is_partial), PARTIAL: self.batches(self.is_partial)}
        gaps = sum(bool((each.allowed.sum(2) > 1)[each.mask].any()) for each in self.share(texts[LABELLED]))
        uncertain = [LABELLED] * bool(self.summed(torch.tensor(gaps))) + [PARTIAL] * bool(texts[PARTIAL])
        iterations = (config.loop.epochs or ITERATIONS) if uncertain else 0
        self._plan: list[_Step] = []
        for chosen in [[LABELLED if texts[LABELLED] else PARTIAL], *[uncertain] * iterations]:
            parts = [(text, batches) for text in chosen for batches in in_steps(texts[text], BATCH_TOKENS)]
            self._plan += (_Step(*part, number == len(parts)) for number, part in enumerate(parts, 1))
        self.steps, self.epochs = len(self._plan), 1 + iterations
        self.words = sum(int(examples.words[batch].sum()) for step in self._plan for batch in step.batches)
        self.evaluations = [number for number, step in enumerate(self._plan, 1) if step.ends_pass]

    def step(self, number: int) -> dict[str, float]:
        text, batches, ends_pass = self._plan[number - 1]
        model = self.model() if self.counts.any() else None
        counts, likelihood = torch.zeros_like(self.counts[text]), torch.zeros((), dtype=torch.float64)
        for labels in self.share(batches):
            likelihood += self._expect(labels, model, counts)
        self._running[text] += self.summed(counts)
        if ends_pass:
            counted = self._running.flatten(1).any(1)
            self.counts[counted] = self._running[counted]
            self._running.zero_()
        words = sum(int(self.examples.words[batch].sum()) for batch in batches)
        return {"loss": -self.summed(likelihood).item() / words} if model else {}

    def _expect(self, labels: Labels, model: tuple[Tensor, Tensor] | None, counts: Tensor) -> Tensor:
        """Add the expected counts, which are the gradient of log p(words, labels), and give that logarithm."""
        rows = self._encoder.rows(labels.features)
        if model:
            emissions, moves = model[0][rows].sum(2), model[1].clone()
        else:
            odds = torch.tensor([1.0, *[1.0 if self.network.tagset.plain else ENTITY_ODDS] * (self.tags - 1)])
            emissions, moves = odds.double().log().repeat(*labels.mask.shape, 1), torch.zeros(self.legal.shape).double()
        with torch.enable_grad():
            kept = emissions.requires_grad_().masked_fill(~labels.allowed, -torch.inf)
            likelihood = (labels.weight * self.chain(kept, moves.requires_grad_(), labels.mask).log_partition).sum()
            marginals, moved = torch.autograd.grad(likelihood, (emissions, moves))
        for template in rows[labels.mask].unbind(1):
            counts[:, :-1].index_add_(0, template, marginals[labels.mask])
        counts[-len(moved) :] += moved
        return likelihood.detach()

    def model(self) -> tuple[Tensor, Tensor]:
        """The logarithms of the interpolated probabilities: the encoder's table, and the moves."""
        present = self.counts.flatten(1).any(1).tolist()
        share = self.options.interpolation if all(present) else float(present[PARTIAL])
        labelled, partial = map(self._estimate, self.counts)
        table, moves = (one.lerp(other, share).log() for one, other in zip(labelled, partial, strict=True))
        return table, moves

    def _estimate(self, counts: Tensor) -> tuple[Tensor, Tensor]:
        """Emissions are smoothed after Witten and Bell: the more values a tag was seen with, the likelier a new one."""
        templates = len(self._encoder.templates)
        owners = torch.cat([self._encoder.keys >> BITS, torch.arange(templates)])
        emitted, moved = counts[: len(owners), :-1], (counts[-len(self.legal) :] + MOVE_PRIOR) * self.legal

        def by_template(values: Tensor) -> Tensor:
            return values.new_zeros(templates, values.shape[1]).index_add_(0, owners, values)[owners]

        novelty = NOVELTY * by_template(emitted.clamp(max=1)).clamp(min=1)
        table = (emitted + novelty / owners.bincount()[owners, None]) / (by_template(emitted) + novelty)
        return torch.cat([table, table.new_ones(1, self.tags)]), moved / moved.sum(1, keepdim=True)

    def publish(self) -> None:
        table, moves = self.model()
        self._encoder.table.copy_(table)
        self.publish_moves(moves)

    def state(self) -> dict[str, Tensor]:
        return {"counts": self.counts, "running": self._running}
