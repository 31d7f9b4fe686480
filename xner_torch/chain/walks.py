"""A chain as a walk from left to right, in which each tag depends only on the one before it."""

from math import inf
from typing import NamedTuple

import torch
from torch import Tensor

from xner_torch.chain.logspace import forbid, log_softmax
from xner_torch.chain.pieces import by_pieces


class Walk(NamedTuple):
    """p(tag j at t | tag i before it) = softmax over j of `transitions[i, j] + ahead[b, t, j]`."""

    mask: Tensor
    start: Tensor
    transitions: Tensor
    ahead: Tensor
    log_marginals: Tensor


def log_steps(transitions: Tensor, ahead: Tensor) -> Tensor:
    """log p(the column's tag | the row's tag before it): (..., tags, tags), from `ahead` of (..., tags)."""
    return log_softmax(transitions + ahead[..., None, :])


def transition_marginals(walk: Walk) -> Tensor:
    return (_log_previous(walk)[:, 1:, :, None] + log_steps(walk.transitions, walk.ahead[:, 1:])).exp()


def divergence(p: Walk, q: Walk | None, relative: bool) -> Tensor:
    """The mean under p of -log q(path), plus log p(path) if `relative`. Without q, p stands for it."""
    other = p if q is None else q

    def steps(log_previous: Tensor, p_ahead: Tensor, q_ahead: Tensor) -> Tensor:
        log_p = log_steps(p.transitions, p_ahead)
        log_q = log_p if q is None else log_steps(q.transitions, q_ahead)
        return _terms(log_previous[..., None] + log_p, log_p, log_q, relative).sum((2, 3))

    log_first = forbid(p.log_marginals, (p.mask.cumsum(1) == 1)[..., None])
    first = _terms(log_first, log_first, other.log_marginals, relative).sum((1, 2))
    return first + by_pieces(steps, _log_previous(p), p.ahead, other.ahead).sum(1)


def _terms(log_weight: Tensor, log_p: Tensor, log_q: Tensor, relative: bool) -> Tensor:
    """weight × (log p - log q): zero for an impossible event, and infinite for one that only q rules out."""
    weight = log_weight.exp()
    ruled_out = (log_weight != -inf) & (log_q == -inf)
    # Where the weight rounds to zero, a surprise such as `finfo.max` would overflow the gradient into NaN.
    surprise = torch.where((weight != 0) & ~ruled_out, log_p - log_q if relative else -log_q, 0)
    return (weight * surprise).masked_fill(ruled_out, inf)


def _log_previous(walk: Walk) -> Tensor:
    """The log-marginals at the kept position before each kept one, and -inf where there is none."""
    mask = walk.mask
    latest = (torch.arange(mask.shape[1], device=mask.device) * mask).cummax(1).values.roll(1, 1)
    previous = walk.log_marginals.gather(1, latest[..., None].expand_as(walk.log_marginals))
    return forbid(previous, (mask & (mask.cumsum(1) > 1))[..., None])
