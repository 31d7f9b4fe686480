"""The functions of `reference` on the Triton kernels: one launch each, and nothing read on the host."""

from math import inf
from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import pad

from xner_torch.chain.backends import cuda_kernels as kernels
from xner_torch.chain.backends.reference import Gradients


def likelihood(
    emissions: Tensor, mask: Tensor, start: Tensor, transitions: Tensor, end: Tensor, tags: Tensor | None
) -> tuple[Tensor, Tensor, Tensor]:
    results = emissions.new_empty(len(emissions)), torch.empty_like(emissions), _status(emissions)
    inputs = emissions, mask, start, _padded(transitions), end, _path(tags, mask)
    _launch(kernels.likelihood, *inputs, *results, tags is not None)
    return results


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
    parts = _gradient_parts(emissions, sweeps=1)
    inputs = emissions, mask, _padded(transitions), end, _path(tags, mask), before, grad
    _launch(kernels.likelihood_backward, *inputs, *parts, tags is not None)
    return _add_up(*parts)


def posterior(
    emissions: Tensor, mask: Tensor, start: Tensor, transitions: Tensor, end: Tensor
) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    results = torch.empty_like(emissions), torch.empty_like(emissions), torch.empty_like(emissions), _status(emissions)
    _launch(kernels.posterior, emissions, mask, start, _padded(transitions), end, *results)
    return results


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
    parts = _gradient_parts(emissions, sweeps=2)
    optional = d_marginals, d_before, d_after
    grads = [marginals if grad is None else grad for grad in optional]
    flags = [grad is not None for grad in optional]
    inputs = emissions, mask, _padded(transitions), marginals, before, after
    _launch(kernels.posterior_backward, *inputs, *grads, *parts, *flags)
    return _add_up(*parts)


def viterbi(emissions: Tensor, mask: Tensor, start: Tensor, transitions: Tensor, end: Tensor) -> tuple[Tensor, Tensor]:
    results = torch.empty_like(mask, dtype=torch.long), _status(emissions)
    choices = torch.empty_like(emissions, dtype=torch.uint8)
    _launch(kernels.viterbi, emissions, mask, start, _padded(transitions), end, choices, *results)
    return results


def _block(tags: int) -> int:
    return max(16, 1 << (tags - 1).bit_length())


def _padded(transitions: Tensor) -> Tensor:
    """A new tensor, so it is aligned as the kernels assume."""
    extra = _block(len(transitions)) - len(transitions)
    return pad(transitions, (0, extra, 0, extra), value=-inf)


def _configuration(tags: int) -> dict[str, int]:
    """Enough warps to keep the block of transitions in registers."""
    block = _block(tags)
    # Triton 3.9 warns unless fusion is chosen, because its default is about to change.
    return {"BLOCK": block, "num_warps": min(16, max(1, block * block // 512)), "enable_fp_fusion": True}


def _launch(kernel: Any, emissions: Tensor, *arguments: Tensor | bool) -> None:
    batch, length, tags = emissions.shape
    if batch:
        values = [int(argument) if isinstance(argument, bool) else argument for argument in arguments]
        # Triton launches on the current device, wherever the tensors are. An index of -1 changes nothing.
        with torch.cuda.device(emissions.get_device()):
            kernel[(batch,)](emissions, *values, length, tags, **_configuration(tags))


def _status(emissions: Tensor) -> Tensor:
    return emissions.new_empty(len(emissions), dtype=torch.int32)


def _path(tags: Tensor | None, mask: Tensor) -> Tensor:
    return mask.new_empty(1, dtype=torch.long) if tags is None else tags


def _gradient_parts(emissions: Tensor, sweeps: int) -> Gradients:
    """Each program stores its own share of a parameter's gradient: atomic sums would differ from run to run."""
    batch, _, tags = emissions.shape
    new, block = emissions.new_empty, _block(tags)
    return torch.empty_like(emissions), new(batch, tags), new(batch * sweeps, block, block), new(batch, tags)


def _add_up(d_emissions: Tensor, d_start: Tensor, d_transitions: Tensor, d_end: Tensor) -> Gradients:
    tags = d_start.shape[1]
    return d_emissions, d_start.sum(0), d_transitions[:, :tags, :tags].sum(0), d_end.sum(0)
