"""Sums of probabilities held as logarithms, whose values and gradients stay clean where every term is -inf."""

from math import inf

import torch
from torch import Tensor


def peak(scores: Tensor, dim: int = -1) -> Tensor:
    """The maximum as a constant to subtract, keeping `dim`; zero where there is no mass."""
    top = scores.detach().amax(dim, keepdim=True)
    return top.masked_fill(top == -inf, 0)


def logsumexp(scores: Tensor, dim: int = -1) -> Tensor:
    top = peak(scores, dim)
    total = (scores - top).exp().sum(dim)
    empty = total == 0
    return (total.masked_fill(empty, 1).log() + top.squeeze(dim)).masked_fill(empty, -inf)


def log_softmax(scores: Tensor, dim: int = -1) -> Tensor:
    scores = scores - peak(scores, dim)
    total = scores.exp().sum(dim, keepdim=True)
    return scores - total.masked_fill(total == 0, 1).log()


def centred_sum(emissions: Tensor, messages: Tensor) -> tuple[Tensor, Tensor]:
    """`emissions + messages - shift`, whose maximum over tags is about zero, and that shift.

    The shift leaves the emissions first, so that large ones do not round the messages away.
    """
    shift = peak(emissions + messages)
    return (emissions - shift) + messages, shift.squeeze(-1)


def at_most_zero(log_prob: Tensor) -> Tensor:
    """Take off a rounding error above zero, and leave the gradient alone."""
    return log_prob - log_prob.detach().clamp(min=0)


def forbid(scores: Tensor, allowed: Tensor) -> Tensor:
    return torch.where(allowed, scores, -inf)
