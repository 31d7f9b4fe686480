"""The training loop."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from accelerate import Accelerator
from torch.optim.lr_scheduler import LambdaLR

from xner_torch.chain import check_faults
from xner_torch.data.errors import InputError
from xner_torch.progress import meter, say
from xner_torch.training.batches import Examples
from xner_torch.training.config import LoopOptions
from xner_torch.training.objective import Objective

FEWEST_STEPS = 120
SMALLEST_BATCH = 256
STEPS_BETWEEN_LOGS = 10
MOST_EVALUATIONS = 10


def settle(options: LoopOptions, examples: Examples) -> LoopOptions:
    """Fill what was left open with the encoder's habits. Little data gets smaller batches and more epochs."""
    habits, cost = examples.network.encoder.habits, int(examples.costs.sum())
    epochs = options.epochs or max(habits.epochs, math.ceil(FEWEST_STEPS * SMALLEST_BATCH / max(cost, SMALLEST_BATCH)))
    if options.max_tokens and not options.epochs:
        epochs = math.ceil(options.max_tokens / examples.words.sum())
    return replace(
        options,
        epochs=epochs,
        learning_rate=options.learning_rate or habits.learning_rate,
        batch_tokens=options.batch_tokens or min(habits.batch_tokens, max(SMALLEST_BATCH, cost // FEWEST_STEPS)),
    )


def plan(options: LoopOptions, examples: Examples, seed: int) -> tuple[list[np.ndarray], list[int]]:
    """The examples of every step, and the steps after which to evaluate: ends of epochs, and the last."""
    assert options.epochs and options.batch_tokens
    steps: list[np.ndarray] = []
    ends = []
    for _, batches in zip(range(options.epochs), examples.epochs(options.batch_tokens, seed), strict=False):
        steps += batches
        ends.append(len(steps))
    if options.max_tokens:
        seen = np.cumsum([examples.words[step].sum() for step in steps])
        steps = steps[: max(1, int(np.searchsorted(seen, options.max_tokens, side="right")))]
    ends = [*(end for end in ends if end < len(steps)), len(steps)]
    return steps, ends[:: -math.ceil(len(ends) / MOST_EVALUATIONS)][::-1]


def fit(
    examples: Examples,
    options: LoopOptions,
    accelerator: Accelerator,
    seed: int,
    evaluate: Callable[[], float] | None = None,
) -> dict[str, Any]:
    """Train the examples' network under settled options. With `evaluate`, end on the weights that scored best."""
    assert options.learning_rate
    network = examples.network.to(accelerator.device)
    steps, evaluations = plan(options, examples, seed)
    optimizer = network.encoder.optimizer(options.learning_rate, list(network.crf.parameters()))
    warm = options.warmup * len(steps)
    schedule = LambdaLR(optimizer, lambda step: min((step + 1) / (warm + 1), (len(steps) - step) / (len(steps) - warm)))
    objective, optimizer = accelerator.prepare(Objective(network), optimizer)
    trained = [weight for weight in network.parameters() if weight.requires_grad]
    words = [int(examples.words[step].sum()) for step in steps]
    say(f"Training on {sum(words):,} words in {len(steps):,} steps")

    best: tuple[float, int, list[torch.Tensor]] | None = None
    recent, note = torch.zeros((), device=accelerator.device), ""
    start = time.monotonic()
    with meter("Training", len(steps)) as advance:
        for step, indices in enumerate(steps, 1):
            objective.train()
            # Each process takes a share. One that has none must still join in, with a loss of zero.
            share = indices[accelerator.process_index :: accelerator.num_processes]
            loss = objective(examples.batch(share if len(share) else indices[:1])) * bool(len(share))
            # Processes average their gradients, so this divides the sum by the words of the whole batch.
            loss = loss * (accelerator.num_processes / words[step - 1])
            accelerator.backward(loss)
            # Adagrad bounds the step of a sparse table by itself.
            dense = [weight for weight in trained if weight.grad is not None and not weight.grad.is_sparse]
            accelerator.clip_grad_norm_(dense, options.clip)
            optimizer.step()
            schedule.step()
            optimizer.zero_grad()

            recent += loss.detach()
            if step % STEPS_BETWEEN_LOGS == 0 or step == len(steps):
                check_faults()
                mean = accelerator.reduce(recent, "mean").item() / ((step - 1) % STEPS_BETWEEN_LOGS + 1)
                if not math.isfinite(mean):
                    raise InputError(f"The loss was not finite by step {step}. Lower --learning-rate.")
                recent, note = torch.zeros_like(recent), f"(loss {mean:.4f})"
            advance(1, note)
            if evaluate and step in evaluations:
                score = evaluate()
                say(f"Step {step:,} of {len(steps):,}: development F1 {100 * score:.1f}")
                if best is None or score >= best[0]:
                    best = score, step, [weight.detach().to("cpu", copy=True) for weight in trained]

    if best:
        for weight, kept in zip(trained, best[2], strict=True):
            weight.detach().copy_(kept)
    accelerator.free_memory()
    return {
        "steps": len(steps),
        "kept_step": best[1] if best else len(steps),
        "words": sum(words),
        "processes": accelerator.num_processes,
        "seconds": round(time.monotonic() - start, 1),
    }
