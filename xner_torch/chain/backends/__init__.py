"""Three implementations of the five functions that `reference` defines, and the choice among them."""

import warnings
from functools import cache
from importlib import import_module
from math import inf
from types import ModuleType

import torch
from torch import Tensor

# `threads` notes the process that imports it, so it must not wait for first use, which may follow a fork.
from xner_torch.chain.backends import reference, threads  # noqa: F401

# A CUDA kernel keeps two (tags, tags) matrices in registers.
MAX_CUDA_TAGS = 128

_distrusted: set[torch.device] = set()


def select(emissions: Tensor) -> ModuleType:
    if emissions.is_cpu:
        return _load("cpu")
    tags = emissions.shape[2]
    if emissions.is_cuda and tags <= MAX_CUDA_TAGS and _trusts_triton(emissions.device, emissions.dtype, tags):
        return _load("cuda")
    return reference


@cache
def _load(name: str) -> ModuleType:
    """Import on first use: numba and triton are slow to import, and a process needs only one of them."""
    return import_module(f"{__name__}.{name}")


@cache
def _trusts_triton(device: torch.device, dtype: torch.dtype, tags: int) -> bool:
    if device in _distrusted:
        return False
    try:
        actual, expected = (_trial(backend, device, dtype, tags) for backend in (_load("cuda"), reference))
        torch.testing.assert_close(actual, expected, rtol=1e-3, atol=1e-3)
    except Exception as error:
        _distrusted.add(device)
        reason = f"{type(error).__name__}: {str(error).strip()[:200]}"
        warnings.warn(
            f"the CRF's Triton kernels failed their check on {device}, so it uses the slower torch path ({reason})",
            RuntimeWarning,
            stacklevel=2,
        )
        return False
    return True


def _trial(backend: ModuleType, device: torch.device, dtype: torch.dtype, tags: int) -> list[Tensor]:
    """Every result of every function, on a batch with holes, an empty row and a forbidden transition."""
    generator = torch.Generator().manual_seed(0)

    def draw(*shape: int) -> Tensor:
        return torch.randn(shape, generator=generator, dtype=dtype, device="cpu").to(device)

    mask = torch.tensor([[1, 1, 1, 1, 1], [0, 1, 0, 1, 0], [0, 0, 0, 0, 0]], dtype=torch.bool, device=device)
    shape = (*mask.shape, tags)
    transitions = draw(tags, tags)
    transitions[0, 1:2] = -inf
    scores = (draw(*shape), mask, draw(tags), transitions, draw(tags))
    path, status = backend.viterbi(*scores)
    likelihood, posterior = backend.likelihood(*scores, path), backend.posterior(*scores)
    return [
        path,
        status,
        *likelihood,
        *posterior,
        *backend.likelihood_backward(*scores, path, likelihood[1], draw(len(mask))),
        *backend.posterior_backward(*scores, *posterior[:3], draw(*shape), draw(*shape), draw(*shape)),
    ]
