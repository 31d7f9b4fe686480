"""Work in parts: batches by token count, and the cores that can share them."""

import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise
from typing import TypeVar

import numpy as np

T = TypeVar("T")
SENTENCES_AT_ONCE = 1000
"""How much of a stream is sorted into batches together."""


def chunks(items: Iterable[T], size: int) -> Iterator[list[T]]:
    """Consecutive lists of `size` items, and the rest."""
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk


def batches_by_length(lengths: Sequence[int], tokens: int) -> list[list[int]]:
    """Indices in groups of like length, each of at most `tokens` with its padding, or else of one sentence.

    Sentences of length 0 are in no group.
    """
    order = np.argsort(lengths, kind="stable")
    return [order[start:stop].tolist() for start, stop in pairwise(batch_bounds(np.sort(lengths), tokens))]


def batch_bounds(lengths: np.ndarray, tokens: int) -> list[int]:
    """Where those groups start among sorted lengths, and where the last one ends."""
    bounds = [int(np.searchsorted(lengths, 1))]
    while (start := bounds[-1]) < len(lengths):
        candidates = lengths[start : start + tokens // int(lengths[start])]
        bounds.append(start + max(1, int((candidates * np.arange(1, len(candidates) + 1) <= tokens).sum())))
    return bounds


def inference_tokens(device_type: str, threads: int | None = None) -> int:
    """The size of a batch without gradients. A CPU is fastest while the activations fit its cache.

    A transformer gives its `threads`: each is at full speed with 256 tokens, and more would only add padding.
    """
    if device_type != "cpu":
        return 16_384
    return min(2048, 256 * threads) if threads else 2048


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
