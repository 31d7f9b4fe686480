"""What a step of training does with a gradient."""

import math
from collections.abc import Callable
from typing import Any

import torch
from accelerate import Accelerator
from torch import Tensor

from xner_torch.models.encoder import TrainingDefaults
from xner_torch.training.objective import Objective
from xner_torch.training.options import LoopOptions
from xner_torch.training.schedule import Schedule

Gradient = Callable[[], Tensor]
"""Adds the step's gradient to the weights', and gives this process's part of the loss."""
LBFGS_ITERATIONS = 10
SHORT_RUN = 200


def peak_rate(options: LoopOptions, defaults: TrainingDefaults, steps: int) -> float:
    """Beyond a short run's steps, its rate falls with their square root, until it is the usual one."""
    raised = 0.0 if options.steady_rate else defaults.short_run_rate * min(1.0, math.sqrt(SHORT_RUN / steps))
    return options.learning_rate or max(defaults.learning_rate, raised)


class StochasticUpdate:
    """The encoder's own optimiser, with clipping, at a rate that rises over the warm-up and then falls to zero."""

    def __init__(self, objective: Objective, options: LoopOptions, accelerator: Accelerator, plan: Schedule) -> None:
        network = objective.network
        self.optimizer = network.encoder.optimizer(
            peak_rate(options, network.encoder.defaults, plan.steps), list(network.crf.parameters())
        )
        self._peaks = [group["lr"] for group in self.optimizer.param_groups]
        self._steps, self._warm = plan.steps, options.warmup * plan.steps
        # FSDP replaces the weights, and Accelerate wants the optimiser at hand to give it the new ones.
        self.objective, self._optimizer = accelerator.prepare(objective, self.optimizer, device_placement=[True, False])
        self._accelerator, self._clip = accelerator, options.clip
        self._weights = list(network.parameters())

    def step(self, number: int, gradient: Gradient) -> Tensor:
        share = min(number / (self._warm + 1), (self._steps - number + 1) / (self._steps - self._warm))
        for group, peak in zip(self.optimizer.param_groups, self._peaks, strict=True):
            group["lr"] = peak * share
        loss = gradient()
        # Adagrad bounds the step of a sparse table by itself. Under FSDP, Accelerate unscales twice unless it gets all.
        dense = [weight for weight in self._weights if weight.grad is None or not weight.grad.is_sparse]
        self._accelerator.clip_grad_norm_(dense, self._clip)
        self._optimizer.step()
        self._optimizer.zero_grad()
        return loss


class LbfgsUpdate:
    """Ten iterations of L-BFGS on all the data, on the summed loss plus l2 / 2 times the squared weights."""

    def __init__(self, objective: Objective, options: LoopOptions, accelerator: Accelerator, plan: Schedule) -> None:
        self.objective = accelerator.prepare(objective)
        self._weights, self._accelerator = list(objective.parameters()), accelerator
        self._l2 = options.l2 / (plan.words / plan.steps)
        self.optimizer: torch.optim.Optimizer = torch.optim.LBFGS(
            self._weights, max_iter=LBFGS_ITERATIONS, max_eval=40, history_size=6, line_search_fn="strong_wolfe"
        )

    def step(self, number: int, gradient: Gradient) -> Tensor:
        def penalised() -> Any:
            self.optimizer.zero_grad()
            # Every process must see the whole loss, or their line searches would part.
            loss = self._accelerator.reduce(gradient(), "sum").double()
            for weight in self._weights:
                weight.grad = (self._l2 * weight.detach()).add_(weight.grad if weight.grad is not None else 0)
                loss += self._l2 / 2 * weight.detach().square().sum()
            return loss

        first = torch.as_tensor(self.optimizer.step(penalised))
        self.optimizer.zero_grad()
        return first / self._accelerator.num_processes
