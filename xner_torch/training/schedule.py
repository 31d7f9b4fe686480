"""Which examples each step of training takes."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, islice, repeat
from typing import NamedTuple

import numpy as np

from xner_torch.training.batches import Examples
from xner_torch.training.options import LoopOptions

FEWEST_STEPS = 120
SMALLEST_BATCH = 256
FEWEST_EVALUATIONS, MOST_EVALUATIONS = 4, 10
LBFGS_STEPS = 10
LBFGS_BATCH = 16_384


class Schedule(NamedTuple):
    """All of a run's steps, settled before the first."""

    batches: Callable[[], Iterator[list[np.ndarray]]]
    """Without end: for each step, the batches whose gradients it sums."""
    steps: int
    words: int
    """In all steps."""
    evaluations: list[int]
    """The steps, from 1, after which to evaluate: some ends of epochs, or else even stages. The last is one."""
    epochs: int
    batch_tokens: int


def schedule(options: LoopOptions, examples: Examples, seed: int) -> Schedule:
    """What the options leave open follows the encoder's defaults. Little data gets smaller batches and more epochs."""
    words = int(examples.words.sum())
    if options.optimizer == "lbfgs":
        epochs, tokens = options.epochs or LBFGS_STEPS, options.batch_tokens or LBFGS_BATCH
        everything = next(examples.epochs(tokens, seed))
        return Schedule(lambda: repeat(everything), epochs, epochs * words, list(range(1, epochs + 1)), epochs, tokens)

    defaults, cost = examples.network.encoder.defaults, int(examples.costs.sum())
    tokens = options.batch_tokens or min(defaults.batch_tokens, max(SMALLEST_BATCH, cost // FEWEST_STEPS))
    epochs = options.epochs or max(defaults.epochs, math.ceil(FEWEST_STEPS * tokens / max(cost, tokens)))
    if options.max_tokens and not options.epochs:
        epochs = math.ceil(options.max_tokens / words)
    length = len(next(examples.epochs(tokens, seed)))
    steps, seen = epochs * length, epochs * words
    if options.max_tokens and options.max_tokens < seen:
        whole = options.max_tokens // words
        last = next(islice(examples.epochs(tokens, seed), whole, None))
        totals = whole * words + np.cumsum([0, *(examples.words[batch].sum() for batch in last)])
        more = max(int(np.searchsorted(totals, options.max_tokens, side="right")) - 1, not whole)
        steps, seen = whole * length + more, int(totals[int(more)])
    ends = [*range(length, steps, length), steps]
    if len(ends) < FEWEST_EVALUATIONS:
        ends = sorted({math.ceil(steps * (stage + 1) / FEWEST_EVALUATIONS) for stage in range(FEWEST_EVALUATIONS)})
    evaluations = ends[:: -math.ceil(len(ends) / MOST_EVALUATIONS)][::-1]

    def batches() -> Iterator[list[np.ndarray]]:
        return ([batch] for batch in chain.from_iterable(examples.epochs(tokens, seed)))

    return Schedule(batches, steps, seen, evaluations, epochs, tokens)
