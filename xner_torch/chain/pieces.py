"""Work on every pair of tags at every position, without holding all of it at once."""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.utils.checkpoint import checkpoint

from xner_torch.chain.faults import is_transformed

_PAIRS_AT_ONCE = 1 << 21


def by_pieces(function: Callable[..., Tensor], *tensors: Tensor) -> Tensor:
    """Apply `function` to a few positions at a time. The backward pass computes each piece again.

    The first tensor is (batch, length, tags); the others and the result are (batch, length, ...).
    """
    batch, length, tags = tensors[0].shape
    positions = max(1, _PAIRS_AT_ONCE // max(1, batch * tags * tags))
    if positions >= length or is_transformed():
        return function(*tensors)
    pieces = zip(*(tensor.split(positions, 1) for tensor in tensors), strict=True)
    return torch.cat(
        [checkpoint(function, *piece, use_reentrant=False, preserve_rng_state=False) for piece in pieces], 1
    )
