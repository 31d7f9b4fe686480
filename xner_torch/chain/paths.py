"""Whole paths from a chain: the n best, and random ones."""

from math import inf

import torch
from torch import Tensor

from xner_torch.chain.walks import Walk, log_steps


def nbest(walk: Walk, n: int) -> tuple[Tensor, Tensor]:
    """The paths (n, batch, length), and which of them exist (n, batch).

    The walk knows p(prefix) but not the best way on from it, so the n best prefixes are kept for each tag.
    """
    batch, length, tags = walk.ahead.shape
    table = _table(walk)
    # Slot i * n + k holds the k-th best prefix that ends in tag i. The tag after the last stands for the start.
    scores = walk.ahead.new_full((batch, tags + 1, n), -inf)
    scores[:, tags, 0] = 0
    unmoved = torch.arange((tags + 1) * n, device=scores.device).view(tags + 1, n)
    history = []
    for t in range(length):
        steps = log_steps(table, walk.ahead[:, t])
        best, slots = (steps.mT[..., None] + scores[:, None]).flatten(2).topk(n)
        on = walk.mask[:, t, None, None]
        scores = torch.where(on, torch.nn.functional.pad(best, (0, 0, 0, 1), value=-inf), scores)
        history.append(torch.where(on, torch.nn.functional.pad(slots, (0, 0, 0, 1)), unmoved).flatten(1))

    best, slots = scores.flatten(1).topk(n)
    found = slots.new_empty(n, batch, length)
    for t in reversed(range(length)):
        found[:, :, t] = slots.T // n
        slots = history[t].gather(1, slots)
    return found.clamp(max=tags - 1), (best != -inf).T


def sample(walk: Walk, n: int, generator: torch.Generator | None) -> Tensor:
    """Draw each tag given the one before it, as the maximum under Gumbel noise."""
    batch, length, tags = walk.ahead.shape
    table = _table(walk)
    found = walk.ahead.new_empty(n, batch, length, dtype=torch.long)
    previous = found.new_full((n, batch), tags)
    for t in range(length):
        uniform = torch.rand(n, batch, tags, generator=generator, dtype=table.dtype, device=table.device)
        noise = -(-uniform.clamp(min=torch.finfo(table.dtype).tiny).log()).log()
        found[:, :, t] = (table[previous] + walk.ahead[:, t] + noise).argmax(2)
        previous = torch.where(walk.mask[:, t], found[:, :, t], previous)
    return found.masked_fill(~walk.mask, -1)


def _table(walk: Walk) -> Tensor:
    """The transitions, with the start scores as one more row."""
    return torch.cat([walk.transitions, walk.start[None]])
