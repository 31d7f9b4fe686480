"""The functions of `reference` on the numba kernels, with the sentences shared among torch's number of threads."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor

from xner_torch.chain.backends import cpu_kernels as kernels
from xner_torch.chain.backends.cpu_kernels import GROUP, Array
from xner_torch.chain.backends.reference import Gradients
from xner_torch.chain.backends.simd import LANES
from xner_torch.chain.backends.threads import run_all
from xner_torch.chain.faults import NO_PATH

Result = TypeVar("Result")

# The multiply-adds of one sweep that make it worth giving a thread a share.
_GRAIN = 2_000_000
_NO_TAGS = np.empty((0, 0), np.int64)


def likelihood(
    emissions: Tensor, mask: Tensor, start: Tensor, transitions: Tensor, end: Tensor, tags: Tensor | None
) -> tuple[Tensor, Tensor, Tensor]:
    batch = _Batch(emissions, mask, start, transitions, end)
    path = _NO_TAGS if tags is None else tags.numpy()
    before, log_z = np.empty_like(batch.emissions), np.empty(batch.size)
    value, status = np.empty(batch.size, before.dtype), np.empty(batch.size, np.int32)
    tables = batch.tables(reverse=False)

    def run(rows: slice) -> None:
        sentences = batch.emissions[rows], batch.mask[rows]
        kernels.sweep(*sentences, batch.start, batch.end, False, tables, batch.work(), before[rows], log_z[rows])
        kernels.score_path(
            *sentences, batch.start, batch.transitions, batch.end, path[rows], log_z[rows], value[rows], status[rows]
        )

    batch.share(run)
    return torch.from_numpy(value), torch.from_numpy(before), torch.from_numpy(status)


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
    batch = _Batch(emissions, mask, start, transitions, end)
    messages, weights = _array(before), _array(grad)
    d_emissions = np.empty_like(messages)
    tables = batch.tables(reverse=False)

    def run(rows: slice) -> tuple[Array, Array, Array]:
        d_start, d_transitions, d_end = batch.zero_gradients()
        sentences, seeds, work = (
            (batch.emissions[rows], batch.mask[rows], messages[rows]),
            d_emissions[rows],
            batch.work(),
        )
        seeds.fill(0)
        kernels.seed_likelihood(*sentences, batch.end, weights[rows], work, seeds, d_end)
        kernels.adjoint(*sentences, False, seeds, seeds[:0], tables, work, batch.pairs(), seeds, d_start, d_transitions)
        if tags is not None:
            kernels.count_path(
                batch.mask[rows], tags.numpy()[rows], weights[rows], seeds, d_start, d_transitions, d_end
            )
        return d_start, d_transitions, d_end

    return _gradients(d_emissions, batch.share(run))


def posterior(
    emissions: Tensor, mask: Tensor, start: Tensor, transitions: Tensor, end: Tensor
) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    batch = _Batch(emissions, mask, start, transitions, end)
    marginals, before, after = (np.empty_like(batch.emissions) for _ in range(3))
    log_z = np.empty(batch.size)
    rightward, leftward = batch.tables(reverse=False), batch.tables(reverse=True)

    def run(rows: slice) -> None:
        sentences, work = (batch.emissions[rows], batch.mask[rows]), batch.work()
        kernels.sweep(*sentences, batch.start, batch.end, False, rightward, work, before[rows], log_z[rows])
        kernels.sweep(*sentences, batch.end, batch.start, True, leftward, work, after[rows], log_z[rows])
        kernels.combine(*sentences, before[rows], after[rows], work, marginals[rows])

    batch.share(run)
    status = (log_z == -np.inf) * np.int32(NO_PATH)
    return torch.from_numpy(marginals), torch.from_numpy(before), torch.from_numpy(after), torch.from_numpy(status)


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
    batch = _Batch(emissions, mask, start, transitions, end)
    d_emissions = np.empty_like(batch.emissions)
    tables = batch.tables(reverse=False), batch.tables(reverse=True)

    def run(rows: slice) -> tuple[Array, Array, Array]:
        d_start, d_transitions, d_end = batch.zero_gradients()
        out, work, pairs = d_emissions[rows], batch.work(), batch.pairs()
        seeds = np.empty_like(out)
        if d_marginals is None:
            seeds.fill(0)
            out.fill(0)
        else:
            kernels.seed_marginals(_array(marginals)[rows], _array(d_marginals)[rows], seeds, out)
        for reverse, messages, d_messages, d_opening in (
            (False, before, d_before, d_start),
            (True, after, d_after, d_end),
        ):
            sentences = batch.emissions[rows], batch.mask[rows], _array(messages)[rows]
            more = seeds[:0] if d_messages is None else _array(d_messages)[rows]
            kernels.adjoint(
                *sentences, reverse, seeds, more, tables[reverse], work, pairs, out, d_opening, d_transitions
            )
        return d_start, d_transitions, d_end

    return _gradients(d_emissions, batch.share(run))


def viterbi(emissions: Tensor, mask: Tensor, start: Tensor, transitions: Tensor, end: Tensor) -> tuple[Tensor, Tensor]:
    batch = _Batch(emissions, mask, start, transitions, end)
    path, status = np.empty(batch.mask.shape, np.int64), np.empty(batch.size, np.int32)
    tables = batch.tables(reverse=False)

    def run(rows: slice) -> None:
        scratch = tables, batch.work(), batch.scratch(batch.length, GROUP)
        kernels.viterbi(
            batch.emissions[rows], batch.mask[rows], batch.start, batch.end, *scratch, path[rows], status[rows]
        )

    batch.share(run)
    # The kernel's maxima can lose a NaN, after which the sentence seems to have no path.
    for row in status.nonzero()[0]:
        scores = batch.emissions[row, batch.mask[row]], batch.start, batch.transitions, batch.end
        if not all((part < np.inf).all() for part in scores):
            status[row] = 0
    return torch.from_numpy(path), torch.from_numpy(status)


class _Batch:
    """The scores as arrays, with the scratch space and the threads that the kernels need for them."""

    def __init__(self, emissions: Tensor, mask: Tensor, start: Tensor, transitions: Tensor, end: Tensor) -> None:
        self.emissions, self.mask, self.transitions = _array(emissions), mask.numpy(), _array(transitions)
        self.start, self.end = _array(start)[None], _array(end)[None]
        self.size, self.length, self.tags = emissions.shape
        self.dtype = emissions.dtype
        self.width = -(-self.tags // LANES) * LANES

    def scratch(self, planes: int, rows: int) -> Array:
        # torch aligns to a cache line and numpy does not, and a vector across two lines loads at half the speed.
        return torch.empty(planes, rows, self.width, dtype=self.dtype, device="cpu").numpy()

    def work(self) -> Array:
        return self.scratch(kernels.WORK, GROUP)

    def pairs(self) -> Array:
        return self.scratch(1, self.width)[0]

    def tables(self, reverse: bool) -> Array:
        tables = self.scratch(kernels.TABLES, self.width)
        kernels.prepare(self.transitions, reverse, tables)
        return tables

    def zero_gradients(self) -> tuple[Array, Array, Array]:
        tags, dtype = self.tags, self.emissions.dtype
        return np.zeros((1, tags), dtype), np.zeros((tags, tags), dtype), np.zeros((1, tags), dtype)

    def share(self, run: Callable[[slice], Result]) -> list[Result]:
        """Call `run` on slices of whole groups, one for each thread."""
        groups = -(-self.size // GROUP)
        threads = min(torch.get_num_threads(), groups, self.emissions.size * self.width // _GRAIN)
        if threads <= 1:
            return [run(slice(None))]
        parts = [slice(k * groups // threads * GROUP, (k + 1) * groups // threads * GROUP) for k in range(threads)]
        return run_all(run, parts)


def _array(tensor: Tensor) -> Array:
    return tensor.detach().numpy()


def _gradients(d_emissions: Array, parts: list[tuple[Array, Array, Array]]) -> Gradients:
    d_start, d_transitions, d_end = (sum(rest, head) for head, *rest in zip(*parts, strict=True))
    return (
        torch.from_numpy(d_emissions),
        torch.from_numpy(d_start[0]),
        torch.from_numpy(d_transitions),
        torch.from_numpy(d_end[0]),
    )
