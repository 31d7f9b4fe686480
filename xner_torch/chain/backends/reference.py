"""The chain in plain torch, on any device. It defines what every backend computes.

Every function takes contiguous emissions (batch, length, tags), a boolean mask (batch, length), and the start,
transition and end scores. Positions where the mask is off are skipped, and are zero in every result.

`before[b, t, j]` is the log-sum of the paths that lead up to tag j at position t, and `after[b, t, j]` of those that
go on from it. Neither holds the emission at t. Each is known only up to a constant for each position, so whatever is
computed from them must not depend on that constant.
"""

from math import inf, nan

import torch
from torch import Tensor
from torch.nn.functional import one_hot

from xner_torch.chain.faults import BAD_TAG, FORBIDDEN_TAGS, NO_PATH
from xner_torch.chain.logspace import at_most_zero, centred_sum, log_softmax, logsumexp

Gradients = tuple[Tensor, Tensor, Tensor, Tensor]


def likelihood(
    emissions: Tensor, mask: Tensor, start: Tensor, transitions: Tensor, end: Tensor, tags: Tensor | None
) -> tuple[Tensor, Tensor, Tensor]:
    """The score of `tags` (zero without them) minus log Z, then `before` and the status."""
    emissions = _blank(emissions, mask)
    before, shifts, last = _sweep(emissions, mask, start, transitions)
    closing = _blank(logsumexp(last + end), mask.any(1))
    status = (closing == -inf).int() * NO_PATH
    if tags is None:
        return -(shifts.sum(1) + closing), before, status

    bad = (mask & ((tags < 0) | (tags >= len(start)))).any(1)
    tags, previous, is_first, is_last = _steps(tags, mask, len(start))
    # Each shift comes off its own position: the difference of two long sums would lose the digits that matter.
    scores = emissions.gather(2, tags[..., None])[..., 0] - shifts
    scores = scores + torch.where(is_first, start[tags], transitions[previous, tags]) + _blank(end[tags], is_last)
    value = at_most_zero(_blank(scores, mask).sum(1) - closing.masked_fill(closing == -inf, 0))
    status = torch.maximum(status, (value == -inf).int() * FORBIDDEN_TAGS)
    return value.masked_fill(bad, nan), before, status.masked_fill(bad, BAD_TAG)


def likelihood_backward(
    emissions: Tensor,
    mask: Tensor,
    start: Tensor,
    transitions: Tensor,
    end: Tensor,
    tags: Tensor | None,
    before: Tensor,
    grad: Tensor,
) -> Gradients:
    """Observed counts minus expected ones, each sentence weighted by `grad`."""
    emissions = _blank(emissions, mask)
    is_last = mask & (mask.cumsum(1) == mask.sum(1, keepdim=True))
    scores, _ = centred_sum(emissions, before)
    closing = _blank(-grad[:, None, None] * log_softmax(scores + end).exp(), is_last)
    d_emissions, d_start, d_transitions = _adjoint(scores, mask, transitions, closing)
    d_emissions, d_end = d_emissions + closing, closing.sum((0, 1))
    if tags is not None:
        tags, previous, is_first, is_last = _steps(tags, mask, len(start))
        counts = _blank(grad[:, None, None] * one_hot(tags, len(start)), mask)
        d_emissions += counts
        d_start += _blank(counts, is_first).sum((0, 1))
        d_end += _blank(counts, is_last).sum((0, 1))
        d_transitions.index_add_(0, previous.flatten(), _blank(counts, ~is_first).flatten(0, 1))
    return d_emissions, d_start, d_transitions, d_end


def posterior(
    emissions: Tensor, mask: Tensor, start: Tensor, transitions: Tensor, end: Tensor
) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """The marginals, `before`, `after` and the status."""
    emissions = _blank(emissions, mask)
    before, _, last = _sweep(emissions, mask, start, transitions)
    after = _sweep(emissions.flip(1), mask.flip(1), end, transitions.T)[0].flip(1)
    marginals = log_softmax(centred_sum(emissions, before + after)[0]).exp()
    # Blanking the zeros gives autograd the rule of `posterior_backward` for an impossible tag.
    marginals = _blank(marginals, mask[..., None] & (marginals != 0))
    return marginals, before, after, (mask.any(1) & (logsumexp(last + end) == -inf)).int() * NO_PATH


