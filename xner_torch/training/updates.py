"""What a step of training does with a gradient."""

from collections.abc import Callable, Sequence

import torch
from accelerate import Accelerator
from torch import Tensor
from torch.optim.lr_scheduler import LambdaLR

from xner_torch.models.network import Network
from xner_torch.training.config import LoopOptions

Gradient = Callable[[], Tensor]
"""Adds the step's gradient to the weights', and gives this process's part of the loss."""
LBFGS_ITERATIONS = 10


class StochasticUpdate:
    """The encoder's own optimiser, with clipping, at a rate that rises over the warm-up and then falls to zero."""

    dropout = True

    def __init__(self, network: Network, options: LoopOptions, accelerator: Accelerator, words: Sequence[int]) -> None:
        rate = options.learning_rate or network.encoder.habits.learning_rate
        optimizer = network.encoder.optimizer(rate, list(network.crf.parameters()))
        steps, warm = len(words), options.warmup * len(words)
        self._rate = LambdaLR(optimizer, lambda step: min((step + 1) / (warm + 1), (steps - step) / (steps - warm)))
        self._optimizer, self._accelerator, self._clip = accelerator.prepare(optimizer), accelerator, options.clip
        self._weights = [weight for weight in network.parameters() if weight.requires_grad]

    def step(self, gradient: Gradient) -> Tensor:
        loss = gradient()
        # Adagrad bounds the step of a sparse table by itself.
        dense = [weight for weight in self._weights if weight.grad is not None and not weight.grad.is_sparse]
        self._accelerator.clip_grad_norm_(dense, self._clip)
        self._optimizer.step()
        self._rate.step()
        self._optimizer.zero_grad()
        return loss


class LbfgsUpdate:
    """Ten iterations of L-BFGS on all the data, on the summed loss plus l2 / 2 times the squared weights."""

    dropout = False

    def __init__(self, network: Network, options: LoopOptions, accelerator: Accelerator, words: Sequence[int]) -> None:
        self._weights, self._accelerator = list(network.parameters()), accelerator
        self._l2 = options.l2 / words[0]
        self._optimizer = torch.optim.LBFGS(
            self._weights, max_iter=LBFGS_ITERATIONS, max_eval=40, history_size=6, line_search_fn="strong_wolfe"
        )

    def step(self, gradient: Gradient) -> Tensor:
        def penalised() -> Tensor:
            self._optimizer.zero_grad()
            # Every process must see the whole loss, or their line searches would part.
            loss = self._accelerator.reduce(gradient(), "sum").double()
            for weight in self._weights:
                weight.grad = (self._l2 * weight.detach()).add_(weight.grad if weight.grad is not None else 0)
                loss += self._l2 / 2 * weight.detach().square().sum()
            return loss

        return self._optimizer.step(penalised) / self._accelerator.num_processes
