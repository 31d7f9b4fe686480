"""How much work suits the device, and how long it should take."""

import time

import torch

from xner_torch.hardware import Precision, autocast
from xner_torch.training.batches import Examples
from xner_torch.training.schedule import FEWEST_STEPS
from xner_torch.training.stage import Stage

GPU_EPOCHS, GPU_STEPS, GPU_GROWTH, MUCH_TEXT = 3, 1500, 16, 5_000_000
EFFICIENCY = 0.6
"""The share of its speed in a bare matrix product that a device is taken to reach in training."""


def for_a_gpu(stage: Stage, examples: Examples) -> Stage:
    """A GPU can afford more epochs, and needs larger steps to be busy. They grow only while there are enough."""
    defaults, cost = examples.network.encoder.defaults, int(examples.costs.sum())
    if stage.optimizer == "lbfgs" or cost < FEWEST_STEPS * defaults.batch_tokens:
        return stage
    if cost < MUCH_TEXT and not stage.max_tokens:
        stage = stage.choosing(epochs=max(defaults.epochs, GPU_EPOCHS))
    tokens = (stage.max_tokens or cost * (stage.epochs or defaults.epochs)) // GPU_STEPS
    return stage.choosing(batch_tokens=min(max(tokens, defaults.batch_tokens), GPU_GROWTH * defaults.batch_tokens))


def expected_time(examples: Examples, words: int, precision: Precision, processes: int) -> str:
    """For a transformer to train on so many words: its arithmetic, at the speed that the device shows now."""
    network = examples.network
    tables = {id(part.weight) for part in network.modules() if isinstance(part, torch.nn.Embedding)}
    weights = [weight for weight in network.parameters() if id(weight) not in tables]
    per_token = sum(weight.numel() * (6 if weight.requires_grad else 2) for weight in weights)
    work = per_token * words * float(examples.costs.sum() / examples.words.sum())
    minutes = work / (EFFICIENCY * _speed(network.device, precision) * processes) / 60
    return "a minute" if minutes < 1.5 else f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:.0f} hours"


def _speed(device: torch.device, precision: Precision) -> float:
    """Operations a second, in a product of the size that a step has."""
    rows, seconds = 256 if device.type == "cpu" else 8192, []
    left, right = torch.ones(rows, 768, device=device), torch.ones(768, 3072, device=device)
    with autocast(device, precision):
        for _ in range(4):
            start = time.perf_counter()
            (left @ right)[0, 0].item()
            seconds.append(time.perf_counter() - start)
    return 2 * rows * 768 * 3072 / min(seconds)
