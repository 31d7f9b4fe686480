"""The HMM of Fernandes et al.: constrained Baum-Welch on partial labels, interpolated with the supervised model."""

from typing import NamedTuple, cast

import numpy as np
import torch
from accelerate import Accelerator
from torch import Tensor

from xner_torch.models.listed import EmissionEncoder
from xner_torch.training.batches import Examples
from xner_torch.training.learners.fitter import BATCH_TOKENS, Fitter, Labels, in_steps
from xner_torch.training.stage import Stage

LABELLED, PARTIAL = 0, 1
ITERATIONS = 2
PARTIAL_WORTH = 1 / 3
"""The usual interpolation is this, times the share of the words that are in partly labelled text."""
MOVE_PRIOR = 0.1
"""Added to the count of each legal move."""
ENTITY_ODDS = 0.01
"""Of any other tag against O where a label leaves both open, before there is a model."""


class _Step(NamedTuple):
    text: int
    """LABELLED or PARTIAL."""
    batches: list[np.ndarray]
    ends_pass: bool


class Hmm(Fitter):
    """The first pass counts the labelled text. Each later one is an iteration of Baum-Welch on the uncertain text."""

    counts: Tensor
    """(2, rows, tags + 1), for the labelled and the partly labelled text. The rows are those of the encoder's table,
    without a last column, and then those of the moves."""

    def __init__(self, examples: Examples, stage: Stage, accelerator: Accelerator, seed: int) -> None:
        super().__init__(examples, stage, accelerator, seed)
        self.require_outside()
        self._encoder = cast(EmissionEncoder, self.network.encoder)
        self._encoder.list_keys(self.seen_keys())
        self.counts = torch.zeros(2, len(self._encoder.table) + self.tags + 1, self.tags + 1, dtype=torch.float64)
        self._running = torch.zeros_like(self.counts)
        usual = PARTIAL_WORTH * float(examples.words[self.is_partial].sum() / examples.words.sum())
        self.interpolation = usual if self.options.interpolation is None else self.options.interpolation
        tagset = self.network.tagset
        taught = {kind for each in examples.sources if each.loss == "likelihood" for kind in each.tagset.classes}
        self._untaught = torch.tensor([*(tagset.class_of(tag) not in taught for tag in tagset.tags), False])

        texts = {LABELLED: self.batches(~self.is_partial), PARTIAL: self.batches(self.is_partial)}
        self._owners, uncertain = self._survey(texts)
        iterations = (stage.epochs or ITERATIONS) if uncertain else 0
        self.chosen = {"epochs": iterations or None}
        self._plan: list[_Step] = []
        first = [text for text in texts if texts[text] and text not in uncertain] or uncertain
        for chosen in [first, *[uncertain] * iterations]:
            parts = [(text, batches) for text in chosen for batches in in_steps(texts[text], BATCH_TOKENS)]
            self._plan += (_Step(*part, number == len(parts)) for number, part in enumerate(parts, 1))
        self.steps, self.epochs = len(self._plan), 1 + iterations
        self.words = sum(int(examples.words[batch].sum()) for step in self._plan for batch in step.batches)
        self.evaluations = [number for number, step in enumerate(self._plan, 1) if step.ends_pass]

    def _survey(self, texts: dict[int, list[np.ndarray]]) -> tuple[Tensor, list[int]]:
        """The distribution to which each row of the table belongs, by its row for unseen values; and the texts in which
        some word has more than one possible tag."""
        owners, gaps = torch.arange(len(self._encoder.table)), torch.zeros(len(texts), dtype=torch.int64)
        for text, batches in texts.items():
            for labels in self.share(batches):
                keys = labels.features[labels.mask]
                owners[self._encoder.rows(keys)] = self._encoder.unseen(keys)
                gaps[text] += (labels.allowed[labels.mask].sum(1) > 1).sum()
        owners = self.accelerator.gather(owners[None, :-1]).amax(0)
        return owners, self.summed(gaps).nonzero()[:, 0].tolist()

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
        share = self.interpolation if all(present) else float(present[PARTIAL])
        # The labelled text cannot tell a type that it lacks from O, so it has no say in that type.
        shares = self.counts.new_full((self.tags + 1,), share).masked_fill(self._untaught & present[PARTIAL], 1)
        (table, moves), (other_table, other_moves) = map(self._estimate, self.counts)
        moves = moves.lerp(other_moves, shares[:, None].maximum(shares))
        return table.lerp(other_table, shares[:-1]).log(), (moves / moves.sum(1, keepdim=True)).log()

    def _estimate(self, counts: Tensor) -> tuple[Tensor, Tensor]:
        """Emissions are smoothed after Witten and Bell: the more values a tag was seen with, the likelier a new one."""
        owners = self._owners
        emitted, moved = counts[: len(owners), :-1], (counts[-len(self.legal) :] + MOVE_PRIOR) * self.legal

        def total(values: Tensor) -> Tensor:
            return torch.zeros_like(values).index_add_(0, owners, values)[owners]

        novelty = total(emitted.clamp(max=1)).clamp(min=1)
        table = (emitted + novelty / owners.bincount()[owners, None]) / (total(emitted) + novelty)
        return torch.cat([table, table.new_ones(1, self.tags)]), moved / moved.sum(1, keepdim=True)

    def publish(self) -> None:
        table, moves = self.model()
        self._encoder.table.copy_(table)
        self.publish_moves(moves)

    def state(self) -> dict[str, Tensor]:
        return {"counts": self.counts, "running": self._running}
