"""Adagrad whose step on a sparse gradient costs what the batch holds, not what the table holds."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from xner_torch.kernels import kernel
from xner_torch.models.prefetch import AHEAD, prefetch

EPSILON = 1e-6


class Adagrad(torch.optim.Optimizer):
    """The updates of `torch.optim.Adagrad`, without sorting the rows of a sparse gradient or waiting for a GPU."""

    def __init__(self, parameters: Iterable[Tensor], lr: float) -> None:
        super().__init__(parameters, {"lr": lr})
        self._slots: dict[int, np.ndarray] = {}

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for weight in group["params"]:
                if weight.grad is not None:
                    self._update(weight, weight.grad, group["lr"])

    def _update(self, weight: Tensor, gradient: Tensor, rate: float) -> None:
        if "sum" not in self.state[weight]:
            self.state[weight]["sum"] = torch.zeros_like(weight)
        squares = self.state[weight]["sum"]
        if not gradient.is_sparse:
            weight.addcdiv_(gradient, squares.addcmul_(gradient, gradient).sqrt() + EPSILON, value=-rate)
        elif weight.is_cpu:
            if len(weight) not in self._slots:
                self._slots[len(weight)] = np.full(len(weight), -1, np.int32)
            arrays = (part.detach().numpy() for part in (weight, squares, gradient._indices()[0], gradient._values()))
            _update_rows(*arrays, self._slots[len(weight)], np.float32(rate))
        else:
            # The entries of one row agree on a slot in which to sum, and then all write the same new values.
            rows, values = gradient._indices()[0], gradient._values()
            slots = rows.new_empty(len(weight)).scatter_(0, rows, torch.arange(len(rows), device=rows.device))[rows]
            sums = torch.zeros_like(values).index_add_(0, slots, values)[slots]
            squares[rows] = totals = squares[rows] + sums.square()
            weight[rows] -= rate * sums / (totals.sqrt() + EPSILON)


@kernel
def _update_rows(
    weight: np.ndarray, squares: np.ndarray, rows: np.ndarray, values: np.ndarray, slots: np.ndarray, rate: float
) -> None:
    """`slots` is -1 before and after. In between it holds where each row's gradient is summed."""
    touched, sums, count = np.empty(len(rows), np.int64), np.empty(values.shape, np.float32), 0
    for entry in range(len(rows)):
        prefetch(slots, rows[min(entry + AHEAD, len(rows) - 1)])
        row = np.uint64(rows[entry])
        if slots[row] < 0:
            slots[row], touched[count], sums[count] = count, row, 0
            count += 1
        total, value = sums[np.uint32(slots[row])], values[entry]
        for column in range(values.shape[1]):
            total[column] += value[column]
    for slot in range(count):
        row, later = np.uint64(touched[slot]), touched[min(slot + AHEAD, count - 1)]
        prefetch(weight, later)
        prefetch(squares, later)
        slots[row] = -1
        for column in range(values.shape[1]):
            gradient = sums[slot, column]
            square = squares[row, column] + gradient * gradient
            squares[row, column] = square
            weight[row, column] -= rate * gradient / (np.sqrt(square) + np.float32(EPSILON))
