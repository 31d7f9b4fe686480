"""Which examples each step of training takes."""

import math
from typing import NamedTuple

import numpy as np

from xner_torch.training.batches import Examples
from xner_torch.training.config import LoopOptions

FEWEST_STEPS = 120
SMALLEST_BATCH = 256
MOST_EVALUATIONS = 10
LBFGS_STEPS = 10
LBFGS_BATCH = 16_384


class Schedule(NamedTuple):
    """All of a run's steps, settled before the first."""

    steps: list[list[np.ndarray]]
    """For each step, the batches whose gradients it sums."""
    evaluations: list[int]
    """The steps, from 1, after which to evaluate: some ends of epochs, and the last."""
    epochs: int
    batch_tokens: int


def schedule(options: LoopOptions, examples: Examples, seed: int) -> Schedule:
    """What the options leave open follows the encoder's habits. Little data gets smaller batches and more epochs."""
    if options.optimizer == "lbfgs":
        epochs, tokens = options.epochs or LBFGS_STEPS, options.batch_tokens or LBFGS_BATCH
        return Schedule([next(examples.epochs(tokens, seed))] * epochs, list(range(1, epochs + 1)), epochs, tokens)

    habits, cost = examples.network.encoder.habits, int(examples.costs.sum())
    tokens = options.batch_tokens or min(habits.batch_tokens, max(SMALLEST_BATCH, cost // FEWEST_STEPS))
    epochs = options.epochs or max(habits.epochs, math.ceil(FEWEST_STEPS * SMALLEST_BATCH / max(cost, SMALLEST_BATCH)))
    if options.max_tokens and not options.epochs:
        epochs = math.ceil(options.max_tokens / examples.words.sum())
    batches: list[np.ndarray] = []
    ends = []
    for _, epoch in zip(range(epochs), examples.epochs(tokens, seed), strict=False):
        batches += epoch
        ends.append(len(batches))
    if options.max_tokens:
        seen = np.cumsum([examples.words[batch].sum() for batch in batches])
        batches = batches[: max(1, int(np.searchsorted(seen, options.max_tokens, side="right")))]
    ends = [*(end for end in ends if end < len(batches)), len(batches)]
    evaluations = ends[:: -math.ceil(len(ends) / MOST_EVALUATIONS)][::-1]
    return Schedule([[batch] for batch in batches], evaluations, epochs, tokens)