def posterior_backward(
    emissions: Tensor,
    mask: Tensor,
    start: Tensor,
    transitions: Tensor,
    end: Tensor,
    marginals: Tensor,
    before: Tensor,
    after: Tensor,
    d_marginals: Tensor | None,
    d_before: Tensor | None,
    d_after: Tensor | None,
) -> Gradients:
    """The covariance of the loss's gradient with each feature count: one more sweep each way."""
    emissions = _blank(emissions, mask)
    local = torch.zeros_like(emissions)
    if d_marginals is not None:
        # An impossible tag has no gradient, even under a loss whose slope at zero is infinite.
        weighted = (marginals * d_marginals).masked_fill(marginals == 0, 0)
        local = weighted - marginals * weighted.sum(2, keepdim=True)
    leftward = local if d_before is None else local + d_before
    rightward = local if d_after is None else local + d_after
    d_left, d_start, d_into = _adjoint(centred_sum(emissions, before)[0], mask, transitions, leftward)
    d_right, d_end, d_out = _adjoint(
        centred_sum(emissions, after)[0].flip(1), mask.flip(1), transitions.T, rightward.flip(1)
    )
    return local + d_left + d_right.flip(1), d_start, d_into + d_out.T, d_end


def viterbi(emissions: Tensor, mask: Tensor, start: Tensor, transitions: Tensor, end: Tensor) -> tuple[Tensor, Tensor]:
    """The best path, with -1 where the mask is off, and the status. A tie goes to the lower tag."""
    message = start.expand(len(emissions), -1)
    last = torch.zeros_like(message)
    history = []
    for emission, on in zip(emissions.unbind(1), mask[..., None].unbind(1), strict=True):
        scores, _ = centred_sum(emission, message)
        history.append(scores)
        last = torch.where(on, scores, last)
        message = torch.where(on, (scores[:, :, None] + transitions).amax(1), message)

    best = (last + end).amax(1)
    path = best.new_empty(mask.shape, dtype=torch.long)
    onward = end.expand_as(last)
    for t in reversed(range(len(history))):
        tag = (history[t] + onward).argmax(1)
        path[:, t] = tag.masked_fill(~mask[:, t], -1)
        onward = torch.where(mask[:, t, None], transitions.T[tag], onward)
    return path, (mask.any(1) & (best == -inf)).int() * NO_PATH


def _sweep(emissions: Tensor, mask: Tensor, start: Tensor, transitions: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The message into each position, the shift taken off there, and the scores at the last position."""
    message = start.expand(len(emissions), -1)
    last = torch.zeros_like(message)
    messages, shifts = [], []
    for emission, on in zip(emissions.unbind(1), mask[..., None].unbind(1), strict=True):
        scores, shift = centred_sum(emission, message)
        messages.append(message)
        shifts.append(shift)
        last = torch.where(on, scores, last)
        message = torch.where(on, logsumexp(scores[:, :, None] + transitions, 1), message)
    return _blank(torch.stack(messages, 1), mask), _blank(torch.stack(shifts, 1), mask), last


def _adjoint(scores: Tensor, mask: Tensor, transitions: Tensor, d_messages: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The gradients of `_sweep` for emissions, start and transitions: `d_messages` flows back along the chain."""
    d_emissions = torch.empty_like(scores)
    d_transitions = transitions.new_zeros(transitions.shape)
    carried = torch.zeros_like(scores[:, 0])
    for t in reversed(range(scores.shape[1])):
        previous_given_next = log_softmax(scores[:, t, :, None] + transitions, 1).exp()
        flow = _blank(previous_given_next * carried[:, None, :], mask[:, t])
        d_transitions += flow.sum(0)
        d_emissions[:, t] = flow.sum(2)
        carried = torch.where(mask[:, t, None], d_emissions[:, t] + d_messages[:, t], carried)
    return d_emissions, carried.sum(0), d_transitions


def _steps(tags: Tensor, mask: Tensor, num_tags: int) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """Tags that are safe as indices, the kept tag before each, and where sentences begin and end."""
    tags = tags.clamp(0, num_tags - 1)
    count = mask.cumsum(1)
    latest = (torch.arange(mask.shape[1], device=mask.device) * mask).cummax(1).values
    return tags, tags.gather(1, latest.roll(1, 1)), mask & (count == 1), mask & (count == count[:, -1:])


def _blank(values: Tensor, keep: Tensor) -> Tensor:
    return torch.where(keep.reshape(keep.shape + (1,) * (values.dim() - keep.dim())), values, 0)
