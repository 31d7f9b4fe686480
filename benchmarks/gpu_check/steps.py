"""Watching a training loop from outside, through the hook that torch calls after any optimiser's step."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from torch.optim import Optimizer
from torch.optim.optimizer import register_optimizer_step_post_hook


@contextmanager
def after_each_step(act: Callable[[int, Optimizer], object]) -> Iterator[None]:
    """Call `act` with the number of each step, from 1, and its optimiser."""
    numbers = count(1)
    with register_optimizer_step_post_hook(lambda optimizer, *_: act(next(numbers), optimizer)):
        yield
