"""The training loop."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np
import torch
from accelerate import Accelerator
from accelerate.utils import set_seed
from torch import Tensor

from xner_torch.chain import check_faults
from xner_torch.data.errors import InputError
from xner_torch.progress import meter, say
from xner_torch.training.batches import Examples
from xner_torch.training.config import LoopOptions
from xner_torch.training.objective import Objective
from xner_torch.training.schedule import schedule
from xner_torch.training.updates import LbfgsUpdate, StochasticUpdate

STEPS_BETWEEN_LOGS = 10


def fit(
    examples: Examples,
    options: LoopOptions,
    accelerator: Accelerator,
    seed: int,
    evaluate: Callable[[], dict[str, Any]] | None = None,
) -> dict[str, Any]:
    """Train the examples' network, and say what was done. With `evaluate`, end on the weights with the best F1."""
    network = examples.network.to(accelerator.device)
    plan = schedule(options, examples, seed)
    words = [sum(int(examples.words[batch].sum()) for batch in step) for step in plan.steps]
    update = (LbfgsUpdate if options.optimizer == "lbfgs" else StochasticUpdate)(network, options, accelerator, words)
    objective = accelerator.prepare(Objective(network))
    trained = [weight for weight in network.parameters() if weight.requires_grad]

    def gradient(batches: list[np.ndarray], total: int) -> Tensor:
        """Leaves the gradient of the mean loss for a word in the weights, and gives this process's part of that."""
        loss = torch.zeros((), device=accelerator.device)
        for indices in batches:
            # Each process takes a share. One that has none must still join in, with a loss of zero.
            share = indices[accelerator.process_index :: accelerator.num_processes]
            with nullcontext() if indices is batches[-1] else accelerator.no_sync(objective):
                part = objective(examples.batch(share if len(share) else indices[:1])) * (bool(len(share)) / total)
                accelerator.backward(part * accelerator.num_processes)  # processes average their gradients
            loss += part.detach()
        return loss

    say(f"Training on {sum(words):,} words in {len(words):,} steps")
    set_seed(seed, device_specific=True)
    best: tuple[dict[str, Any], int, list[Tensor]] | None = None
    recent: list[Tensor] = []
    note, start = "", time.monotonic()
    with meter("Training", len(words)) as advance, _memory_advice(plan.batch_tokens):
        for step, (batches, total) in enumerate(zip(plan.steps, words, strict=True), 1):
            objective.train(update.dropout)
            recent.append(update.step(lambda: gradient(batches, total)))  # noqa: B023
            if len(recent) == STEPS_BETWEEN_LOGS or step in plan.evaluations:
                check_faults()
                loss = accelerator.reduce(torch.stack(recent).mean(), "sum").item()
                if not math.isfinite(loss):
                    raise InputError(f"The loss was not finite by step {step}. Lower --learning-rate.")
                recent, note = [], f"(loss {loss:.4f})"
            advance(1, note)
            if evaluate and step in plan.evaluations:
                scores = evaluate()
                say(f"Step {step:,} of {len(words):,}: development F1 {100 * scores['f1']:.1f}")
                if best is None or scores["f1"] >= best[0]["f1"]:
                    best = scores, step, [weight.detach().to("cpu", copy=True) for weight in trained]

    network.zero_grad()
    accelerator.free_memory()
    record = {"words": sum(words), "steps": len(words), "epochs": plan.epochs, "batch_tokens": plan.batch_tokens}
    record |= {"processes": accelerator.num_processes, "seconds": round(time.monotonic() - start)}
    if best is None:
        return record
    for weight, kept in zip(trained, best[2], strict=True):
        weight.detach().copy_(kept)
    return {**record, "kept_step": best[1], "dev": best[0]}


@contextmanager
def _memory_advice(batch_tokens: int) -> Iterator[None]:
    try:
        yield
    except (MemoryError, RuntimeError) as error:
        if not isinstance(error, MemoryError | torch.OutOfMemoryError) and "can't allocate memory" not in str(error):
            raise
        raise InputError(f"Out of memory. Lower --batch-tokens, which is {batch_tokens}.") from error
