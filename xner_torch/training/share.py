"""The loss on the expected share of entity words (Effland and Collins 2021)."""

import torch
from torch import Tensor

from xner_torch.chain import Chain

MEMORY = 0.8
"""What a step's counts weigh in the next. One batch alone says too little, as its sentences are of one length."""


class Share:
    """Half the squared distance between the `expected` share and that of the last few steps, over all processes.

    Its gradient is that of the expected number of entity words, times a slope. Taking the slope from earlier steps
    makes the loss a sum over words, so that it does not matter how a step is split.
    """

    def __init__(self, expected: float, weight: float, device: torch.device) -> None:
        self._expected, self._weight = expected, weight
        self.seen = torch.zeros(2, device=device)
        """Expected entity words, and all words, fading with each step."""
        self._fresh = torch.zeros_like(self.seen)

    def loss(self, chain: Chain, words: Tensor, free: Tensor) -> Tensor:
        """words: (batch, length), the weight of each partly labelled word. free: whether it may be O, and may not."""
        entities = (1 - chain.marginals[..., 0]) * words
        self._fresh = torch.stack([entities.detach().sum(), words.sum()])
        excess = (self.seen[0] - self._expected * self.seen[1]) / self.seen[1].clamp(min=1e-9)
        pushed = (entities * free).sum()
        return self._weight * excess * (pushed - pushed.detach() + excess / 2 * (words * free).sum())

    def take(self) -> Tensor:
        """What the last batch counted, once."""
        fresh, self._fresh = self._fresh, torch.zeros_like(self._fresh)
        return fresh

    def advance(self, counted: Tensor) -> None:
        """End a step, in which all processes together `counted` this."""
        self.seen = MEMORY * self.seen + counted
