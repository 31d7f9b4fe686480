"""Sums of rows of a table, with a sparse gradient."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from xner_torch.kernels import kernel
from xner_torch.models.hashing import SILENT
from xner_torch.models.prefetch import prefetch

Array = np.ndarray


def sum_rows(table: nn.EmbeddingBag, bags: Tensor, negligible: float = 0.0) -> Tensor:
    """(bags, width), from (bags, rows) in which SILENT names no row.

    A CPU spends no time on the gradient of a bag in which no value's size is above `negligible`.
    """
    if table.weight.is_cpu and table.weight.dtype == torch.float32:
        return _SumRows.apply(table.weight, bags.contiguous(), negligible)
    return reference_sum_rows(table, bags)


def reference_sum_rows(table: nn.EmbeddingBag, bags: Tensor) -> Tensor:
    """The same on any device. No shape depends on the values, so the host never waits for a GPU."""
    fires = (bags != SILENT).to(table.weight.dtype)
    return nn.functional.embedding_bag(
        bags.clamp(min=0).long(), table.weight, mode="sum", sparse=True, per_sample_weights=fires
    )


class _SumRows(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, weight: Tensor, bags: Tensor, negligible: float) -> Tensor:
        ctx.bags, ctx.shape, ctx.negligible = bags.numpy(), weight.shape, negligible
        sums = np.zeros((len(bags), weight.shape[1]), np.float32)
        _gather(weight.detach().numpy(), ctx.bags, sums)
        return torch.from_numpy(sums)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, None, None]:
        kept = np.flatnonzero(~(gradient.abs().amax(1) <= ctx.negligible).numpy())  # NaN is kept
        most = len(kept) * ctx.bags.shape[1]
        rows, values = np.empty(most, np.int64), np.empty((most, ctx.shape[1]), np.float32)
        count = _spread(gradient.contiguous().numpy(), ctx.bags, kept, rows, values)
        parts = torch.from_numpy(rows[None, :count]), torch.from_numpy(values[:count])
        with torch.sparse.check_sparse_tensor_invariants(False):
            return torch.sparse_coo_tensor(*parts, ctx.shape), None, None


@kernel
def _gather(weight: Array, bags: Array, sums: Array) -> None:
    for bag in range(len(bags)):
        later = min(bag + 1, len(bags) - 1)
        for slot in range(bags.shape[1]):
            prefetch(weight, bags[later, slot])
            row = bags[bag, slot]
            if row != SILENT:
                for column in range(weight.shape[1]):
                    sums[bag, column] += weight[np.uint32(row), column]


@kernel
def _spread(gradient: Array, bags: Array, kept: Array, rows: Array, values: Array) -> int:
    count = 0
    for bag in kept:
        for slot in range(bags.shape[1]):
            if bags[bag, slot] != SILENT:
                rows[count] = bags[bag, slot]
                for column in range(gradient.shape[1]):
                    values[count, column] = gradient[bag, column]
                count += 1
    return count
