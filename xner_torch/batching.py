"""Batches by token count."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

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
    batches: list[list[int]] = []
    for index in sorted(range(len(lengths)), key=lengths.__getitem__):
        if not lengths[index]:
            continue
        if not batches or (len(batches[-1]) + 1) * lengths[index] > tokens:
            batches.append([])
        batches[-1].append(index)
    return batches


def inference_tokens(device_type: str) -> int:
    """The size of a batch without gradients. A CPU is fastest while the activations fit its cache."""
    return 2048 if device_type == "cpu" else 16_384
