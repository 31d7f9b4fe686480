"""Losses on a chain's marginals, against a distribution over tags for each word (Wang and Manning 2014)."""

from contextlib import nullcontext
from math import inf

import torch
from torch import Tensor
from torch.nn.functional import mse_loss

from xner_torch.chain.distribution import Chain, expect
from xner_torch.chain.logspace import logsumexp
from xner_torch.chain.pieces import by_pieces


def expectation_loss(chain: Chain, target: Tensor, weight: Tensor, *, merge: Tensor | None = None) -> Tensor:
    """The weighted sum over words of the squared distance between the marginals and `target`.

    Args:
        chain: The model's distribution. Its masked words give no loss.
        target: A distribution over the tags for each word, of shape (batch, length, tags).
        weight: The weight of each word, of shape (batch, length). It is zero where a word has no target.
        merge: A matrix of shape (tags, tags) or (batch, tags, tags). The marginals become `marginals @ merge`, so a one
            at [i, j] counts the model's tag i as the target's tag j.
    """
    marginals = chain.marginals
    target, weight = _counted(chain, marginals, target, weight, merge)
    if merge is not None:
        with nullcontext() if marginals.is_meta else torch.autocast(marginals.device.type, enabled=False):
            marginals = marginals @ merge.to(marginals.dtype)
    return (weight * mse_loss(marginals, target, reduction="none").sum(-1)).sum()


def kl_loss(chain: Chain, target: Tensor, weight: Tensor, *, merge: Tensor | None = None) -> Tensor:
    """The weighted sum over words of KL(target ‖ marginals). The arguments are those of `expectation_loss`.

    Mass on a tag that the chain forbids at a word is left out: the word counts by the share that remains.
    """
    log_marginals = chain.log_marginals
    target, weight = _counted(chain, log_marginals, target, weight, merge)
    if merge is not None:
        log_merge = merge.to(target.dtype).log().unsqueeze(-3)
        log_marginals = by_pieces(lambda piece: logsumexp(piece[..., None] + log_merge, 2), log_marginals)
    counted = (target != 0) & (log_marginals != -inf)
    kept = torch.where(counted, target, 0)
    share = kept.sum(-1, keepdim=True) / target.sum(-1, keepdim=True).clamp(min=torch.finfo(target.dtype).tiny)
    log_target = torch.where(counted, target, 1).log() - torch.where(counted, share, 1).log()
    return (weight * (kept * (log_target - torch.where(counted, log_marginals, 0))).sum(-1)).sum()


def _counted(
    chain: Chain, model: Tensor, target: Tensor, weight: Tensor, merge: Tensor | None
) -> tuple[Tensor, Tensor]:
    """The target and weight, checked, and zero at each word that gives no loss, whatever they held there."""
    batch, length, tags = model.shape
    expect("target", target, model.shape, model.device)
    expect("weight", weight, (batch, length), model.device)
    if merge is not None:
        expect("merge", merge, (batch, tags, tags) if merge.dim() == 3 else (tags, tags), model.device)
    weight = torch.where(chain.mask, weight, 0)
    return torch.where(weight[..., None] != 0, target.to(model.dtype), 0), weight
